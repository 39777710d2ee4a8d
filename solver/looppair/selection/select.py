"""Choosing which outputs to control when there are more of them than inputs."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from looppair.base.aliases import Floats, Ints, Reference
from looppair.base.budget import Budget, check_time_limit, status_of
from looppair.base.errors import InputError, check_whole_number
from looppair.base.words import counted, listed
from looppair.plant.plant import Plant, as_plant
from looppair.selection.bounds import ceiling
from looppair.selection.rank import column_dependence, rga_row_sums
from looppair.selection.ranking import Ranking
from looppair.selection.result import OutputSelection, OutputSet
from looppair.selection.swaps import SwapSearch
from looppair.selection.tree import SelectionTree

__all__ = ["OutputSelection", "select"]

MAX_TOP = 1000

_NODES_PER_CLIMB = 20
"""About as costly as one climb, so that finding and proving share the time, yet not by the clock."""

Spans = Sequence[float] | Mapping[str, float] | Floats


def select(
    plant: Any,
    *,
    top: int = 5,
    required: Iterable[Reference] = (),
    output_spans: Spans | None = None,
    input_spans: Spans | None = None,
    time_limit: float | None = 60.0,
) -> OutputSelection:
    """Rank the sets of as many outputs as there are inputs by the smallest singular value of their gain.

    That value is the least that the outputs move for a unit move of the inputs, in any direction
    (Skogestad and Postlethwaite 2005, chapter 10). It depends on units: the gain ranked is
    ``gain[i, j] * input_spans[j] / output_spans[i]``.

    Parameters
    ----------
    plant
        A `Plant`, or anything that one is made of, with at least as many outputs as inputs.
    top
        How many sets to list.
    required
        Outputs that every set must hold, by name or 0-based index.
    output_spans, input_spans
        The error tolerated in each output, and the move allowed in each input: in order, or by name.
    time_limit
        Seconds, or None for no limit. At the limit or on Ctrl-C the sets so far are returned, unproved.
    """
    plant = as_plant(plant)
    check_time_limit(time_limit)
    _check_request(plant, top)
    fixed = _required_rows(plant, required)
    tolerated, allowed = (
        _spans(output_spans, plant.outputs, "output"),
        _spans(input_spans, plant.inputs, "input"),
    )
    with Budget(time_limit) as budget, threadpool_limits(1):
        gain, size = _scaled(plant.gain, tolerated, allowed)
        dependence = column_dependence(plant.gain)
        row_sums = rga_row_sums(gain, dependence)
        ranking = Ranking(gain, top)
        finished, nodes = (True, 0) if dependence.redundant else _search(gain, fixed, ranking, budget)
        selections = tuple(OutputSet(rows, value * size) for value, rows in ranking.best)
        best = selections[0].min_singular_value if selections else 0.0
        return OutputSelection(
            plant=plant,
            selections=selections,
            status=status_of(found=bool(selections), proved=finished),
            stop_reason="complete" if finished else budget.stop_reason,
            upper_bound=best if finished else max(best, ceiling(gain) * size),
            rga_row_sums=tuple(row_sums.tolist()),
            rank=dependence.rank,
            dependent_inputs=dependence.involved,
            redundant_inputs=dependence.redundant,
            top=int(top),
            required=tuple(fixed.tolist()),
            output_spans=tolerated,
            input_spans=allowed,
            time_limit=time_limit,
            nodes=nodes,
            seconds=budget.elapsed,
        )


def _search(gain: Floats, required: Ints, ranking: Ranking, budget: Budget) -> tuple[bool, int]:
    """Fill the ranking, and return whether it is proved and how many nodes that took."""
    swaps, tree = SwapSearch(gain, required, ranking), SelectionTree(gain, required, ranking)
    while not (tree.finished or budget.exhausted):
        swaps.advance(budget)
        tree.advance(_NODES_PER_CLIMB, budget)
    return tree.finished, tree.nodes


def _check_request(plant: Plant, top: int) -> None:
    outputs, inputs = plant.gain.shape
    if outputs < inputs:
        raise InputError(
            f"The plant has {counted(outputs, 'output')} for {inputs} inputs, so all can be controlled. "
            "`looppair solve` chooses among spare inputs; if the rows are the inputs, give --transpose."
        )
    check_whole_number(top, "The number of sets to list", 1, MAX_TOP)


def _required_rows(plant: Plant, required: Iterable[Reference]) -> Ints:
    rows = sorted({plant.output_index(row) for row in ([required] if isinstance(required, str) else required)})
    if len(rows) > len(plant.inputs):
        raise InputError(
            f"{len(rows)} outputs are required, but there are inputs for only {len(plant.inputs)}. Require fewer."
        )
    return np.array(rows, dtype=np.int64)


def _spans(given: Spans | None, names: tuple[str, ...], kind: str) -> tuple[float, ...] | None:
    if given is None:
        return None
    if hasattr(given, "keys"):
        given = _in_order(dict(given), names, kind)  # type: ignore[arg-type]
    try:
        spans = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"The {kind} spans must be numbers.") from None
    if spans.shape != (len(names),):
        raise InputError(f"There are {spans.size} {kind} spans for {counted(len(names), kind)}. Give one each.")
    for at in np.flatnonzero(~(np.isfinite(spans) & (spans > 0)))[:1]:
        raise InputError(f"The span of {names[at]} must be a positive number, not {spans[at]}.")
    return tuple(spans.tolist())


def _in_order(spans: Mapping[str, float], names: tuple[str, ...], kind: str) -> list[float]:
    missing = [name for name in names if name not in spans]
    if missing:
        raise InputError(f"There is no span for {listed(missing)}. Give one for every {kind}.")
    return [spans[name] for name in names]


def _scaled(
    gain: Floats, output_spans: Sequence[float] | None, input_spans: Sequence[float] | None
) -> tuple[Floats, float]:
    """The gain in spans divided by its norm, so that no square overflows, and that norm."""
    with np.errstate(over="ignore"):
        scaled = gain * np.asarray(input_spans or 1.0) / np.reshape(output_spans or 1.0, (-1, 1))
    size = float(np.linalg.norm(scaled, 2)) if np.isfinite(scaled).all() else np.inf
    if not np.isfinite(size):
        raise InputError("The scaled gains overflow. Check the spans.")
    return scaled / (size or 1.0), size
