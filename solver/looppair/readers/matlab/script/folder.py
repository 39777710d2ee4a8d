"""The files in a script's folder, within the limits of one script."""

import io
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.base.words import Note, listed
from looppair.readers.decoding import decode
from looppair.readers.matlab.octave_text import is_octave_text, octave_variables
from looppair.readers.matlab.saved import restored_workspace
from looppair.readers.matlab.script.syntax import Statement, statements
from looppair.readers.sizes import (
    MAX_FILE_BYTES,
    MAX_NEIGHBOURS,
    MAX_SCRIPT_TOKENS,
    MEGABYTE,
    check_table,
    check_unpacked,
)
from looppair.readers.source import content_of, format_of

_LINES_APART = 10**9


class _Line(int):
    """A line number in another file. It equals no line of any other file, and is printed with its file's name."""

    file: str

    def __format__(self, _: str) -> str:
        return f"{self % _LINES_APART} of {self.file}"


class Folder:
    """The files beside the script at `path`. If `path` is None, there are none.

    `tokens` counts those of the script, since all its files share one limit. `failures` has a sentence for each file
    that could not be read.
    """

    def __init__(self, path: Path | None, tokens: int) -> None:
        self._root = None if path is None else path.parent
        self._read: dict[str, Any] = {}
        self._bytes, self._unpacked, self._tokens = 0, 0, tokens
        self.failures: list[str] = []
        self.scripts = set() if path is None else {each.stem for each in path.parent.glob("*.m")} - {path.stem}

    def notes(self) -> list[str]:
        names = [name for name, content in self._read.items() if not isinstance(content, InputError)]
        return [Note(f"Also read {listed(names, most=MAX_NEIGHBOURS)}, from the script's folder.")] if names else []

    def code(self, name: str) -> list[Statement]:
        found: list[Statement] = self._opened(name.removesuffix(".m") + ".m", self._code)
        return found

    def data(self, name: str) -> Mapping[str, Any] | np.ndarray[Any, Any]:
        """Saved variables, or the one matrix of a text file."""
        found: Mapping[str, Any] = self._opened(name if Path(name).suffix else f"{name}.mat", self._data)
        return found

    def _opened(self, name: str, parse: Callable[[bytes, str], Any]) -> Any:
        if name not in self._read:
            try:
                self._read[name] = parse(self._content(name), name)
            except InputError as error:
                self._read[name] = error
                self.failures.append(f"The script needs the file {name}. {error}")
        if isinstance(self._read[name], InputError):
            raise InputError(f"{name} was not read")
        return self._read[name]

    def _content(self, name: str) -> bytes:
        if self._root is None:
            raise InputError("It is not looked for, as the script changes folder or is not read from a file.")
        if len(self._read) >= MAX_NEIGHBOURS:
            raise InputError(f"It is past the limit of {MAX_NEIGHBOURS} files.")
        try:
            path = (self._root / name.replace("\\", "/")).resolve()
            inside = path.is_relative_to(self._root) and path.is_file()
        except (OSError, ValueError, RuntimeError):
            inside = False
        if not inside:
            raise InputError("It is not in the script's folder, and no other is opened. Copy it there.")
        self._bytes += path.stat().st_size
        if self._bytes > MAX_FILE_BYTES:
            raise InputError(f"With it the files pass the limit of {MAX_FILE_BYTES // MEGABYTE} MB.")
        return content_of(str(path))

    def _code(self, content: bytes, name: str) -> list[Statement]:
        spent, self._tokens = self._tokens, MAX_SCRIPT_TOKENS  # A file that is cut off leaves none for the next.
        body = statements(decode(content, None)[0], spent)
        self._tokens = spent
        for each in (inner for statement in body for inner in statement.walk()):
            each.line = _Line(each.line + _LINES_APART * (len(self._read) + 1))
            each.line.file = name
            self._tokens += len(each.tokens)
        return body

    def _data(self, content: bytes, name: str) -> Any:
        if format_of(content, Path(name).suffix) != "matlab":
            return _text_data(decode(content, None)[0])
        from looppair.readers.matlab.mat_file import matlab_variables, unpacked_size

        check_unpacked(self._unpacked)
        self._unpacked += unpacked_size(content)
        check_unpacked(self._unpacked)
        return restored_workspace(matlab_variables(content))


def _text_data(text: str) -> Any:
    if is_octave_text(text):
        return restored_workspace(octave_variables(text))
    rows = [row for line in text.splitlines() if (row := line.partition("%")[0].strip())]
    check_table(len(rows), len(rows) * len("".join(rows[:1]).replace(",", " ").split()))
    try:
        return np.loadtxt(
            io.StringIO("\n".join(rows or ["?"])), delimiter="," if "," in "".join(rows) else None, ndmin=2
        )
    except ValueError:
        raise InputError("It holds neither saved variables nor only numbers.") from None
