"""From the words of a command line to the values of the Python interface."""

import csv
from collections.abc import Sequence
from typing import TYPE_CHECKING

from looppair.base.errors import InputError

if TYPE_CHECKING:
    from looppair.plant.plant import Plant


def index(word: str, names: Sequence[str], kind: str) -> int | str:
    """A name, or else a 1-based number. An unknown name is passed on for the plant to refuse."""
    if word not in names:
        word = word.strip()
    if word in names or not word.isdecimal():
        return word
    if len(word) > 9 or not 1 <= int(word) <= len(names):
        raise InputError(f"There is no {kind} {word}: the {kind}s are numbered from 1 to {len(names)}.")
    return int(word) - 1


def indices(words: str, names: Sequence[str], kind: str) -> list[int | str]:
    """A comma-separated list, in which a name that holds a comma goes in double quotes."""
    return [index(word, names, kind) for word in fields(words)]


def all_indices(lists: Sequence[str] | None, names: Sequence[str], kind: str) -> list[int | str]:
    """Those of an option that takes a list and may be repeated."""
    return [each for words in lists or () for each in indices(words, names, kind)]


def fields(words: str) -> list[str]:
    return next(csv.reader([words.replace("\n", " ")], skipinitialspace=True), [])


def are_pairs(words: str, inputs: Sequence[str]) -> bool:
    return any("=" in word and word not in inputs for word in fields(words))


def pairing(words: str, plant: "Plant") -> tuple[int, ...]:
    """The input of each output: as IN,IN in the outputs' order, or as OUT=IN,OUT=IN in any."""
    if "-" in fields(words) and "-" not in plant.inputs:
        raise InputError("A dash stands for an output that is left out. Name the others with --outputs, and drop it.")
    if not are_pairs(words, plant.inputs):
        return tuple(map(plant.input_index, indices(words, plant.inputs, "input")))
    chosen: dict[int, int] = {}
    for output, input_ in (pair(word, plant.outputs, plant.inputs) for word in fields(words)):
        if plant.output_index(output) in chosen:
            raise InputError(f"The pairing names {plant.outputs[plant.output_index(output)]} twice.")
        chosen[plant.output_index(output)] = plant.input_index(input_)
    return tuple(plant.by_output(chosen))


def pair(words: str, outputs: Sequence[str], inputs: Sequence[str]) -> tuple[int | str, int | str]:
    """OUT=IN, where either name may itself hold an equals sign."""
    cuts = [(words[:at], words[at + 1 :]) for at, letter in enumerate(words) if letter == "="]
    if not cuts:
        raise InputError(f"Write a pair as OUTPUT=INPUT, by names or numbers, not as {words!r}.")
    output, input_ = max(cuts, key=lambda cut: [cut[0] in outputs, cut[1] in inputs].count(True))
    if len(cuts) > 1 and "," in input_ and input_ not in inputs:
        raise InputError(f"{words!r} holds several pairs. Repeat the option for each.")
    return index(output, outputs, "output"), index(input_, inputs, "input")


def fraction(word: str, option: str) -> float:
    """A number, or a percentage such as 10%."""
    text = word.strip()
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise InputError(f"{option} takes a number such as 0.1 or 10%, not {word!r}.") from None


def numbers(words: str | None, option: str) -> list[float] | None:
    try:
        return None if words is None else [float(word) for word in words.split(",")]
    except ValueError:
        raise InputError(f"{option} takes numbers separated by commas, such as 0.5,10,2, not {words!r}.") from None
