"""From a plant to the least changes of structure that give it integrity."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from looppair.analysis.arrays.block import block_relative_gains
from looppair.analysis.evaluation.operation import actions
from looppair.analysis.unstable.loops import stabilising_loops
from looppair.base.aliases import Reference, StopReason
from looppair.base.budget import USUAL_LIMIT, Budget, check_time_limit
from looppair.base.host import one_blas_thread
from looppair.base.words import counted, listed
from looppair.criterion.blocks import relative_gains, split
from looppair.plant.plant import Plant, as_plant
from looppair.search.remedy.groups import Groups, merges
from looppair.search.remedy.partial import Partial
from looppair.search.remedy.parts import islands
from looppair.search.remedy.piece import Piece, Work, in_turns
from looppair.search.remedy.result import Grouping, PartialControl, Remedy
from looppair.search.remedy.structure import Structure, loops_of


def remedy(
    plant: Any, *, require: Iterable[Reference] | Reference = (), time_limit: float | None = USUAL_LIMIT
) -> Remedy:
    """Find the fewest loops to join under multivariable controllers, and the fewest outputs to leave uncontrolled.

    Under either, the determinant of the gains of every set of controllers has the sign of the product of their own,
    so that any may be in manual. Among equals, the least sum of abs(ln) of the relative gains is chosen. At the time
    limit, or on Ctrl-C, the best structures so far are returned: they hold, but fewer changes may do.
    An unstable model gets its stabilising loops instead.

    Parameters
    ----------
    plant
        A Plant, an array, a DataFrame or a python-control model, of any shape and rank.
    require
        Outputs that may not be left out, by name or 0-based index.
    time_limit
        Seconds, compilation apart; None for no limit.
    """
    plant = as_plant(plant)
    check_time_limit(time_limit)
    wanted = require if isinstance(require, Iterable) and not isinstance(require, str) else [require]
    required = tuple(sorted(set(map(plant.output_index, wanted))))
    if not plant.stable:
        return Remedy(plant=plant, required=required, stabilising=stabilising_loops(plant))
    with one_blas_thread(), Budget(time_limit) as budget:
        marked, sides = np.isin(np.arange(len(plant.outputs)), required), list(islands(plant.gain))
        groups: list[Piece] = [Groups(plant.gain, budget, side) for side in sides]
        partial: list[Piece] = [Partial(plant.gain, budget, side, marked) for side in sides]
        possible = all(piece.best is not None for piece in groups)
        tasks = [_both(*pieces) if possible else pieces[1].work() for pieces in zip(groups, partial, strict=True)]
        finished = not budget.exhausted and not any(budget.exhausted for _ in in_turns(tasks))
        for pieces in zip(groups, partial, strict=True):
            _share(*pieces)
        grouping, control = _grouping(plant, groups), _partial_control(plant, partial)
        open_ended = any(piece.least < piece.count for piece in partial + groups * possible)
        stop_reason: StopReason = budget.stop_reason if not finished else "too_large" if open_ended else "complete"
        return Remedy(
            plant=plant,
            required=required,
            groups=grouping,
            partial=control,
            no_groups=None if grouping else _why_no_groups(plant),
            no_partial=None if control else _why_no_partial(plant, required, partial),
            stop_reason=stop_reason,
            seconds=budget.elapsed,
        )


def _both(groups: Piece, partial: Piece) -> Work:
    """A DCLI pairing answers both questions, so the search that finds one goes on alone."""

    def unless_answered(piece: Piece, other: Piece) -> Work:
        for _ in piece.work():
            yield
            if other.count == 0 < piece.count:
                return

    return in_turns([unless_answered(groups, partial), unless_answered(partial, groups)])


def _share(groups: Piece, partial: Piece) -> None:
    """No merges and no output left out are the same thing."""
    groups.gather()
    partial.gather()
    for piece, other in (groups, partial), (partial, groups):
        if other.best is not None and other.count == 0:
            if other.cost <= piece.cost or piece.count:
                piece.best, piece.count, piece.cost = other.best, 0, other.cost
            piece.chosen |= other.chosen
        elif other.least:
            piece.least = max(piece.least, 1)


def _union(pieces: Sequence[Piece]) -> Structure:
    """Empty if any has no answer."""
    if any(piece.best is None for piece in pieces):
        return ()
    return tuple(sorted(controller for piece in pieces for controller in piece.best or ()))


def _claims(pieces: Sequence[Piece]) -> dict[str, Any]:
    return {
        "proved": all(piece.least == piece.count for piece in pieces),
        "at_least": int(sum(piece.least for piece in pieces)),
        "interaction": sum(piece.cost for piece in pieces),
        "least_interaction": all(piece.chosen for piece in pieces),
    }


def _grouping(plant: Plant, pieces: Sequence[Piece]) -> Grouping | None:
    if not (structure := _union(pieces)):
        return None
    rows, columns, _ = loops_of(structure)
    own = actions(plant, tuple(columns[np.argsort(rows)].tolist()))
    return Grouping(
        merges=merges(structure),
        controllers=block_relative_gains(plant, structure, columns.tolist()),
        actions=tuple(own[outputs[0]] if len(outputs) == 1 else None for outputs, _ in structure),
        **_claims(pieces),
    )


def _partial_control(plant: Plant, pieces: Sequence[Piece]) -> PartialControl | None:
    if not (structure := _union(pieces)):
        return None
    rows, columns, _ = loops_of(structure)
    part = Plant(plant.gain[np.ix_(rows, columns)])

    def by_output(values: Iterable[Any]) -> tuple[Any, ...]:
        return tuple(map(dict(zip(rows.tolist(), values, strict=True)).get, range(len(plant.outputs))))

    return PartialControl(
        left_out=len(plant.outputs) - len(rows),
        pairing=by_output(columns.tolist()),
        relative_gains=by_output(np.diag(relative_gains(part, split(part))).tolist()),
        actions=by_output(actions(part, tuple(range(len(rows))))),
        **_claims(pieces),
    )


def _why_no_groups(plant: Plant) -> str:
    outputs, inputs = plant.gain.shape
    if outputs > inputs:
        return f"No controller can hold {outputs} outputs with {counted(inputs, 'input')}."
    return "The plant is singular, so no controller can hold all its outputs at once."


def _why_no_partial(plant: Plant, required: Sequence[int], pieces: Sequence[Piece]) -> str:
    names = listed(plant.outputs[row] for row in required)
    if not plant.gain.any():
        return "No input moves any output."
    if any(piece.least == math.inf for piece in pieces):
        return f"It is proved that no single loops with integrity can control {names}, whatever else is left out."
    return f"No single loops with integrity were found for {names}, but some may exist."
