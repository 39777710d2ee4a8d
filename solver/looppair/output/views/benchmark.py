"""A benchmark in tables."""

from collections.abc import Iterator
from typing import Any

from looppair.base.words import counted, listed
from looppair.bench.results import FORMAT_VERSION, PACKAGES, PROVED, Benchmark, BenchmarkRun
from looppair.output.document import Cell, Document, Table, cell_text

_PHASES = ("split", "assign", "incumbents", "tree", "merge")
_TERMS = (
    "Each figure comes from the repeat of median time. A ratio compares the time with the fastest proof of the front. "
    "To best is the seconds until the method found the first point of its front. To proof is the seconds until it "
    "proved that point best."
)
_FAILED = ("crashed", "error")


def document(benchmark: Benchmark) -> Document:
    warnings = [f"METHODS DISAGREE. {text}" for text in benchmark.disagreements]
    if benchmark.interrupted:
        warnings.append("The benchmark was interrupted, so some runs are missing.")
    more = "each method's work and memory, and the hardware"
    return Document("Benchmark", _screen(benchmark), warnings, _details(benchmark), more)


def _by_instance(benchmark: Benchmark) -> dict[str, dict[str, BenchmarkRun]]:
    """The run of median time for each instance and method."""
    runs: dict[str, dict[str, BenchmarkRun]] = {}
    for (instance, method), run in benchmark.medians().items():
        runs.setdefault(instance, {})[method] = run
    return runs


def _screen(benchmark: Benchmark) -> Iterator[str | Table]:
    if not (instances := _by_instance(benchmark)):
        yield "No run was completed."
        return
    yield "The methods disagree." if benchmark.disagreements else "No method contradicts another."
    methods = list(dict.fromkeys(method for runs in instances.values() for method in runs))
    rows = [[name, *(_time(runs.get(method)) for method in methods)] for name, runs in instances.items()]
    yield Table("Seconds to prove the front", ["Instance", *methods], rows)
    statuses = {run.status for runs in instances.values() for run in runs.values()}
    marks = []
    if statuses & {"feasible", "unknown"}:
        marks.append("A time in brackets is that of a run which ended without a proof of the front.")
    if "extrapolated" in statuses:
        marks.append('A time marked "about" is extrapolated from a part of the run.')
    if marks:
        yield " ".join(marks)
    for name, runs in instances.items():
        failed = {method: run for method, run in runs.items() if run.status in _FAILED}
        yield from (f"On {name}, {note}" for note in _notes(failed))


def _time(run: BenchmarkRun | None) -> Cell:
    if run is None:
        return None
    if run.status in PROVED:
        return run.seconds
    if run.status == "extrapolated":
        return f"about {cell_text(run.seconds)}"
    return f"({cell_text(run.seconds)})" if run.status in ("feasible", "unknown") else run.status


def _notes(runs: dict[str, BenchmarkRun]) -> Iterator[str]:
    for note in dict.fromkeys(run.note for run in runs.values() if run.note):
        yield f"{listed(method for method, run in runs.items() if run.note == note)}: {note.rstrip('.')}."


def _details(benchmark: Benchmark) -> Iterator[str | Table]:
    for instance, runs in _by_instance(benchmark).items():
        yield _instance(instance, runs)
        yield from _notes({method: run for method, run in runs.items() if run.status not in _FAILED})
    yield _TERMS
    machine = "{processor}, {cores} cores, {memory_gb} GB, {system}, Python {python}".format(**benchmark.environment)
    packages = ", ".join(f"{name} {benchmark.environment[name]}" for name in PACKAGES)
    yield f"Measured on {machine}, with {packages}."


def _instance(instance: str, runs: dict[str, BenchmarkRun]) -> Table:
    fastest = min((run.seconds for run in runs.values() if run.status in PROVED), default=0)
    rows: list[list[Cell]] = [
        [
            method,
            run.status,
            run.seconds or None,
            run.seconds / fastest if fastest and run.status in (*PROVED, "extrapolated") else None,
            *(run.seconds_to_best, run.seconds_to_proof),
            None if run.peak_mb is None else round(run.peak_mb),
            *(run.nodes, run.evaluated, run.agreement, run.hypervolume),
        ]
        for method, run in runs.items()
    ]
    columns = ["Method", "Status", "Seconds", "Ratio", "To best", "To proof"]
    columns += ["MB", "Nodes", "Scored", "Agreement", "Hypervolume"]
    candidates = next((f", {counted(run.candidates, 'candidate')}" for run in runs.values() if run.candidates), "")
    loops = next((f": {counted(run.loops, 'loop')}" for run in runs.values() if run.loops), "")
    return Table(f"{instance}{loops}{candidates}", columns, rows)


def records(benchmark: Benchmark) -> Table:
    fields = [name for name in BenchmarkRun.__annotations__ if name not in ("phases", "front")]
    shared = (
        {"format_version": FORMAT_VERSION, "disagreements": " ".join(benchmark.disagreements)}
        | benchmark.options
        | benchmark.environment
    )
    columns = [*fields, "front_size", *(f"{phase}_seconds" for phase in _PHASES), *shared]
    rows: list[list[Any]] = [
        [*(getattr(run, name) for name in fields), len(run.front), *map(run.phases.get, _PHASES), *shared.values()]
        for run in benchmark.runs
    ]
    return Table("Runs", columns, rows)
