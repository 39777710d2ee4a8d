"""The search for a pairing that tolerates k loops in manual: up to k + 1 pairs have positive minors in the inverse."""

from dataclasses import replace
from functools import partial

import numpy as np

from looppair.base.aliases import Ints
from looppair.criterion.tolerance import MOST_MINORS, deepest, failing_sets
from looppair.search.claim import Coverage
from looppair.search.engines.forward import Rule, search_forward, subset_bytes, subsets_that_fit
from looppair.search.front import Front
from looppair.search.problem import Engine, Frontier, Outcome, Problem

_MOST_SUBSETS = 256
_QUICKLY_SCORED = 12


def _subsets_kept(size: int) -> int:
    return min(_MOST_SUBSETS, subsets_that_fit(size) // 2)


def _footprint(size: int) -> int:
    return 2 * _subsets_kept(size) * subset_bytes(size)


def _choose(problem: Problem, sizes: Ints, depth: int) -> tuple[Ints, Ints, int]:
    """Subsets of fewer than k pairs are kept, and those of k strike once."""
    tolerate, most = problem.tolerate or 0, _subsets_kept(problem.size)
    kept, growing, full = (
        np.flatnonzero(each) for each in (sizes < tolerate, sizes + 1 < tolerate, sizes + 1 == tolerate)
    )
    if len(kept) + len(growing) > most:
        # A fixed shuffle spreads the subsets over all pairs. The empty one stays: it checks pairs two by two.
        stays = np.r_[0, 1 + np.random.default_rng(depth).permutation(len(kept) + len(growing) - 1)] < most
        kept, growing, full = (
            kept[stays[: len(kept)]],
            growing[stays[len(kept) :]],
            np.r_[growing[~stays[len(kept) :]], full],
        )
    return kept, np.concatenate([growing, full]), len(full)


def _verify(problem: Problem, columns: Ints, front: Front, outcome: Outcome) -> list[int] | None:
    inputs, tolerate = problem.inputs(columns), problem.tolerate or 0
    by_minors = not problem.block.members and (problem.size > _QUICKLY_SCORED or not problem.exact)
    most_open = min(tolerate + 1, deepest(problem.size, MOST_MINORS))
    for opened in range(1, most_open + 1) if by_minors else ():
        if (failing := failing_sets(problem.block, inputs, opened)).sets:
            return list(failing.sets[0])
    score = problem.score(inputs)
    outcome.evaluated += 1
    if by_minors and most_open > tolerate and failing.complete and not score.meets(tolerate):
        score = replace(score, tolerates=tolerate)
    if score.meets(tolerate):
        outcome.scores.append(score)
    outcome.unrefuted += score.meets(tolerate) or not score.tolerates_exact
    outcome.undecided += not score.meets(tolerate) and not score.tolerates_exact
    return None


def _covers(problem: Problem, frontier: Frontier, front: Front) -> Coverage:
    if frontier.unrefuted:
        return Coverage()
    return Coverage(most_tolerated=(problem.tolerate or 0) - 1)


FOR_TOLERANCE = Engine("tolerance", partial(search_forward, Rule(slice(1, 2), _choose, _verify)), _covers, _footprint)
