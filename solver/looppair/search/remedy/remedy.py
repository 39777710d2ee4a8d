"""From a plant to the least changes of structure that give it integrity."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from looppair.analysis.arrays.block import block_relative_gains
from looppair.analysis.evaluation.operation import actions
from looppair.analysis.gain_error.check import check_uncertainty
from looppair.analysis.gain_error.fragility import duplicates
from looppair.analysis.gain_error.margin import GainMargin
from looppair.analysis.unstable.loops import stabilising_loops
from looppair.base.aliases import Bools, Floats, StopReason
from looppair.base.budget import Budget, check_time_limit
from looppair.base.errors import InputError
from looppair.base.host import one_blas_thread
from looppair.base.limits import USUAL_LIMIT
from looppair.base.words import listed
from looppair.criterion.blocks import relative_gains, split
from looppair.plant.cases import as_cases, case_gains
from looppair.plant.plant import Plant
from looppair.plant.required import Required, required_outputs
from looppair.search.remedy.groups import Groups, merges
from looppair.search.remedy.partial import Partial
from looppair.search.remedy.parts import islands
from looppair.search.remedy.piece import Piece, Work, in_turns
from looppair.search.remedy.result import Grouping, PartialControl, Remedy, TradeOffPoint
from looppair.search.remedy.structure import Structure, loops_of, pairing_of
from looppair.search.remedy.sturdiness import structure_margin
from looppair.search.remedy.tradeoff import TradeOff
from looppair.search.remedy.why_none import why_no_groups, why_no_partial

_GRACE = 1.0
"""Seconds past the limit, for a trade-off whose structures have not been searched."""


def remedy(
    plant: Any,
    *,
    require: Required = (),
    uncertainty: float | None = None,
    tradeoff: bool = True,
    time_limit: float | None = USUAL_LIMIT,
    required: Required = (),
) -> Remedy:
    """Find the fewest loops to join under multivariable controllers, and the fewest outputs to leave uncontrolled.

    Under either, the determinant of the gains of every set of controllers has the sign of the product of their own,
    so that any may be in manual. Among equals, the least sum of abs(ln) of the relative gains is chosen. At the time
    limit, or on Ctrl-C, the best structures so far are returned: they hold, but fewer changes may do.
    The trade-off then gives, for each number of outputs left out, the single loops that bear the most gain error.
    An unstable model gets its stabilising loops instead.

    Parameters
    ----------
    plant
        A Plant, an array, a DataFrame or a python-control model, of any shape and rank; or a dict of them by the
        names of operating points, at all of which a remedy must hold.
    require
        Outputs that may not be left out: one name or 0-based index, a list of them, or names as "A,B".
    uncertainty
        The relative error in every gain, such as 0.05, under which a remedy must still hold.
    tradeoff
        False leaves the trade-off out. On 9 to 12 loops it takes far longer than the remedies do.
    time_limit
        Seconds, compilation apart; None for no limit.
    required
        Another spelling of `require`.
    """
    plant = as_cases(plant)
    check_time_limit(time_limit)
    check_uncertainty(uncertainty)
    required = required_outputs(plant, require, required)
    if not plant.stable:
        return _stabilising(plant, required, uncertainty)
    with one_blas_thread(), Budget(time_limit) as budget:
        gains, marked, error = case_gains(plant), np.isin(np.arange(len(plant.outputs)), required), uncertainty or 0.0
        sides = list(islands(gains))
        groups = [Groups(gains, budget, side, error) for side in sides]
        partial = [Partial(gains, budget, side, marked, error) for side in sides]
        possible = all(piece.worth_a_search for piece in groups)
        tasks = [_both(*pieces) if possible else pieces[1].work() for pieces in zip(groups, partial, strict=True)]
        # The trade-off starts from the fewest outputs that must go with no error at all.
        nominal = [Partial(gains, budget, side, marked) for side in sides if error and tradeoff]
        finished = _completes(in_turns([*tasks, *(piece.work() for piece in nominal)]), budget)
        for pieces in zip(groups, partial, strict=True):
            _share(*pieces)
        for piece in nominal:
            piece.gather()
        grouping, control = _grouping(plant, groups), _partial_control(plant, partial)
        starts = [_union(partial), _union(nominal)]
        points, searched = _trade_off(gains, marked, starts, budget) if tradeoff else ((), True)
        no_groups_exist = any(piece.least == math.inf for piece in groups)
        searches = [*partial, *nominal] if no_groups_exist else [*partial, *nominal, *groups]
        open_ended = any(piece.least < piece.count for piece in searches)
        stop_reason: StopReason = "too_large" if open_ended else "complete"
        return Remedy(
            plant=plant,
            required=required,
            uncertainty=uncertainty,
            groups=grouping,
            partial=control,
            tradeoff=points,
            tradeoff_cut_short=not searched,
            no_groups=None if grouping else why_no_groups(plant, sides, groups),
            no_partial=None if control else why_no_partial(plant, required, partial),
            stop_reason=stop_reason if finished and (searched or not budget.interrupted) else budget.stop_reason,
            seconds=budget.elapsed,
            groups_in_doubt=grouping is None and not no_groups_exist,
            warnings=(*plant.warnings, *(duplicates(plant) if len(plant.outputs) > len(plant.inputs) else ())),
        )


def _stabilising(plant: Plant, required: tuple[int, ...], uncertainty: float | None) -> Remedy:
    if len(plant.cases) > 1:
        unstable = listed(case.name for case in plant.cases if not case.stable)
        raise InputError(f"The model is unstable in {unstable}. Stabilising loops are found for one case at a time.")
    loops = stabilising_loops(plant)
    return Remedy(plant=plant, required=required, uncertainty=uncertainty, stabilising=loops, warnings=plant.warnings)


def _completes(work: Work, budget: Budget) -> bool:
    return not budget.exhausted and not any(budget.exhausted for _ in work)


def _trade_off(
    gains: Floats, required: Bools, starts: Sequence[Structure], budget: Budget
) -> tuple[tuple[TradeOffPoint, ...], bool]:
    """Its points, and whether the search ran its course."""
    search, overdue = TradeOff(gains, required), budget.overdue(_GRACE)
    for structure in filter(None, starts):
        search.offer(structure, structure_margin(gains, structure))
    finished = not any(overdue() for _ in search.peel()) and _completes(search.search(), budget)
    points = (
        TradeOffPoint(
            left_out=len(required) - loops,
            **_borne(best.margin),
            proved=best.proved,
            pairing=pairing_of(best.structure, len(required)),
        )
        for loops, best in sorted(search.by_loops.items(), reverse=True)
    )
    return tuple(points), finished


def _both(groups: Piece, partial: Piece) -> Work:
    """A DCLI pairing answers both questions, so the search that finds one goes on alone."""

    def unless_answered(piece: Piece, other: Piece) -> Work:
        for _ in piece.work():
            yield
            if other.count == 0 < piece.count:
                return

    return in_turns([unless_answered(groups, partial), unless_answered(partial, groups)])


def _share(groups: Piece, partial: Piece) -> None:
    """Pass what each search knows of a DCLI pairing to the other. Such a pairing is a count of 0 for both."""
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


def _margin_of(pieces: Sequence[Piece]) -> GainMargin:
    """The search has shown that it bears the uncertainty, though perhaps by other bounds."""
    margin = structure_margin(pieces[0].gains, _union(pieces))
    return replace(margin, lower=max(margin.lower, pieces[0].error))


def _borne(margin: GainMargin) -> dict[str, Any]:
    return {"gain_margin": margin.value, "gain_margin_exact": margin.exact, "gain_margin_at_most": margin.upper}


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
        **_borne(_margin_of(pieces)),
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
        pairing=pairing_of(structure, len(plant.outputs)),
        relative_gains=by_output(np.diag(relative_gains(part, split(part))).tolist()),
        actions=by_output(actions(part, tuple(range(len(rows))))),
        **_claims(pieces),
        **_borne(_margin_of(pieces)),
    )
