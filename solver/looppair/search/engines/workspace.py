"""Work arrays, lent to one task at a time and kept for the next, since touching fresh pages is slow."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from looppair.base.host import Shared, after_fork

_Arrays = TypeVar("_Arrays")

_lock, _making = threading.Lock(), threading.Lock()
_made: dict[object, Any] = {}
_spare: dict[Callable[[int], Any], dict[object, list[Any]]] = {}


@contextmanager
def borrowed(allocate: Callable[[int], _Arrays], size: int, contents: object = None) -> Iterator[_Arrays]:
    """Arrays for a block of this size, which only tasks with the same `contents` have written to."""
    with _lock:
        shelf: list[_Arrays] = _recent(_spare.setdefault(allocate, {}), (size, contents), list)
        arrays = shelf.pop() if shelf else None
    arrays = arrays or allocate(size)
    yield arrays
    shelf.append(arrays)


def shared(make: Callable[[], _Arrays], contents: object) -> _Arrays:
    """Arrays that all tasks read, made once for as long as they ask for the same `contents`."""
    with _making:
        return cast(_Arrays, _recent(_made, contents, make))


def _recent(store: dict[object, _Arrays], key: object, make: Callable[[], _Arrays]) -> _Arrays:
    """The store's entry for this key. Each solve under way has its own, or they would keep evicting one another's."""
    found = store.pop(key, None)
    while len(store) >= max(kept.users, 1):
        del store[next(iter(store))]
    store[key] = make() if found is None else found
    return store[key]


@contextmanager
def _released_afterwards() -> Iterator[None]:
    try:
        yield
    finally:
        with _lock, _making:
            _spare.clear()
            _made.clear()


def _new_locks() -> None:
    global _lock, _making
    _lock, _making = threading.Lock(), threading.Lock()


after_fork(_new_locks)  # Before the hook of `kept`, which takes them.
kept = Shared(_released_afterwards)
"""The arrays last until the last of the solves under way ends."""
