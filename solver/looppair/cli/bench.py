"""`looppair bench`."""

from typing import TYPE_CHECKING, Annotated

import typer

from looppair.base.errors import InputError
from looppair.base.limits import USUAL_LIMIT
from looppair.cli.messages import FAILED
from looppair.cli.parsing import fraction

if TYPE_CHECKING:
    from looppair.bench.results import Benchmark


def bench(
    instances: Annotated[
        list[str] | None,
        typer.Argument(help="Suites (quick, standard, large), folders of plants, or plants. By default quick."),
    ] = None,
    methods: Annotated[
        str,
        typer.Option(
            metavar="A,B",
            help="From numpy, enumerate, bnb-ria, bnb-rga, bnb-rga-number, bnb-nrga, bnb-none, milp and local; "
            "all of them; or your own FILE.py:FUNCTION.",
        ),
    ] = "numpy,enumerate,bnb-ria,milp,local",
    repeats: Annotated[int, typer.Option(metavar="N", help="Runs of each method on each instance.")] = 1,
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds for each run.")] = USUAL_LIMIT,
    threads: Annotated[
        str | None, typer.Option(metavar="N[,N...]", help="One count, or several to compare. By default all cores.")
    ] = None,
    open_probability: Annotated[str, typer.Option(metavar="P", help="How likely a loop is to be in manual.")] = "0.5",
    dcli: Annotated[bool, typer.Option("--dcli", help="Accept only DCLI pairings.")] = False,
) -> "Benchmark":
    """Time methods on instances, and check that they agree."""
    from looppair.bench.benchmark import benchmark

    if threads is not None and not all(word.strip().isdecimal() for word in threads.split(",")):
        raise InputError(f"--threads takes whole numbers separated by commas, such as 1,2, not {threads!r}.")
    return benchmark(
        instances or "quick",
        [word.strip() for word in methods.split(",")],
        repeats=repeats,
        time_limit=time_limit,
        threads=None if threads is None else [int(word) for word in threads.split(",")],
        open_probability=fraction(open_probability, "--open-probability"),
        dcli=dcli,
    )


def bench_status(result: "Benchmark") -> int:
    if result.disagreements or result.interrupted:
        return 3 if result.disagreements else 130
    if any(run.status == "crashed" and ":" not in run.method for run in result.runs):
        return FAILED  # One of ours; a user's method is named FILE.py:FUNCTION.
    return 2 if all(run.status == "error" for run in result.runs) else 0
