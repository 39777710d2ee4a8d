"""Statements that assign nothing on their face, but may change variables all the same."""

import re
from collections.abc import Callable
from fnmatch import fnmatchcase
from pathlib import PurePath
from typing import Any

from looppair.base.words import listed
from looppair.readers.arrays.appearance import PLAIN_NAME
from looppair.readers.matlab.script.assignments import Assigner
from looppair.readers.matlab.script.models import SYMBOL, with_properties
from looppair.readers.matlab.script.scope import FOREIGN, Binding, forget
from looppair.readers.matlab.script.syntax import Node, called
from looppair.readers.matlab.script.values import Unknown, known, looks_of

HARMLESS = frozenset(
    """clc close clf cla figure hold grid box axis legend shg drawnow pause tic toc format warning beep echo more
    who whos pwd ls dir cd home diary zoom pan rotate3d colorbar colormap subplot nexttile sgrid zgrid ngrid snapnow
    disp display fprintf printf sprintf plot semilogx semilogy loglog stairs stem title xlabel ylabel zlabel xlim ylim
    step impulse bode bodemag nyquist nichols sigma margin rlocus pzmap lsim initial simulink sisotool rltool ltiview
    pidtool pidTuner controlSystemDesigner linearSystemAnalyzer mpctool mpcDesigner ident systemIdentification
    print saveas
    save rng commandwindow workspace datacursormode gcf gca ans newline date clock now version ver bdclose""".split()  # noqa: SIM905
)
"""Functions that are often called by name alone, which might otherwise be scripts."""

_OUTSIDERS = ("run", "source", "evalin", "evalc", "assignin", "uiopen", "uiload", "uiimport", "keyboard", "eval")
_ASSIGNMENT = re.compile(r"\s*+([A-Za-z][\w*]*+)\s*+(?:\.[^=]*+)?=[^=]*+")
_LONGEST_EVAL = 1000
_EVERYTHING = ("all", "-all", "-a", "variables", "-variables", "-v", "classes")


def open_to_all(machine: Assigner, why: str) -> None:
    """Any variable may have been made or changed."""
    forget(machine.scope, list(machine.scope), machine.line, why)
    machine.scope[FOREIGN] = Binding(Unknown(machine.line, why), machine.line)


def carry_out(machine: Assigner, name: str, arguments: Callable[[], list[Any]], subject: str) -> None:
    """Follow a call whose results are not kept. `subject` is the variable in its first argument, if there is one."""
    if name in _OUTSIDERS:
        open_to_all(machine, f"calls {name}, which may change any variable")
    elif name == "set" and subject in machine.scope and looks_of(machine.scope[subject].value).model:
        old = machine.scope[subject].value
        new = machine.attempt(lambda: with_properties(known(old), *arguments()[1:]) if arguments()[0] is old else None)
        if new is None or isinstance(new, Unknown):
            forget(machine.scope, [subject], machine.line, new.why if new else "sets properties of a part of it")
        else:
            machine.bind(subject, new, altering=True)
    elif name == "sysic":
        joined = machine.scope.get("sysoutname")
        made = [joined.value] if joined and isinstance(joined.value, str) else list(machine.scope)
        forget(machine.scope, made, machine.line, "calls sysic, which may set it")
    elif name in _BY_WORDS:
        words = machine.attempt(arguments)
        if isinstance(words, list) and all(isinstance(word, str) for word in words):
            _BY_WORDS[name](machine, words)
        else:
            open_to_all(machine, f"calls {name}, which may change any variable")


def evaluate_text(machine: Assigner, text: Node) -> None:
    """Of a call to eval, only the fixed words are looked at, to see which variables it can set."""
    targets = _targets(template) if len(template := _template(text)) <= _LONGEST_EVAL else None
    if targets is None or any(PLAIN_NAME.fullmatch(target.strip("*")) for target in targets):
        open_to_all(machine, "calls eval, which may change any variable")
        return
    why = "calls eval, which may set it"
    forget(machine.scope, _matching(machine, targets), machine.line, why)
    if targets:
        machine.scope[FOREIGN] = Binding(Unknown(machine.line, "calls eval"), machine.line)
    effect = f"set only {listed(targets)}" if targets else "set no variable"
    machine.notes[f"The eval on line {machine.line} was not followed. It was taken to {effect}."] = None


def _template(text: Node) -> str:
    """With a * for each piece that is computed."""
    if text.data in ("text", "string"):
        return str(text.children[0].value)
    if text.data == "matrix" and len(text.children) == 1:
        return "".join(map(_template, text.children[0].children))
    if called(text) == "strcat":
        return "".join(map(_template, text.children[1].children))
    if called(text) == "sprintf" and text.children[1].children:
        return re.sub(r"%[-+0-9.]*[a-z]", "*", _template(text.children[1].children[0])).replace("\\n", ";")
    return "*"


def _targets(template: str) -> list[str] | None:
    """Patterns for the names that are assigned, or None if they could be any."""
    targets = []
    while (outer := re.sub(r"\([^()]*+\)|\[[^\[\]]*+\]|\{[^{}]*+\}", " ", template)) != template:
        template = outer
    for statement in filter(str.strip, re.split("[;,]", template)):
        if assignment := _ASSIGNMENT.fullmatch(statement):
            targets.append(assignment[1])
        elif "=" in statement or statement.split()[0] not in HARMLESS:
            return None
    return targets


def _matching(machine: Assigner, patterns: list[str]) -> list[str]:
    return [name for name in machine.scope if name and any(fnmatchcase(name, pattern[:100]) for pattern in patterns)]


def _clear(machine: Assigner, words: list[str]) -> None:
    if any(word.startswith("-r") for word in words):
        forget(machine.scope, list(machine.scope), machine.line, "may clear it")
        return
    cut = next((at for at, word in enumerate(words) if word in ("-except", "-x", "-exclusive")), len(words))
    named, kept = words[:cut], _matching(machine, words[cut + 1 :])
    everything = not named or named[0] in _EVERYTHING
    for name in list(machine.scope) if everything else _matching(machine, named):
        if name not in kept and (name != FOREIGN or cut == len(words)):
            del machine.scope[name]


def _load(machine: Assigner, words: list[str]) -> None:
    file, *names = [word for word in words if not word.startswith("-")] or [""]
    if PurePath(file).suffix.lower() in (".txt", ".dat", ".csv") and "-mat" not in words:
        names = [re.sub(r"\W", "_", PurePath(file.replace("\\", "/")).stem)]
    if not names or not all(name.isidentifier() for name in names) or "-regexp" in words:
        open_to_all(machine, "loads a file, which may hold any variable")
        return
    for name in names:
        old = machine.scope[name].value if name in machine.scope else None
        machine.bind(name, Unknown(machine.line, f"loads {name} from a file", looks_of(old)))


def _variables(machine: Assigner, words: list[str]) -> None:
    """Make unknown the variables that a CVX statement declares for its optimisation."""
    for word in words:
        machine.bind(word.partition("(")[0] or "~", Unknown(machine.line, "makes it an unknown of an optimisation"))


def _syms(machine: Assigner, words: list[str]) -> None:
    for word in words:
        if (name := word.partition("(")[0]).isidentifier() and name not in ("real", "positive", "integer", "clear"):
            machine.bind(name, SYMBOL if name == "s" else Unknown(machine.line, f"leaves {name} as a symbol"))


_BY_WORDS = {"clear": _clear, "clearvars": _clear, "load": _load, "syms": _syms}
_BY_WORDS |= dict.fromkeys(("variable", "variables", "expression", "expressions"), _variables)
