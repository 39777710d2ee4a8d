"""Choosing which outputs to control when there are more of them than inputs."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from looppair.base.aliases import Floats, Ints, Reference
from looppair.base.budget import Budget, check_time_limit, status_of
from looppair.base.host import one_blas_thread
from looppair.plant.movable import with_disturbances
from looppair.plant.plant import Plant, as_plant
from looppair.plant.required import Required, required_outputs
from looppair.readers.cost import CostSource
from looppair.selection.gains import ceiling, gain_problem
from looppair.selection.losses import loss_problem, loss_with_all, measured, open_loop_drift, resolves
from looppair.selection.model import LocalModel
from looppair.selection.problem import Problem
from looppair.selection.rank import Dependence, can_complete, column_dependence, rga_row_sums
from looppair.selection.request import Request, criterion, positions
from looppair.selection.result import Economics, MeasurementSet, OutputSelection, OutputSet, SweepPoint
from looppair.selection.search import Found, search_sizes
from looppair.selection.spans import Spans, checked_spans

__all__ = ["OutputSelection", "select"]

_BLURRED = (
    "Rounding may have changed the losses and their order, since some errors are tiny beside the gains, or some sets "
    "are almost singular. Raise the smallest errors, or list fewer sets with --top."
)


def select(
    plant: Any,
    *,
    by: str | None = None,
    top: int = 5,
    require: Required = (),
    output_spans: Spans | None = None,
    input_spans: Spans | None = None,
    cost: CostSource | None = None,
    measurements: int | None = None,
    null_space: bool = False,
    sweep: bool = False,
    primary: Iterable[Reference] = (),
    disturbances: Iterable[Reference] = (),
    time_limit: float | None = 60.0,
    required: Required = (),
) -> OutputSelection:
    """Rank the sets of outputs to hold at set points (Skogestad and Postlethwaite 2005, chapter 10).

    Without a cost, sets of as many outputs as inputs are ranked by the smallest singular value of
    ``gain[i, j] * input_spans[j] / output_spans[i]``. With one, they are ranked by what holding ``H y``
    constant loses against re-optimising: half the squared norm of ``Juu^½ (H G)⁻¹ H [F Wd, Wn]``,
    where ``F = Gd - G Juu⁻¹ Jud``.

    Parameters
    ----------
    plant
        A `Plant`, or anything that one is made of, with at least as many outputs as inputs.
    by
        "singular-value", "loss" (the worst case), "average-loss" or "max-gain". By default the first,
        or "loss" if any of the arguments from `cost` to `disturbances` is given.
    top
        How many sets to list.
    require
        Outputs that every set must hold: one name or 0-based index, a list of them, or names as "A,B".
    output_spans, input_spans
        The error tolerated in each output, and the move allowed in each input: in order, or by name.
        In a loss they are the measurements' errors, and the sizes of the inputs that are disturbances.
    cost
        A mapping with "Gd", "Juu", "Jud", "wd" and "wn", or a file or bundled instance that holds them.
    measurements
        How many outputs to combine. By default as many as inputs, and for `null_space` one more a disturbance.
    null_space
        Combine them by the null-space method, which ignores their errors, in place of the best way.
    sweep
        Also find the best set of every size up to `measurements`, or up to all the outputs.
    primary, disturbances
        Indirect control: the outputs whose squares are the cost, and the inputs that disturb them.
    time_limit
        Seconds, or None for no limit. At the limit or on Ctrl-C the sets so far are returned, unproved.
    required
        Another spelling of `require`.
    """
    disturbances = [disturbances] if isinstance(disturbances, str) else list(disturbances)
    plant = with_disturbances(as_plant(plant)) if disturbances else as_plant(plant)
    check_time_limit(time_limit)
    primaries, disturbing = positions(primary, plant.output_index), positions(disturbances, plant.input_index)
    costed = any([cost is not None, measurements is not None, null_space, sweep, len(primaries), len(disturbing)])
    request = Request(
        by=criterion(by, costed=costed),
        top=top,
        required=np.array(required_outputs(plant, require, required), dtype=np.int64),
        output_spans=checked_spans(output_spans, plant.outputs, "output"),
        input_spans=checked_spans(input_spans, plant.inputs, "input"),
        cost=cost,
        measurements=measurements,
        null_space=bool(null_space),
        sweep=bool(sweep),
        primary=primaries,
        disturbances=disturbing,
    )
    with one_blas_thread():
        task = _gain_task(plant, request) if request.by == "singular-value" else _loss_task(plant, request)
        sizes = _sizes(request, task)
        with Budget(time_limit) as budget:
            if task.dependence.redundant:
                found = dict.fromkeys(sizes, Found([], True, 0))
            else:
                found = search_sizes(task.problem, task.size, top, sizes, budget)
            return _result(plant, request, task, found, time_limit, budget)


class _Task(NamedTuple):
    """`candidates` and `inputs` are the plant's indices for the problem's; a merit times `scale` is a gain."""

    problem: Problem
    size: int
    candidates: Ints
    inputs: Ints
    dependence: Dependence
    scale: float = 1.0
    model: LocalModel | None = None

    @property
    def gain(self) -> Floats:
        return self.problem.rows[:, self.problem.disturbances :]


def _gain_task(plant: Plant, request: Request) -> _Task:
    outputs, inputs = plant.gain.shape
    size = request.size(outputs, inputs)
    problem, scale = gain_problem(plant.gain, request.output_spans, request.input_spans, request.required)
    return _Task(problem, size, np.arange(outputs), np.arange(inputs), column_dependence(plant.gain), scale)


def _loss_task(plant: Plant, request: Request) -> _Task:
    with np.errstate(all="ignore"):  # The problem refuses what has overflowed.
        model = request.model(plant)
        size = request.size(len(model.candidates), len(model.inputs), len(model.disturbances))
        required = np.searchsorted(model.candidates, request.required)
        problem = loss_problem(plant, model, request.by, request.null_space, required)
    return _Task(problem, size, model.candidates, model.inputs, column_dependence(model.gain), model=model)


def _sizes(request: Request, task: _Task) -> range:
    if not request.sweep:
        return range(task.size, task.size + 1)
    return range(max(len(task.inputs), len(request.required)), (request.measurements or len(task.candidates)) + 1)


def _proved(task: _Task, size: int, found: Found) -> bool:
    """A finished search is a proof, unless a cost spreads the data so widely that rounding may have decided it."""
    if task.model is None or task.dependence.redundant or not found.finished:
        return found.finished
    if found.best:
        return resolves(task.problem, found.best[-1][0])
    return not can_complete(task.model.gain, task.problem.required, size)


def _result(
    plant: Plant, request: Request, task: _Task, found: dict[int, Found], time_limit: float | None, budget: Budget
) -> OutputSelection:
    best, proved = found[task.size].best, _proved(task, task.size, found[task.size])
    selections: tuple[OutputSet, ...] | tuple[MeasurementSet, ...]
    if task.model is None:
        selections = tuple(OutputSet(rows, merit * task.scale) for merit, rows in best)
    else:
        selections = tuple(measured(task.model, task.problem, request.by, *entry) for entry in best)
    upper_bound = None
    if request.by in ("singular-value", "max-gain"):
        upper_bound = task.scale * max(best[0][0] if best else 0.0, 0.0 if proved else ceiling(task.gain))
    row_sums = np.zeros(len(plant.outputs))
    row_sums[task.candidates] = rga_row_sums(task.gain, task.dependence)
    return OutputSelection(
        plant=plant,
        selections=selections,
        status=status_of(found=bool(best), proved=proved),
        stop_reason="complete" if all(each.finished for each in found.values()) else budget.stop_reason,
        upper_bound=upper_bound,
        rga_row_sums=tuple(row_sums.tolist()),
        rank=task.dependence.rank,
        dependent_inputs=tuple(task.inputs[list(task.dependence.involved)].tolist()),
        redundant_inputs=tuple(task.inputs[list(task.dependence.redundant)].tolist()),
        top=int(request.top),
        required=tuple(request.required.tolist()),
        output_spans=request.output_spans,
        input_spans=request.input_spans,
        time_limit=time_limit,
        nodes=sum(each.nodes for each in found.values()),
        by=request.by,
        measurements=task.size,
        null_space=request.null_space,
        economics=None if task.model is None else _economics(task.model, request, task, found),
        seconds=budget.elapsed,
    )


def _economics(model: LocalModel, request: Request, task: _Task, found: dict[int, Found]) -> Economics:
    sweep = [
        SweepPoint(
            size,
            measured(model, task.problem, request.by, *each.best[0]) if each.best else None,
            _proved(task, size, each),
        )
        for size, each in found.items()
        if request.sweep
    ]
    blurred = any(each.finished and not _proved(task, size, each) for size, each in found.items())
    return Economics(
        candidates=tuple(model.candidates.tolist()),
        manipulated=tuple(model.inputs.tolist()),
        primary=tuple(request.primary.tolist()),
        disturbances=model.disturbances,
        optimal_moves=tuple(map(tuple, model.moves.tolist())),
        errors=tuple(model.errors.tolist()),
        spans=tuple(model.spans.tolist()),
        loss_with_all=None if request.by == "max-gain" or task.dependence.redundant else loss_with_all(task.problem),
        open_loop_drift=open_loop_drift(model),
        sweep=tuple(sweep),
        warnings=(*model.assumptions, _BLURRED) if blurred else tuple(model.assumptions),
    )
