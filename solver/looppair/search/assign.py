"""The assignment MILP by itself: the best pairings by an interaction array alone."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from looppair.analysis.at_frequency import check_one_frequency
from looppair.base.aliases import Pairing
from looppair.base.budget import Budget, status_of
from looppair.base.errors import InputError, check_whole_number
from looppair.base.limits import MAX_ASSIGN_PAIRS, MAX_DCLI_LOOPS, MAX_EXACT_LOOPS
from looppair.criterion.blocks import niederlinski_index
from looppair.criterion.scoring import Scorer
from looppair.plant.plant import as_plant
from looppair.search.array_costs import on_array
from looppair.search.assignments import Assignment, Assignments
from looppair.search.candidates import find_candidates
from looppair.search.engines.dcli import FOR_DCLI
from looppair.search.engines.tolerant import FOR_TOLERANCE
from looppair.search.front import Front, reaches
from looppair.search.milp import ranked_pairings
from looppair.search.options import Pairs, SharedOptions
from looppair.search.problem import Problem, Subtree
from looppair.search.tolerance_cuts import tolerance_cuts
from looppair_formulations.costs import Formulation
from looppair_formulations.cuts import Cut, integrity_cuts, no_good

_REFUTING_NODES = 2000


def assign(
    plant: Any,
    *,
    top: int = 1,
    positive_ni: bool = False,
    array: str = "rga",
    frequency: float | None = None,
    horizon: float | None = None,
    open_probability: float | Sequence[float] | None = None,
    dcli: bool = False,
    tolerate: int | None = None,
    min_eid: float | None = None,
    fix: Pairs = (),
    forbid: Pairs = (),
    min_rga: float | None = None,
    max_rga: float | None = None,
    formulation: Formulation = "ria",
    nrga_decay: float = 4.0,
    time_limit: float | None = 60.0,
    seed: int = 0,
) -> Assignments:
    """Rank the pairings of a square plant by an assignment MILP.

    With L the array and x the chosen pairs, "ria" minimises sum |1/L - 1| x, "rga" sum |L - 1| x and
    "rga-number" the sum norm of L - x; "nrga" maximises the sum of the normalised RGA.

    Parameters
    ----------
    plant
        A Plant, an array, a DataFrame or a python-control model.
    top
        How many pairings to find.
    array, frequency, horizon
        The array to pair on, as `looppair.array` computes it; at a frequency, the complex RGA. On
        "participation", "hiia" and "h2" the largest sum is best, whatever the formulation. The steady-state
        RGA of each pair must be positive all the same.
    formulation, nrga_decay, fix, forbid, min_rga, max_rga, dcli, tolerate, positive_ni, min_eid, open_probability,
    time_limit, seed
        As in `solve`.
    """
    settings = SharedOptions.among(locals())
    plant = as_plant(plant)
    check_one_frequency(frequency, "assign")
    check_whole_number(top, "The number of pairings", 1)
    settings = settings.resolved(plant)
    scorer = Scorer.of(plant, settings.open_probability, None, MAX_EXACT_LOOPS, settings.seed)
    costed = on_array(find_candidates(plant, settings), settings, array, frequency, horizon)
    candidates = costed.candidates
    if candidates.usable.sum() > MAX_ASSIGN_PAIRS:
        raise InputError(
            f"The MILP would have {candidates.usable.sum():,} pairs, and the limit is {MAX_ASSIGN_PAIRS:,}. "
            "Narrow them with --min-rga, such as 0.01."
        )
    with Budget(settings.time_limit) as budget:
        problems = [candidates.problem(block, scorer, settings.dcli, settings.tolerate) for block in candidates.blocks]
        gate = _Gate(problems, settings, scorer)
        ranked = ranked_pairings(candidates.objective, candidates.usable, lambda: budget.remaining, gate.cuts)
        refuted = candidates.usable.any() and any(_refuted(problem, budget) for problem in problems)
        found = [] if refuted else list(islice(ranked, top))
    proved = ranked.state != "stopped" and not gate.undecided
    status = status_of(found=bool(found), proved=proved)
    requirement = settings.requirement_over(len(candidates.blocks))
    why_none = f"No candidate {requirement}." if candidates.usable.any() else None
    found.sort(key=lambda pairing: (float(f"{candidates.objective.cost(pairing):.11e}"), pairing))
    return Assignments(
        status,
        budget.stop_reason if ranked.state == "stopped" else "complete" if proved else "too_large",
        tuple(
            Assignment(pairing, candidates.objective.value(pairing), niederlinski_index(candidates.blocks, pairing))
            for pairing in found
        ),
        costed.formulation,
        array,
        why_none or candidates.why_none(settings) if status == "infeasible" else None,
        plant,
        (*plant.warnings, *costed.warnings),
        candidates,
        tuple(ranked.cuts),
    )


def _refuted(problem: Problem, budget: Budget) -> bool:
    """A short forward-checking search of a block, which refutes far sooner than cuts do."""
    if not (problem.require_dcli or problem.tolerate) or not 1 < problem.size <= MAX_DCLI_LOOPS:
        return False
    outcome = (FOR_DCLI if problem.require_dcli else FOR_TOLERANCE).search(
        replace(problem, enough=1), Subtree(), Front(), lambda found: found.nodes > _REFUTING_NODES or budget.exhausted
    )
    return not outcome.remaining and not outcome.unrefuted


class _Gate:
    """The constraints that are not linear, enforced by cuts against each solution that breaks them."""

    def __init__(self, problems: Sequence[Problem], options: SharedOptions, scorer: Scorer) -> None:
        self._problems, self._options, self._scorer = problems, options, scorer
        self.undecided = False

    def cuts(self, pairing: Pairing) -> list[Cut]:
        options, cuts, verified = self._options, list[Cut](), True
        for problem in self._problems:
            block, columns = problem.block, problem.columns(problem.block.inputs_in(pairing)).tolist()
            own = _integrity_cuts(problem, columns) if options.dcli else []
            if options.tolerate is not None and not options.dcli:
                found = tolerance_cuts(problem, columns, options.tolerate)
                own, verified = found or [], verified and found is not None
            cuts += [type(cut)((int(block.rows[row]), int(block.columns[at])) for row, at in cut) for cut in own]
        if cuts or (verified and not options.dcli and not options.min_eid):
            return cuts
        score = self._scorer.score([problem.block for problem in self._problems], pairing)
        accepted = options.accepts(score) if options.dcli or not verified else True
        self.undecided |= not accepted and (score.dcli is None if options.dcli else not score.tolerates_exact)
        self.undecided |= bool(options.min_eid) and not (score.exact or score.dcli or options.dcli)
        return [] if accepted and reaches(score, options.min_eid or 0) else [no_good(pairing)]


def _integrity_cuts(problem: Problem, columns: list[int]) -> list[Cut]:
    """Those whose minor, of the gain or of its inverse, certainly fails."""
    signs, loops = problem.block.signs(problem.inputs(tuple(columns))), set(range(problem.size))
    cuts = integrity_cuts(problem.block.gain, problem.block.inverse, columns)
    sides = [(cut, {row for row, _ in cut}) for cut in cuts]
    return [cut for cut, rows in sides if any(signs.fails(sorted(side)) for side in (rows, loops - rows, loops))]
