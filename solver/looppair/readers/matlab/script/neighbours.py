"""Following a script into the scripts, functions and data of its own folder."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from looppair.readers.arrays.stored import StructArray, Unreadable, cells, is_cell, is_numeric
from looppair.readers.matlab.script.effects import carry_out, open_to_all
from looppair.readers.matlab.script.folder import Folder
from looppair.readers.matlab.script.interpreter import Interpreter
from looppair.readers.matlab.script.syntax import Node, Statement, function_of
from looppair.readers.matlab.script.values import Looks, NotKnown, Unknown, known, require_size, wrapped
from looppair.readers.matlab.systems.system import System

_LOADERS = ("load", "csvread", "dlmread", "readmatrix")
_SAVERS = ("save", "csvwrite", "dlmwrite", "writematrix", "fclose")
_HELPER_STEPS = 100_000
"""After this many steps the script is taken for a simulation, and no more function files are followed."""
_RUNNERS = ("run", "source")


class Follower(Interpreter):
    def __init__(self, statements: list[Statement], path: Path | None) -> None:
        super().__init__(statements)
        moves = any({"cd", "chdir"} & set(each.names) for each in self.everything)
        self.folder = Folder(None if moves else path, sum(len(each.tokens) for each in self.everything))
        self._has_saved = False
        self.common |= dict.fromkeys(_LOADERS, self._loaded_value)
        self.common["fullfile"] = lambda parts, *_: ["/".join(_words(parts))]
        self.common |= {name: partial(self._call_file, name) for name in self.folder.scripts}

    def perform(self, name: str, arguments: Callable[[], list[Any]], subject: str, *, bare: bool) -> None:
        self._has_saved |= name in _SAVERS
        if name == "load":
            if isinstance(self.attempt(lambda: self._load(arguments())), Unknown):
                carry_out(self, name, arguments, subject)
        elif name in _RUNNERS or name in self.folder.scripts:
            body = self.attempt(lambda: self._code(_words(arguments())[0] if name in _RUNNERS else name))
            if isinstance(body, Unknown):
                open_to_all(self, f"runs a script that {body.why}")
            elif body and body[0].keyword != "function":
                self.follow(body, body)
        else:
            super().perform(name, arguments, subject, bare=bare)

    def _code(self, name: str) -> list[Statement]:
        body = self.folder.code(name)
        # Such a script finds other files than those of this folder.
        if re.search(r"[/\\]", name) or any({"cd", "chdir"} & set(it.names) for each in body for it in each.walk()):
            raise NotKnown("works in another folder")
        self.take_in(body)
        return body

    def _call_file(self, name: str, arguments: list[Any], given: Node | None, count: int) -> list[Any]:
        if self.steps > _HELPER_STEPS:
            raise NotKnown(f"calls {name} after too much other work to follow it")
        body = self._code(name)
        if not body or body[0].keyword != "function":
            raise NotKnown(f"uses the script {name} as a function")
        return self.call(function_of(body[0]), body, arguments, given, count)

    def _load(self, arguments: list[Any]) -> None:
        file, *names = _words(arguments)
        data = self._loaded_value(arguments, None, 1)[0]
        if not isinstance(data, dict):
            data = {re.sub(r"^(?![A-Za-z])", "X", re.sub(r"\W", "_", PurePath(file.replace("\\", "/")).stem)): data}
        if not set(names) <= set(data):
            raise NotKnown("loads a variable that the file lacks")
        for name, value in data.items():
            self.bind(name, value)
            self.loaded.add(self.scope[name].identity)

    def _loaded_value(self, arguments: list[Any], *_: Any) -> list[Any]:
        file, *names = _words(arguments)
        if self._has_saved:
            raise NotKnown("loads a file that the script may have written")
        data = self.folder.data(file)
        if names and not (isinstance(data, Mapping) and all(name.isidentifier() for name in names)):
            raise NotKnown(f"reads {file} with options that are not followed")
        if names:
            data = {name: value for name, value in dict(data).items() if name in names}
        return [known(self._as_value(data))]

    def _as_value(self, saved: Any) -> Any:
        """What a file holds, as a script would. What has no such form is unknown."""
        self.spend(1)
        if isinstance(saved, Mapping):
            return {key: self._as_value(value) for key, value in saved.items()}
        if isinstance(saved, list):
            return saved[0] if len(saved) == 1 else cells(saved, (len(saved), 1))
        if is_cell(saved) and saved.ndim == 2 and not isinstance(saved, StructArray):
            return cells(map(self._as_value, saved.ravel(order="F")), saved.shape)
        if is_numeric(saved) and saved.ndim <= 2:
            return self.attempt(partial(self._as_matrix, saved))
        if isinstance(saved, System):
            return saved
        plant_like = isinstance(saved, Unreadable) and saved.plant_like
        return Unknown(self.line, "loads a kind of value that is not followed", Looks(plant_like, plant_like))

    def _as_matrix(self, saved: Any) -> Any:
        require_size(*saved.shape)
        self.spend(np.prod(saved.shape) / 100)
        return wrapped(saved.toarray() if hasattr(saved, "toarray") else saved)


def _words(arguments: list[Any]) -> list[str]:
    """The file's name and what follows it, without the flags that only say its format."""
    if not all(isinstance(known(each), str) for each in arguments):
        raise NotKnown("names a file in a way that is not followed")
    return [each for each in arguments if each not in ("-mat", "-ascii", "-text")] or ["matlab.mat"]
