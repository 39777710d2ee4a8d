"""Running a compiled reader in a process of its own, since a wrong byte can crash one outright."""

import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from looppair.base.errors import InputError

Loaded = TypeVar("Loaded")

_PATIENCE = 120
"""Seconds. A damaged file can also send its reader round in circles."""


def isolated(load: Callable[[str], Loaded], content: bytes, damaged: str) -> Loaded:
    """`load` takes the path of a copy of `content`. If it fails on the content, the message is `damaged`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plant")
        path.write_bytes(content)
        command = [sys.executable, "-P", "-m", __name__, load.__module__, load.__name__, str(path)]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        try:
            subprocess.run(command, capture_output=True, check=True, timeout=_PATIENCE, env=environment)
        except subprocess.SubprocessError as error:
            raise InputError(damaged) from error
        # That process pickled plain values of its own making, not any pickle that the file holds.
        result: Loaded | InputError = pickle.loads(path.with_name("answer").read_bytes())
    if isinstance(result, InputError):
        raise result
    return result


def _serve(module: str, function: str, path: str) -> Any:
    warnings.simplefilter("ignore")
    try:
        return getattr(import_module(module), function)(path)
    except InputError as error:
        return error
    except ImportError as error:
        return InputError(f"A library that reads such files does not load: {error}. Install looppair again.")


if __name__ == "__main__":
    # Standard output will not do for the answer, as libraries print there too.
    Path(sys.argv[-1]).with_name("answer").write_bytes(pickle.dumps(_serve(*sys.argv[1:])))
