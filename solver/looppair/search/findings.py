"""What the searches of a square part's blocks add up to."""

import math
from dataclasses import dataclass

import numpy as np

from looppair.base.aliases import Pairing
from looppair.base.words import listed
from looppair.criterion.score import Score, combine
from looppair.search.block_search import BlockSearch
from looppair.search.front import Front, merge, spread
from looppair.search.part import GRACE, Part

_MOST_RESCORED = 24


@dataclass(frozen=True)
class Findings:
    """What is known of a part. `front` has figures fit to report."""

    front: Front
    milp_choice: Score | None = None
    milp_cost: float = math.inf
    proved: bool = False
    why_none: str | None = None
    exhaustive: bool = True
    """No block was too large to decide."""
    hurried: bool = False
    """Time ran out while merging."""


def findings(part: Part) -> Findings:
    candidates, searches, options = part.candidates, part.searches, part.context.options
    sound = not candidates.ignored_below
    requirement = "is DCLI" if options.dcli else f"has an EID of {options.min_eid or 0:g} or more"
    if not searches:
        return Findings(part.empty, proved=sound, why_none=candidates.why_none(options))
    if refuted := next((search for search in searches if search.refuted), None):
        outputs = listed(candidates.plant.outputs[row] for row in refuted.problem.block.rows)
        where = f" for the outputs {outputs}" if len(searches) > 1 else ""
        return Findings(part.empty, proved=sound, why_none=f"No candidate{where} {requirement}.")
    fronts, milp_scores = zip(*(_reportable(part, search) for search in searches), strict=True)
    rows = [search.problem.block.rows for search in searches]
    front = merge(list(zip(rows, fronts, strict=True)), part.empty, part.context.budget.overdue(GRACE))
    hurried = front.keep < part.empty.keep
    choice, cost = None, math.inf
    if None not in milp_scores:
        choice = combine(part.assignments[0], milp_scores)
        cost = candidates.objective.cost(np.searchsorted(candidates.inputs, choice.pairing).tolist())
    if candidates.ignored_below:
        front, choice = _on_the_full_plant(part, front, choice)
    # With estimates, which combinations reach the least EID is itself uncertain.
    certain = not options.min_eid or all(
        search.problem.exact or all(point.dcli for point in search.front.points) for search in searches
    )
    exhaustive = all(search.proved for search in searches)
    proved = sound and certain and exhaustive
    return Findings(
        front, choice, cost, proved, f"No candidate {requirement}." if proved else None, exhaustive, hurried
    )


def _reportable(part: Part, search: BlockSearch) -> tuple[Front, Score | None]:
    """A block's front and MILP choice. Estimates are drawn afresh, as the search favoured lucky ones."""
    choice, problem = search.milp_choice, search.problem
    if problem.exact:
        return search.front, choice
    pairings = list(dict.fromkeys(score.pairing for score in (*search.front.scores(), *filter(None, [choice]))))
    sampled = sum(not other.problem.exact for other in part.searches)

    def judge(inputs: Pairing) -> Score:
        return problem.scorer.judge(problem.block, inputs, shared_by=len(pairings), sampled_blocks=sampled).score

    fresh = dict(zip(pairings, part.context.workers.pool.map(judge, pairings), strict=True))
    return part.empty.like(filter(part.context.options.accepts, fresh.values())), choice and fresh[choice.pairing]


def _on_the_full_plant(part: Part, front: Front, choice: Score | None) -> tuple[Front, Score | None]:
    """Score again with the couplings that the search ignored: the best first, while time allows."""
    scorer, overdue = part.context.scorer, part.context.budget.overdue(GRACE)
    blocks = scorer.independent_blocks(part.candidates.true_blocks)
    chosen = spread(front.points, _MOST_RESCORED) + front.ranking
    pairings = list(dict.fromkeys(score.pairing for score in (*chosen[:1], *filter(None, [choice]), *chosen)))
    fresh: dict[Pairing, Score] = {}
    for pairing in pairings:
        if not (fresh and overdue()):
            fresh[pairing] = combine(pairing, [each.score for each in scorer.judge_all(blocks, pairing, len(pairings))])
    return part.empty.like(filter(part.context.options.accepts, fresh.values())), choice and fresh.get(choice.pairing)
