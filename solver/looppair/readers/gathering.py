"""From the words that name files, and the sheets, variables and cases picked in them, to a draft of each case."""

import difflib
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from looppair.base.errors import InputError
from looppair.base.limits import MAX_CASES
from looppair.base.words import Note, listed
from looppair.plant.cases import blaming_case
from looppair.readers.draft import Choices, Draft
from looppair.readers.formats import drafts_of
from looppair.readers.instances import instance_files
from looppair.readers.source import content_of
from looppair.readers.tables.operating import derived_word
from looppair.readers.tables.words import are_layers

_GENERATOR = re.compile(r"[a-z-]+:\d+(:\d+)?")


@dataclass(frozen=True)
class Found:
    """One case of the source `word`. `picks` are the flags that pick it there, with their values."""

    word: str
    name: str
    draft: Draft
    picks: dict[str, str | None]


@dataclass(frozen=True)
class Gathered:
    """`name` and `assumptions` concern the cases together."""

    name: str
    cases: list[Found]
    assumptions: list[str]


def gather(words: Sequence[str], sheets: Sequence[str], variables: Sequence[str], choices: Choices) -> Gathered:
    """Every sheet, variable and case that is picked is taken from every source."""
    picked = [
        replace(choices, sheet=sheet, variable=variable)
        for sheet in sheets or (None,)
        for variable in variables or (None,)
    ]
    if not 1 <= len(words) * len(picked) <= MAX_CASES:
        raise InputError(f"Give from 1 to {MAX_CASES} operating points, not {len(words) * len(picked):,}.")
    _refuse_repeated_sources(words)
    stems = ["stdin" if word == "-" else Path(word).stem for word in words]
    labels = [word if stems.count(stem) > 1 else stem for word, stem in zip(words, stems, strict=True)]
    cases, assumptions = [], []
    for word, label in zip(words, labels, strict=True):
        own, notes = _cases_in(word, picked)
        prefix = label if len(words) > 1 else ""
        cases += [replace(case, name=_joined([prefix, case.name])) for case in own]
        assumptions += [type(note)(f"{prefix}: {note}") if prefix else note for note in notes]
    for name, uses in Counter(case.name for case in cases).most_common(1):
        if uses > 1:
            raise InputError(f"{uses} cases are called {name!r}. Give each once, and under a name of its own.")
    titles = {case.draft.name for case in cases}
    title = titles.pop() if len(words) == len(titles) == 1 else None
    return Gathered(title or listed(labels, most=4), cases, list(dict.fromkeys(assumptions)))


def varying(cases: Sequence[Found]) -> list[str]:
    """The flags that tell the cases of one source apart."""
    return [flag for flag in cases[0].picks if len({case.picks[flag] for case in cases}) > 1]


@contextmanager
def blaming(word: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{'Standard input' if word == '-' else word}: {error}") from error.__cause__


def _refuse_repeated_sources(words: Sequence[str]) -> None:
    places = [os.path.realpath(word) if _is_file(word) else word for word in words]
    for word, place in zip(words, places, strict=True):
        if places.count(place) > 1:
            raise InputError(f"{'Standard input' if word == '-' else word} is given twice. Give it once.")


def _cases_in(word: str, picked: list[Choices]) -> tuple[list[Found], list[str]]:
    """The cases of one source, of which a single one needs no name; and what was assumed of them together."""
    if _GENERATOR.fullmatch(word) and not _is_file(word):
        return [Found(word, "", _generated(word, picked[0]), {})], []
    content = _bundled(word)
    cases, notes = [], []
    with blaming(word):
        content = content or content_of(word)
        path = Path(word).resolve() if word != "-" and Path(word).is_file() else None
        for choices in picked:
            with blaming_case(str(choices.variable)) if len(picked) > 1 and choices.variable else nullcontext():
                drafts = drafts_of(content, Path(word).suffix, replace(choices, path=path))
            own = _named([_found(word, draft, choices) for draft in drafts])
            if len(own) > 1 and not choices.cases:
                flag, titles = varying(own)[0], listed(case.name for case in own)
                told = f"Read the {flag[2:]}s {titles} as operating points of one plant. {flag} picks some."
                notes.append(told if own[0].draft.case_is_guessed else Note(told))
            cases += own
        cases = _named(cases)
    names = [case.name for case in cases]
    asked = len(picked) > 1 or bool(picked[0].cases)
    if are_layers(names) or any(derived_word(name, declared=not asked) for name in names):
        notes.append(f"Read {listed(names)} as operating points, as asked, though their names suggest otherwise.")
    return cases, notes


def _found(word: str, draft: Draft, choices: Choices) -> Found:
    return Found(word, "", draft, {"--sheet": draft.sheet, "--variable": choices.variable, "--case": draft.case})


def _named(cases: list[Found]) -> list[Found]:
    for at, case in enumerate(cases):
        if any(case.picks == earlier.picks for earlier in cases[:at]):
            raise InputError(f"{_joined(list(case.picks.values()))!r} is picked twice. Pick it once.")
    flags = varying(cases)
    return [replace(case, name=_joined([case.picks[flag] for flag in flags])) for case in cases]


def _joined(names: Sequence[str | None]) -> str:
    return "/".join(filter(None, names))


def _is_file(word: str) -> bool:
    """Pipes count too. Unlike pathlib's, these tests take any string."""
    return os.path.exists(word) and not os.path.isdir(word)  # noqa: PTH110, PTH112


def _bundled(word: str) -> bytes | None:
    """The content of the instance called `word`, or None if `word` is a file to read."""
    if word == "-" or _is_file(word):
        return None
    instances = instance_files()
    if word in instances:
        return instances[word].read_bytes()
    if os.path.isdir(word):  # noqa: PTH112
        raise InputError(f"{word} is a folder. Name the file that holds the plant.")
    close = difflib.get_close_matches(word.lower(), instances, n=1)
    hint = f"Did you mean {close[0]}?" if close else "`looppair instances` lists the bundled plants."
    raise InputError(f"There is no file or bundled instance called {word!r}. {hint}")


def _generated(spec: str, choices: Choices) -> Draft:
    from looppair.plant.generators import generate

    if choices.sheet or choices.variable or choices.cases:
        raise InputError(f"{spec} is one generated plant. Leave out --sheet, --variable and --case.")
    plant = generate(spec)
    return Draft(plant.gain, plant.outputs, plant.inputs, name=plant.name)
