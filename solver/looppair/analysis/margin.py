"""The relative error in every gain at once that a DCLI pairing tolerates."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from looppair.analysis.paired_matrix import Paired, as_paired
from looppair.base.aliases import Floats, Ints
from looppair.base.tolerances import DEFINITE
from looppair.criterion.certificates import stabilising_similarity
from looppair.criterion.paired import perron_bound, sign_patterns
from looppair.criterion.score import Score

MAX_LISTED_LOOPS = 12
"""Blocks up to this size have all their principal submatrices listed."""

MAX_LISTED_UNCERTIFIED = 16
"""The same, for blocks to which no certificate gives any margin."""

MAX_LYAPUNOV_LOOPS = 300

_EIGENPROBLEMS = 3300
"""For one block: enough for every sign pattern of every submatrix of 8 loops."""

_WORK = 10_000_000
"""Steps times loops cubed, in the search for a Lyapunov scaling."""

_REAL = 1e-6
"""Rounding can split a double real eigenvalue into a pair this far from the axis."""


@dataclass(frozen=True)
class GainMargin:
    """DCLI survives any smaller relative error. Unless `exact`, it may survive larger ones too.

    The gains among `loops` are what limits it; for a lower bound they may be a whole block.
    """

    value: float
    exact: bool
    loops: tuple[int, ...] = ()

    def among(self, loops: Ints) -> "GainMargin":
        """With its loops numbered as in a larger matrix, in which the present one has these."""
        return replace(self, loops=tuple(loops[list(self.loops) or slice(None)].tolist()))

    def of(self, score: Score) -> Score:
        limit = self.loops if self.value < 1 else None
        return replace(score, gain_margin=self.value, gain_margin_exact=self.exact, gain_margin_loops=limit)


def gain_margin(matrix: Paired) -> GainMargin:
    """The largest independent relative error in all gains that keeps a DCLI paired matrix DCLI.

    It is the least, over principal submatrices B and sign diagonals Z, of 1 / the largest real eigenvalue
    of inv(B) Z abs(B) Z. That is always reached for blocks of up to 8 loops. Larger ones may get a lower
    bound, which is 0 when no margin could be proved. docs/method-analysis.md has the proofs.
    """
    margins = [_block_margin(block).among(loops) for loops, block in as_paired(matrix).blocks]
    return min(margins, key=lambda margin: (margin.value, not margin.exact))


def _block_margin(block: Floats) -> GainMargin:
    listed = _listed_margin(block) if len(block) <= MAX_LISTED_LOOPS else GainMargin(0.0, False)
    if listed.exact:
        return listed
    bound = max(listed.value, _dominance_bound(block), _lyapunov_bound(block))
    if bound == 0 and MAX_LISTED_LOOPS < len(block) <= MAX_LISTED_UNCERTIFIED:
        return _listed_margin(block)
    return GainMargin(bound, False)


def _listed_margin(block: Floats) -> GainMargin:
    """Take the submatrices in the order of a cheap lower bound, until it clears the least margin found."""
    subsets: list[tuple[int, ...]] = []
    bounds: list[float] = []
    for size in range(2, len(block) + 1):
        sized = list(combinations(range(len(block)), size))
        members = np.array(sized)
        parts = block[members[:, :, None], members[:, None, :]]
        subsets += sized
        if len(singular := np.flatnonzero(np.linalg.slogdet(parts)[0] <= 0)):
            return GainMargin(0.0, True, sized[singular[0]])  # Only exact arithmetic found this minor positive.
        bounds += (1 / perron_bound(np.abs(np.linalg.inv(parts)) @ np.abs(parts))).tolist()
    least, budget = GainMargin(1.0, True), _EIGENPROBLEMS
    for at in np.argsort(bounds):
        if bounds[at] >= least.value:
            break
        budget -= 2 ** (len(subsets[at]) - 1)
        if budget < 0:
            return GainMargin(bounds[at], False)
        if (error := _error_to_singularity(block[np.ix_(subsets[at], subsets[at])])) < least.value:
            least = GainMargin(error, True, subsets[at])
    return least


def _error_to_singularity(part: Floats) -> float:
    signs = sign_patterns(len(part))
    values = np.linalg.eigvals(np.linalg.inv(part) @ (signs[:, :, None] * np.abs(part) * signs[:, None, :]))
    return 1 / float(values.real.max(where=np.abs(values.imag) <= _REAL * np.abs(values), initial=1))


def _dominance_bound(block: Floats) -> float:
    radius = float(perron_bound(np.abs(block) - np.eye(len(block))))
    return max(0.0, (1 - radius) / (1 + radius) - DEFINITE)


def _lyapunov_bound(block: Floats) -> float:
    """Ascend over diagonal scalings. Every step gives a sound bound, so it may stop anywhere."""
    if len(block) > MAX_LYAPUNOV_LOOPS:
        return 0.0
    if _definite_margin(block)[0] <= 0:
        if (similar := stabilising_similarity(block)) is None:
            return 0.0
        block = similar
    logs, rate = np.zeros(len(block)), 0.5
    best, gradient = _definite_margin(block)
    for _ in range(int(np.clip(_WORK / len(block) ** 3, 8, 120))):
        trial = logs + rate * gradient / (np.abs(gradient).max() or 1)
        value, slope = _definite_margin(block * np.exp(trial[:, None] - trial))
        # Averaging the slopes follows the ridge where the least eigenvalues cross.
        gradient = (gradient + slope) / 2
        if value > best:
            best, logs, rate = value, trial, min(1.0, rate * 1.3)
        else:
            rate *= 0.7
    return max(0.0, best - DEFINITE)


def _definite_margin(block: Floats) -> tuple[float, Floats]:
    """An error below which block + block.T stays positive definite, and which way to rescale for more."""
    spread = np.abs(block) + np.abs(block).T
    scales = 1 / np.sqrt(spread.sum(axis=1))
    values, vectors = np.linalg.eigh((block + block.T) * np.outer(scales, scales))
    weights = np.exp(-30 * (values - values[0]) / (values[-1] - values[0] + DEFINITE))
    worst = vectors * scales[:, None] * np.sqrt(weights / weights.sum())
    moments = worst @ worst.T
    shares = block * moments - values[0] * np.abs(block) * (np.diag(moments)[:, None] + np.diag(moments)) / 2
    return float(values[0]), shares.sum(axis=1) - shares.sum(axis=0)
