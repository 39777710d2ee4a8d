"""A block with one candidate, whose score is the whole search."""

import math

from looppair.criterion.score import Score
from looppair.search.claim import Coverage
from looppair.search.front import tolerance_of
from looppair.search.problem import Problem


def covered_by_its_score(problem: Problem, only: Score) -> Coverage:
    """A sampled score may leave open whether the candidate is acceptable, and then it covers nothing."""
    if problem.require_dcli:
        decided = only.dcli is not None
    else:
        decided = problem.accepts(only) or only.tolerates_exact
    most_tolerated = tolerance_of(only) if only.tolerates_exact else math.inf
    return Coverage(math.inf, most_tolerated=most_tolerated) if decided else Coverage(most_tolerated=most_tolerated)
