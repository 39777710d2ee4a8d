"""What the searches of a square part's blocks add up to."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from looppair.base.aliases import Pairing
from looppair.base.words import listed
from looppair.criterion.score import Score, combine
from looppair.search.block_search import BlockSearch
from looppair.search.front import NO_PAIRING, Front, merge, spread, tolerance_of
from looppair.search.part import GRACE, Part
from looppair.search.proof import Bounds, bounds_of, nothing_proved

_MOST_RESCORED = 24


@dataclass(frozen=True)
class Findings:
    """What is known of a part. `front` has figures fit to report."""

    front: Front
    bounds: Bounds = field(default_factory=Bounds)
    why_none: str | None = None
    milp_choice: Score | None = None
    milp_cost: float = math.inf
    exhaustive: bool = True
    """No block was too large to decide."""
    hurried: bool = False
    """Time ran out while merging."""
    undecided: int = 0
    """Pairings of blocks that would change the answer if they bore the uncertainty, which the bounds cannot tell."""


def findings(part: Part) -> Findings:
    found = _of_what_is_decided(part)
    doubted = [search for search in part.searches if search.undecided]
    if not doubted or any(search.refuted and search not in doubted for search in part.searches):
        return found
    undecided = sum(len(search.undecided) for search in doubted)
    return replace(found, bounds=nothing_proved(), exhaustive=False, undecided=undecided)


def _of_what_is_decided(part: Part) -> Findings:
    candidates, searches, options = part.candidates, part.searches, part.context.options
    if not searches:
        return Findings(part.empty, why_none=candidates.why_none(options))
    if refuted := part.refuted:
        outputs = listed(candidates.plant.outputs[row] for row in refuted.problem.block.rows)
        where = f" for the outputs {outputs}" if len(searches) > 1 else ""
        # Candidates that fall short of the least EID may tolerate any number.
        bounds = Bounds(most_tolerated=math.inf if options.min_eid else NO_PAIRING)
        why_none = f"No candidate{where} {options.requirement_over(len(refuted.problem.block.pieces))}."
        return Findings(part.empty, nothing_proved() if candidates.ignored_below else bounds, why_none)
    fronts, milp_scores = zip(*(_reportable(part, search) for search in searches), strict=True)
    rows = [search.problem.block.rows for search in searches]
    front = merge(list(zip(rows, fronts, strict=True)), part.empty, part.context.budget.overdue(GRACE))
    hurried = front.keep < part.empty.keep
    choice, cost = None, math.inf
    if None not in milp_scores:
        choice = combine(part.assignments[0], milp_scores)
        cost = candidates.objective.cost(np.searchsorted(candidates.inputs, choice.pairing).tolist())
    bounds = bounds_of(searches, front.points[0] if front.points else None)
    # With estimates, which combinations reach the least EID is itself uncertain.
    if options.min_eid and not all(s.problem.exact or all(point.dcli for point in s.front.points) for s in searches):
        bounds = replace(nothing_proved(bounds.tolerated), most_tolerated=bounds.most_tolerated)
    if not bounds.recommended and any(map(_goes_by_tolerance, fronts)):
        # A listed block goes by EID, which may leave a more tolerant combination on the front.
        tolerated = tolerance_of(front.recommended)
        front.prefer_most_tolerant(score for score in front.scores() if tolerance_of(score) > tolerated)
    if candidates.ignored_below:
        (front, choice), bounds = _on_the_full_plant(part, front, choice), nothing_proved()
    exhaustive = all(search.answered for search in searches)
    why_none = f"No candidate {options.requirement_over(len(candidates.blocks))}."
    return Findings(front, bounds, why_none, choice, cost, exhaustive, hurried)


def _goes_by_tolerance(front: Front) -> bool:
    return front.recommended is not None and not (front.recommended.exact or front.recommended.dcli)


def _reportable(part: Part, search: BlockSearch) -> tuple[Front, Score | None]:
    """A block's front and MILP choice. Estimates are drawn afresh, as the search favoured lucky ones."""
    choice, problem, tolerant = search.milp_choice, search.problem, search.tolerant
    if problem.exact:
        return search.front, choice
    known = {
        score.pairing: score for score in (*filter(None, [choice]), *search.front.scores(), *filter(None, [tolerant]))
    }
    sampled = sum(not other.problem.exact for other in part.searches)

    def judge(old: Score) -> Score:
        new = problem.scorer.block_score(problem.block, old.pairing, shared_by=len(known), sampled_blocks=sampled)
        if (old.tolerates, old.tolerates_exact) > (new.tolerates, new.tolerates_exact):
            new = replace(new, tolerates=old.tolerates, tolerates_exact=old.tolerates_exact)
        return new

    fresh = dict(zip(known, part.context.workers.pool.map(judge, known.values()), strict=True))
    sturdy = (new for pairing, new in fresh.items() if search.front.holds(pairing) or problem.rule_on(pairing).holds)
    return _front_of(part, sturdy), choice and fresh[choice.pairing]


def _on_the_full_plant(part: Part, front: Front, choice: Score | None) -> tuple[Front, Score | None]:
    """Score again with the couplings that the search ignored: the best first, while time allows."""
    scorer, overdue = part.context.scorer, part.context.budget.overdue(GRACE)
    chosen = spread(front.points, _MOST_RESCORED) + front.ranking
    first = *chosen[:1], *filter(None, [front.recommended, choice])
    pairings = list(dict.fromkeys(score.pairing for score in (*first, *chosen)))
    fresh: dict[Pairing, Score] = {}
    for pairing in pairings:
        if not (fresh and overdue()):
            fresh[pairing] = scorer.score(part.candidates.true_blocks, pairing, len(pairings))
    demand, blocks = part.context.options.error_demand, part.candidates.true_blocks
    sturdy = (score for score in fresh.values() if demand is None or demand.is_met(blocks, score.pairing))
    return _front_of(part, sturdy), choice and fresh.get(choice.pairing)


def _front_of(part: Part, scores: Iterable[Score]) -> Front:
    """Scoring afresh can show more tolerance than the search saw, so the recommendation is chosen afresh too."""
    acceptable = list(filter(part.context.options.accepts, scores))
    front = part.empty.like(acceptable)
    front.prefer_most_tolerant(acceptable)
    return front
