"""The options that several commands share, and their translation to the Python interface."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from looppair.cli.messages import tell
from looppair.cli.parsing import fraction, pair

if TYPE_CHECKING:
    from looppair.criterion.scoring import Scenarios
    from looppair.plant.plant import Plant

CRITERION, CONSTRAINTS, SEARCH = "Scenarios", "Constraints", "Search"


def option(panel: str, text: str, metavar: str | None = None, flag: str | None = None) -> Any:
    return typer.Option(*filter(None, [flag]), help=text, metavar=metavar, rich_help_panel=panel)


OpenProbability = Annotated[
    str | None,
    option(
        CRITERION, "How likely a loop is to be in manual: one for all, or one for each. By default 0.5.", "P[,P...]"
    ),
]
ScenarioFile = Annotated[
    Path | None,
    option(CRITERION, "A table of scenarios and their probabilities, in place of independent loops.", "FILE"),
]
MaxExactLoops = Annotated[int, option(CRITERION, "Sample the scenarios of larger blocks.", "N")]
Seed = Annotated[int, option(CRITERION, "For sampled scenarios.", "N")]
TimeLimit = Annotated[float, option(SEARCH, "Seconds until the best so far is returned, unproved; inf for none.", "S")]


def search_options(
    plant: "Plant",
    open_probability: OpenProbability = None,
    seed: Seed = 0,
    dcli: Annotated[
        bool, option(CONSTRAINTS, "Accept only pairings whose gains never change sign.", flag="--dcli")
    ] = False,
    tolerate: Annotated[
        int | None, option(CONSTRAINTS, "Accept only pairings that survive any K loops in manual.", "K")
    ] = None,
    positive_ni: Annotated[
        bool, option(CONSTRAINTS, "Accept only a positive Niederlinski index: --tolerate 0.", flag="--positive-ni")
    ] = False,
    min_eid: Annotated[str | None, option(CONSTRAINTS, "Accept only an EID of at least this.", "X")] = None,
    fix: Annotated[list[str] | None, option(CONSTRAINTS, "A pair that must be used. Repeatable.", "OUT=IN")] = None,
    forbid: Annotated[
        list[str] | None, option(CONSTRAINTS, "A pair that must not be used. Repeatable.", "OUT=IN")
    ] = None,
    min_rga: Annotated[float | None, option(CONSTRAINTS, "The least relative gain to pair on.", "X")] = None,
    max_rga: Annotated[float | None, option(CONSTRAINTS, "The greatest relative gain to pair on.", "X")] = None,
    formulation: Annotated[str, option(SEARCH, "The MILP's objective: rga, rga-number, ria or nrga.", "F")] = "ria",
    nrga_decay: Annotated[
        float, option(SEARCH, "For nrga: how slowly relative gains above 1 lose their score.", "X")
    ] = 4.0,
    time_limit: TimeLimit = 60.0,
) -> dict[str, Any]:
    """The options of both `solve` and `assign`."""
    return {
        "open_probability": probabilities(open_probability),
        "seed": seed,
        "dcli": dcli,
        "tolerate": tolerate,
        "positive_ni": positive_ni,
        "min_eid": None if min_eid is None else fraction(min_eid, "--min-eid"),
        "fix": pairs(fix, plant),
        "forbid": pairs(forbid, plant),
        "min_rga": min_rga,
        "max_rga": max_rga,
        "formulation": formulation.lower(),
        "nrga_decay": nrga_decay,
        "time_limit": time_limit,
    }


def probabilities(words: str | None) -> list[float] | None:
    if words == "0,1":
        tell("Warning: --open-probability 0,1 means 0 for the first loop and 1 for the second. A tenth is 0.1.")
    return None if words is None else [fraction(word, "--open-probability") for word in words.split(",")]


def pairs(words: Sequence[str] | None, plant: "Plant") -> list[tuple[int | str, int | str]]:
    return [pair(word, plant.outputs, plant.inputs) for word in words or ()]


def scenario_table(path: Path | None, plant: "Plant") -> "Scenarios | None":
    from looppair.readers.scenarios import read_scenarios

    return None if path is None else read_scenarios(path, plant)
