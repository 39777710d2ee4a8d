"""One run in a process of its own, so that a crash, a hang or its memory touches no other run.

Parent and child talk through files in a private folder, which leaves a user's method free to print.
"""

import contextlib
import pickle
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle
import psutil
from numba.core import event

from looppair.base.atomic import write_atomically
from looppair.base.errors import InputError
from looppair.base.host import one_blas_thread
from looppair.bench.methods import Answer, find_method, run_users
from looppair.plant.plant import Plant
from looppair.search.options import Options
from looppair.search.solve import compile_kernels, solve

_START_SECONDS = 120  # For imports.
_COMPILING_SECONDS = 900  # In all. No time limit counts them, but a compiler can hang too.
_OVERRUN_SECONDS = 4  # A baseline times a sample first, and a search takes a moment to stop.
_POLL_SECONDS = 0.05


def run_isolated(method: Any, plant: Plant, options: Options) -> tuple[Answer, float | None]:
    """The answer of a method's name or a user's callable, and the process's peak memory in MB."""
    with tempfile.TemporaryDirectory(prefix="looppair-") as name:
        folder = Path(name)
        (folder / "job").write_bytes(pickle.dumps(sys.path) + cloudpickle.dumps((method, plant, options)))
        with (folder / "log").open("wb") as log:
            command = [sys.executable, "-m", "looppair.bench.isolation", name]
            child = psutil.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True)
            try:
                seconds, timed_out = _watch(child, folder, options.time_limit)
            finally:
                _kill(child)
        if (folder / "answer").exists():
            answer: tuple[Answer, float | None] = pickle.loads((folder / "answer").read_bytes())
            return answer
        if timed_out:
            return Answer("timeout", seconds, note="killed, as it ran past the time limit"), None
        last_words = (folder / "log").read_bytes()[-2000:].decode(errors="replace").strip().splitlines()[-1:]
        return Answer("crashed", seconds, note=": ".join([f"exit status {child.returncode}", *last_words])), None


def _watch(child: Any, folder: Path, time_limit: float | None) -> tuple[float, bool]:
    """Wait for the child. Return how long it has run since it was ready, compiling apart, and if that was too long."""
    seconds, compiling, ready, looked_at = 0.0, 0.0, False, time.monotonic()
    allowed = float("inf") if time_limit is None else time_limit + _OVERRUN_SECONDS
    while child.poll() is None and not (folder / "answer").exists():
        time.sleep(_POLL_SECONDS)
        passed = time.monotonic() - looked_at
        looked_at += passed
        if (folder / "compiling").exists():
            compiling += passed
        else:
            seconds += passed
        if not ready and (folder / "ready").exists():
            seconds, ready = 0.0, True
        if seconds > (allowed if ready else _START_SECONDS) or compiling > _COMPILING_SECONDS:
            return seconds, True
    return seconds if ready else 0.0, False


def _kill(child: Any) -> None:
    with contextlib.suppress(psutil.Error):
        for process in (*child.children(recursive=True), child):
            process.kill()
    child.wait()


def _peak_megabytes() -> float:
    """Linux's own counter first, since getrusage there starts from the parent's peak."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    if sys.platform == "win32":
        return float(psutil.Process().memory_info().peak_wset / 1e6)
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


class _CompilingFlag(event.Listener):  # type: ignore[misc]
    """Keeps a file for as long as Numba compiles. Compilations nest, but only on one thread at a time."""

    def __init__(self, path: Path) -> None:
        self._path, self._depth = path, 0

    def on_start(self, compilation: Any) -> None:
        self._depth += 1
        self._path.touch()

    def on_end(self, compilation: Any) -> None:
        self._depth -= 1
        if not self._depth:
            self._path.unlink()


def _serve(folder: Path) -> None:
    event.register("numba:compile", _CompilingFlag(folder / "compiling"))
    with (folder / "job").open("rb") as job:
        sys.path[:] = pickle.load(job)
        method, plant, options = pickle.load(job)
    run = find_method(method) if isinstance(method, str) else partial(run_users, method)
    compile_kernels()
    solve([[2, 1], [-1, 1]])  # The first MILP of a process pays for loading HiGHS.
    (folder / "ready").touch()
    try:
        with one_blas_thread():
            answer = run(plant, options)
    except InputError as error:
        answer = Answer("error", 0.0, note=str(error))
    write_atomically(folder / "answer", pickle.dumps((answer, _peak_megabytes())))


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
