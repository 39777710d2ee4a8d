"""Saving a result in the format that a file's extension names."""

import json
import os
from collections.abc import Callable
from pathlib import Path

from looppair.atomic import check_writable, write_atomically
from looppair.document import Presentable
from looppair.errors import InputError


def json_text(result: Presentable) -> str:
    return json.dumps(result.to_dict(), allow_nan=False)


_WRITERS: dict[str, Callable[[Presentable], bytes]] = {
    ".json": lambda result: f"{json_text(result)}\n".encode(),
}


def check_destination(path: Path, also: tuple[str, ...] = ()) -> None:
    """Refuse a file that cannot be written. `also` lists extensions that the result writes itself."""
    known = (*_WRITERS, *also)
    if path.suffix.lower() not in known:
        raise InputError(f"Cannot tell which format to write to {path}. End it in one of {', '.join(known)}.")
    check_writable(path)


def save(result: Presentable, path: str | os.PathLike[str]) -> None:
    destination = Path(path)
    check_destination(destination)
    write_atomically(destination, _WRITERS[destination.suffix.lower()](result))
