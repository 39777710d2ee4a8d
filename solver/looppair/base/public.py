"""The functions as `import looppair` gives them. The command line and looppair itself call the plain ones."""

import functools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from looppair.base import python_wording
from looppair.base.errors import InputError


@functools.cache
def public(function: Callable[..., Any]) -> Callable[..., Any]:
    """The same function, but its errors name keywords."""

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except InputError as error:
            reword(error, function.__name__, [arguments, keywords])
            raise

    call.__module__ = "looppair"  # Where pickle must look for it.
    return call


def reword(error: InputError, caller: str | None, arguments: Any) -> None:
    """In place, so that the error keeps its class and its traceback."""
    error.args = (python_wording.in_python(str(error), caller, own_words(arguments)),)


def own_words(given: Any, depth: int = 5) -> Iterator[str]:
    """The paths and names among a user's arguments, and those of any plant there."""
    if isinstance(given, str | os.PathLike):
        yield os.fsdecode(given)
    elif depth:
        for each in _members(given):
            yield from own_words(each, depth - 1)


def _members(given: Any) -> Iterable[Any]:
    if isinstance(given, Mapping):
        return [*given, *given.values()]
    if isinstance(given, list | tuple):
        return given
    return [getattr(given, name, None) for name in ("name", "outputs", "inputs") if hasattr(given, name)]
