"""What a benchmark returns."""

from __future__ import annotations

import contextlib
import platform
import statistics
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import psutil

from looppair.document import Cell, Document, Presentable, Table, counted, listed
from looppair.machine import cores
from looppair.measures.score import Score, score_from_dict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
PHASES = ("split", "assign", "incumbents", "tree", "merge")
PROVED = ("optimal", "infeasible")

_PACKAGES = ("looppair", "numpy", "scipy", "numba", "pyomo", "highspy")


@dataclass(frozen=True)
class BenchmarkRun:
    """`status` is one of solve's, or "extrapolated", "timeout", "crashed", "error" or "skipped"."""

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

    def _document(self) -> Document:
        warnings = [f"METHODS DISAGREE. {text}" for text in self.disagreements]
        warnings += ["The benchmark was interrupted, so some runs are missing."] * self.interrupted
        return Document("Benchmark", list(self._parts()), warnings)

    def _parts(self) -> Iterator[str | Table]:
        medians = self.medians()
        for instance in dict.fromkeys(run.instance for run in self.runs):
            runs = {method: run for (name, method), run in medians.items() if name == instance}
            fastest = min((run.seconds for run in runs.values() if run.status in PROVED), default=0)
            rows: list[list[Cell]] = [
                [
                    method,
                    run.status,
                    _rounded(run.seconds or None),
                    _rounded(run.seconds / fastest) if fastest and run.status in (*PROVED, "extrapolated") else None,
                    None if run.peak_mb is None else round(run.peak_mb),
                    *(run.nodes, run.evaluated, _rounded(run.agreement), _rounded(run.hypervolume)),
                ]
                for method, run in runs.items()
            ]
            columns = ["Method", "Status", "Seconds", "Ratio", "MB", "Nodes", "Scored", "Agreement", "Hypervolume"]
            candidates = next(
                (f", {counted(run.candidates, 'candidate')}" for run in runs.values() if run.candidates), ""
            )
            loops = next((f": {counted(run.loops, 'loop')}" for run in runs.values() if run.loops), "")
            yield Table(f"{instance}{loops}{candidates}", columns, rows)
            for note in dict.fromkeys(run.note for run in runs.values() if run.note):
                yield f"{listed(method for method, run in runs.items() if run.note == note)}: {note.rstrip('.')}."
        yield "Times are medians over the repeats; a ratio is to the fastest proof."
        yield (
            "Measured on {processor}, {cores} cores, {memory_gb} GB, {system}, Python {python}, with ".format(
                **self.environment
            )
            + ", ".join(f"{name} {self.environment[name]}" for name in _PACKAGES)
            + "."
        )

    def _records(self) -> Table:
        fields = [name for name in BenchmarkRun.__annotations__ if name not in ("phases", "front")]
        shared = (
            {"format_version": FORMAT_VERSION, "disagreements": " ".join(self.disagreements)}
            | self.options
            | self.environment
        )
        columns = [*fields, "front_size", *(f"{phase}_seconds" for phase in PHASES), *shared]
        rows: list[list[Any]] = [
            [*(getattr(run, name) for name in fields), len(run.front), *map(run.phases.get, PHASES), *shared.values()]
            for run in self.runs
        ]
        return Table("Runs", columns, rows)

    def _figure(self) -> Figure:
        from looppair.report.bench_plots import bench_figure

        return bench_figure(self)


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
        **{name: version(name) for name in _PACKAGES},
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.3g}")
