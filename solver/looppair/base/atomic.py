"""Writing a file so that it holds either the old content or the new, whatever happens."""

import contextlib
import os
import shutil
import time
import uuid
from pathlib import Path

from looppair.base.errors import InputError

_WAITS = (0.01, 0.04, 0.15, 0.3)
"""Seconds between tries. On Windows, a virus scanner or an indexer holds a new file for a moment."""


def check_writable(path: Path) -> None:
    """Refuse a hopeless destination before any work is spent on its content."""
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises for a name that is too long, or out of reach.)
        raise InputError(f"Cannot write {path}: it is a folder.")
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: the folder {path.parent} is read-only.")


def write_atomically(path: Path, content: bytes) -> None:
    check_writable(path)
    target = path.resolve()
    draft = target.with_name(f".looppair-{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        _replace(draft, target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _replace(draft: Path, target: Path) -> None:
    for seconds in _WAITS:
        try:
            draft.replace(target)
            return
        except PermissionError:
            time.sleep(seconds)
    draft.replace(target)
