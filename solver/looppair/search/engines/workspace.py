"""Work arrays, lent to one task at a time and kept for the next, since touching fresh pages is slow."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

_Arrays = TypeVar("_Arrays")

_lock, _making = threading.Lock(), threading.Lock()
_made: dict[object, Any] = {}
_spare: dict[Callable[[int], Any], tuple[object, list[Any]]] = {}


@contextmanager
def borrowed(allocate: Callable[[int], _Arrays], size: int, contents: object = None) -> Iterator[_Arrays]:
    """Arrays for a block of this size, which only tasks with the same `contents` have written to."""
    with _lock:
        if allocate not in _spare or _spare[allocate][0] != (size, contents):
            _spare[allocate] = (size, contents), []
        shelf = _spare[allocate][1]
        arrays = shelf.pop() if shelf else None
    arrays = arrays or allocate(size)
    yield arrays
    shelf.append(arrays)


def shared(make: Callable[[], _Arrays], contents: object) -> _Arrays:
    """Arrays that all tasks read, made once for as long as they ask for the same `contents`."""
    with _making:
        if contents not in _made:
            _made.clear()
            _made[contents] = make()
        return cast(_Arrays, _made[contents])


def release() -> None:
    with _lock:
        _spare.clear()
    with _making:
        _made.clear()
