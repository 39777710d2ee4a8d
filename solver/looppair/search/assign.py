"""The assignment MILP by itself: the best pairings by an interaction array alone."""

from itertools import islice
from typing import Any

from looppair.base.aliases import Pairing
from looppair.base.budget import Budget, status_of
from looppair.base.errors import InputError, check_whole_number
from looppair.base.limits import MAX_ASSIGN_PAIRS, MAX_DCLI_LOOPS, MAX_EXACT_LOOPS
from looppair.base.tolerances import TIE
from looppair.criterion.blocks import joined, niederlinski_index
from looppair.criterion.score import combine
from looppair.criterion.scoring import Scorer
from looppair.plant.plant import as_plant
from looppair.search.array_costs import on_array
from looppair.search.assignments import Assignment, Assignments
from looppair.search.candidates import Candidates, find_candidates
from looppair.search.engines.dcli import FOR_DCLI
from looppair.search.front import Front
from looppair.search.options import SharedOptions
from looppair.search.problem import Subtree
from looppair_formulations.cuts import Cut, integrity_cuts, niederlinski_cuts, no_good
from looppair_formulations.ranking import RankedPairings

_REFUTING_NODES = 2000


def assign(
    plant: Any,
    *,
    top: int = 1,
    positive_ni: bool = False,
    array: str = "rga",
    frequency: float | None = None,
    horizon: float | None = None,
    **options: Any,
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
    positive_ni
        Accept only a positive Niederlinski index.
    array, frequency, horizon
        The array to pair on, as `looppair.array` computes it; at a frequency, the complex RGA. On
        "participation", "hiia" and "h2" the largest sum is best, whatever the formulation. The steady-state
        RGA of each pair must be positive all the same.
    formulation, nrga_decay, fix, forbid, min_rga, max_rga, dcli, min_eid, open_probability, time_limit, seed
        As in `solve`.
    """
    plant = as_plant(plant)
    check_whole_number(top, "The number of pairings", 1)
    settings = SharedOptions.named(options).resolved(plant)
    scorer = Scorer.of(plant, settings.open_probability, None, MAX_EXACT_LOOPS, settings.seed)
    costed = on_array(find_candidates(plant, settings), settings, array, frequency, horizon)
    candidates = costed.candidates
    if candidates.usable.sum() > MAX_ASSIGN_PAIRS:
        raise InputError(
            f"The MILP would have {candidates.usable.sum():,} pairs, and the limit is {MAX_ASSIGN_PAIRS:,}. "
            "Narrow them with --min-rga, such as 0.01."
        )
    with Budget(settings.time_limit) as budget:
        gate = _Gate(candidates, settings, scorer, positive_ni)
        ranked = RankedPairings(candidates.objective, candidates.usable, gate.cuts, lambda: budget.remaining)
        refuted = settings.dcli and candidates.usable.any() and _no_dcli_pairing(candidates, scorer, budget)
        found = [] if refuted else list(islice(ranked, top))
    proved = ranked.state != "stopped" and not gate.undecided
    status = status_of(found=bool(found), proved=proved)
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
        gate.why_none() if status == "infeasible" else None,
        plant,
        (*plant.warnings, *costed.warnings),
        candidates,
        tuple(ranked.cuts),
    )


def _no_dcli_pairing(candidates: Candidates, scorer: Scorer, budget: Budget) -> bool:
    """A short forward-checking search, which refutes far sooner than cuts do."""
    for block in candidates.blocks:
        if 1 < block.size <= MAX_DCLI_LOOPS:
            outcome = FOR_DCLI.search(
                candidates.problem(block, scorer, require_dcli=True),
                Subtree(),
                Front(),
                lambda found: found.unrefuted > 0 or found.nodes > _REFUTING_NODES or budget.exhausted,
            )
            if not outcome.remaining and not outcome.unrefuted:
                return True
    return False


class _Gate:
    """The constraints that are not linear, enforced by cuts against each solution that breaks them."""

    def __init__(self, candidates: Candidates, options: SharedOptions, scorer: Scorer, positive_ni: bool) -> None:
        self._candidates, self._options, self._scorer, self._positive_ni = (candidates, options, scorer, positive_ni)
        self._whole = joined(candidates.blocks)
        self.undecided = False

    def cuts(self, pairing: Pairing) -> list[Cut]:
        options, whole = self._options, self._whole
        if options.dcli and (cuts := integrity_cuts(whole.gain, whole.inverse, pairing)):
            return cuts
        if self._positive_ni and (cuts := niederlinski_cuts(whole.gain, pairing)):
            return cuts
        if not options.dcli and not options.min_eid:
            return []
        score = combine(pairing, [judged.score for judged in self._scorer.judge_all(self._candidates.blocks, pairing)])
        self.undecided |= score.dcli is None if options.dcli else not (score.exact or score.dcli)
        accepted = score.dcli if options.dcli else score.eid >= (options.min_eid or 0) * (1 - TIE)
        return [] if accepted else [no_good(pairing)]

    def why_none(self) -> str:
        if not self._candidates.usable.any():
            return self._candidates.why_none(self._options)
        if self._options.dcli:
            return "No candidate is DCLI."
        wanted = ["a positive Niederlinski index"] * self._positive_ni
        wanted += [f"an EID of {self._options.min_eid:g} or more"] if self._options.min_eid else []
        return f"No candidate has {' and '.join(wanted)}."
