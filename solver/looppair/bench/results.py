"""What a benchmark returns."""

import contextlib
import platform
import statistics
from collections import defaultdict
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import psutil

from looppair.base.machine import cores
from looppair.base.results import Presentable
from looppair.criterion.score import Score, score_from_dict

FORMAT_VERSION = 1
PROVED = ("optimal", "infeasible")

PACKAGES = ("looppair", "numpy", "scipy", "numba", "pyomo", "highspy")


@dataclass(frozen=True)
class BenchmarkRun:
    """`status` is one of solve's, or "extrapolated", "timeout", "crashed", "error" or "skipped".

    The last two are the seconds until the first point of `front` was found, and until it was proved best.
    """

    instance: str
    loops: int | None
    method: str
    threads: int
    repeat: int
    status: str
    seconds: float
    phases: dict[str, float]
    peak_mb: float | None
    nodes: int | None
    candidates: int | None
    evaluated: int | None
    agreement: float | None
    hypervolume: float | None
    note: str
    front: tuple[Score, ...]
    seconds_to_best: float | None = None
    seconds_to_proof: float | None = None


@dataclass(frozen=True)
class Benchmark(Presentable):
    runs: tuple[BenchmarkRun, ...]
    disagreements: tuple[str, ...]
    interrupted: bool
    options: dict[str, Any]
    environment: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Benchmark of {len(self.runs)} runs>"

    def medians(self) -> dict[tuple[str, str], BenchmarkRun]:
        """The run of median time, by instance and by method. Thread counts that differ join the method's name."""
        several = len({run.threads for run in self.runs}) > 1
        groups = defaultdict(list)
        for run in self.runs:
            groups[run.instance, f"{run.method} x{run.threads}" if several else run.method].append(run)
        middle = {key: statistics.median_high(run.seconds for run in runs) for key, runs in groups.items()}
        return {key: next(run for run in runs if run.seconds == middle[key]) for key, runs in groups.items()}

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "kind": "bench",
            "environment": self.environment,
            "options": self.options,
            "interrupted": self.interrupted,
            "disagreements": list(self.disagreements),
            "runs": [vars(run) | {"front": [point.to_dict() for point in run.front]} for run in self.runs],
        }


def benchmark_from_dict(entries: dict[str, Any]) -> Benchmark:
    runs = (BenchmarkRun(**run | {"front": tuple(map(score_from_dict, run["front"]))}) for run in entries["runs"])
    return Benchmark(
        tuple(runs), tuple(entries["disagreements"]), entries["interrupted"], entries["options"], entries["environment"]
    )


def environment() -> dict[str, Any]:
    """The hardware and the versions, and nothing that names the machine or its user."""
    processor = platform.processor() or platform.machine()
    with contextlib.suppress(OSError, IndexError):
        processor = Path("/proc/cpuinfo").read_text().split("model name")[1].splitlines()[0].strip(" \t:")
    return {
        "processor": processor,
        "cores": cores(),
        "memory_gb": round(psutil.virtual_memory().total / 1e9),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        **{name: version(name) for name in PACKAGES},
    }
