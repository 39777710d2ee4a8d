"""The options that several commands share, and their translation to the Python interface."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from looppair.base.errors import InputError
from looppair.cli.messages import tell
from looppair.cli.parsing import fields, fraction, index, pair
from looppair.cli.progress import erase_progress, show_progress

if TYPE_CHECKING:
    from looppair.criterion.scoring import Scenarios
    from looppair.plant.plant import Plant

CRITERION, CONSTRAINTS, SEARCH = "Scenarios", "Constraints", "Search"


def option(panel: str, text: str, metavar: str | None = None, flag: str | None = None) -> Any:
    return typer.Option(*filter(None, [flag]), help=text, metavar=metavar, rich_help_panel=panel)


OpenProbability = Annotated[
    str | None,
    option(
        CRITERION,
        "How likely a loop is to be in manual: one for all, one for each, or NAME=P for some. By default 0.5.",
        "P[,P...]",
    ),
]
ScenarioFile = Annotated[
    Path | None,
    option(CRITERION, "A table of scenarios and their probabilities, in place of independent loops.", "FILE"),
]
MaxExactLoops = Annotated[int, option(CRITERION, "Sample the scenarios of larger blocks.", "N")]
Seed = Annotated[int, option(CRITERION, "For sampled scenarios.", "N")]
TimeLimit = Annotated[float, option(SEARCH, "Seconds until the best so far is returned, unproved; inf for none.", "S")]
Uncertainty = Annotated[
    str | None, option(CONSTRAINTS, "Accept only what holds with every gain off by up to this, such as 5%.", "X%")
]


def gain_error(words: str | None) -> float | None:
    return None if words is None else fraction(words, "--uncertainty")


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
        bool,
        option(
            CONSTRAINTS, "Accept only a positive Niederlinski index in each block: --tolerate 0.", flag="--positive-ni"
        ),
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
        "open_probability": probabilities(open_probability, plant),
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


def probabilities(words: str | None, plant: "Plant") -> list[float] | None:
    """One for all, or one for each output; or NAME=P for some, with at most one plain number for the rest."""
    if words is None:
        return None
    if words == "0,1":
        tell("Warning: --open-probability 0,1 means 0 for the first loop and 1 for the second. A tenth is 0.1.")
    entries = [word.rpartition("=") for word in fields(words) or [""]]
    plain = [fraction(value, "--open-probability") for _, equals, value in entries if not equals]
    if len(plain) == len(entries):
        return plain
    if len(plain) > 1:
        raise InputError("Beside NAME=P, --open-probability takes one plain number, for the other loops.")
    named = {
        plant.output_index(index(name, plant.outputs, "output")): fraction(value, "--open-probability")
        for name, equals, value in entries
        if equals
    }
    if len(named) + len(plain) < len(entries):
        raise InputError("--open-probability names an output twice.")
    return [named.get(row, plain[0] if plain else 0.5) for row in range(len(plant.outputs))]


def recommended_pairing(plant: "Plant", excluded: Sequence[int | str] = (), **options: Any) -> tuple[int, ...]:
    """What `solve` recommends without the `excluded` inputs, for a command that was given no pairing."""
    from looppair.search.solve import solve

    inputs = sorted(set(range(len(plant.inputs))) - set(map(plant.input_index, excluded)))
    result = solve(plant.part(inputs=inputs), prove="best", progress=show_progress, **options)
    erase_progress()
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    if result.recommended is None:
        raise InputError("Give a --pairing, since none is recommended. `looppair solve` says why.")
    tell("Taking the recommended pairing" + ("." if result.proved.recommended else ", which is not proved the best."))
    return tuple(inputs[column] for column in result.recommended.pairing)


def pairs(words: Sequence[str] | None, plant: "Plant") -> list[tuple[int | str, int | str]]:
    return [pair(word, plant.outputs, plant.inputs) for word in words or ()]


def scenario_table(path: Path | None, plant: "Plant") -> "Scenarios | None":
    from looppair.readers.scenarios import read_scenarios

    return None if path is None else read_scenarios(path, plant)
