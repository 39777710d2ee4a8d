"""How near a paired matrix is to diagonal, and whether its loops can be detuned independently."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from looppair.analysis.paired_matrix import Paired, as_paired
from looppair.base.aliases import Floats
from looppair.base.tolerances import DEFINITE
from looppair.criterion.certificates import diagonally_stable
from looppair.criterion.paired import is_singular, perron_bound
from looppair.criterion.scaling import coupling_strengths

MAX_OPTIMISED_LOOPS = 200
"""The largest block whose scaling is optimised, or whose eigenvalues are searched."""

_WORK = 60_000_000
"""Evaluations times loops cubed, for one optimisation."""

_SHARPNESS = (8, 64, 512, 4096, 65536)
"""The largest singular value has kinks, so it is approached through ever higher Schatten norms."""

_DETUNINGS = 40

_DENSE_LOOPS = 500
"""Above this, iterating for the extreme singular values is quicker than finding them all."""

Smoothed = Callable[[Floats, float], tuple[float, float, Floats]]
"""From log scales and a sharpness: the true value, and the smoothed logarithm with its gradient."""


@dataclass(frozen=True)
class Verdict:
    """Yes, no or undecided (None), and why."""

    value: bool | None
    reason: str


def rga_number(matrix: Paired) -> float:
    """The sum of the magnitudes of RGA - I (Skogestad and Postlethwaite 2005, section 3.4)."""
    blocks = (block for _, block in as_paired(matrix).blocks)
    return float(sum(np.abs(block * np.linalg.inv(block).T - np.eye(len(block))).sum() for block in blocks))


def interaction_mu(matrix: Paired, most_optimised: int = MAX_OPTIMISED_LOOPS) -> float:
    """An upper bound on the structured singular value of E = (A - diag A) inv(diag A).

    It is the least norm of D E inv(D) found over positive diagonal D, which equals mu(E) for up to three
    loops. Below 1 the matrix is generalised diagonally dominant (Skogestad and Postlethwaite 2005,
    section 10.6). Blocks above `most_optimised` loops are only balanced, which gives a looser bound.
    """
    return _mu(_errors(matrix), most_optimised)


def sensitivity_mu(matrix: Paired, most_optimised: int = MAX_OPTIMISED_LOOPS) -> float:
    """The same bound for ES = I - PRGA (Theorem 10.4 there)."""
    blocks = (block for _, block in as_paired(matrix).blocks if len(block) > 1)
    return _mu([np.eye(len(block)) - np.linalg.inv(block) for block in blocks], most_optimised)


def jacobi_radius(matrix: Paired) -> float | None:
    """The spectral radius of E, a lower bound on mu(E). None if a block has more than `MAX_OPTIMISED_LOOPS` loops."""
    errors = _errors(matrix)
    if any(len(error) > MAX_OPTIMISED_LOOPS for error in errors):
        return None
    return max(map(_radius, errors), default=0.0)


def perron_root(matrix: Paired) -> float:
    """The spectral radius of abs(E), a quick upper bound on mu(E)."""
    sizes = map(np.abs, _errors(matrix))
    return max((_radius(s) if len(s) <= MAX_OPTIMISED_LOOPS else float(perron_bound(s)) for s in sizes), default=0.0)


def gershgorin_limits(matrix: Paired) -> tuple[Floats, Floats]:
    """Each paired gain over the sum of the others in its row, and in its column, in magnitude and as given."""
    sizes = np.abs(as_paired(matrix).gains)
    own = np.diag(sizes).copy()
    np.fill_diagonal(sizes, 0)
    with np.errstate(divide="ignore", over="ignore"):
        return own / sizes.sum(axis=1), own / sizes.sum(axis=0)


def condition_number(matrix: Paired) -> float:
    """The ratio of the extreme singular values, in the units given."""
    paired = as_paired(matrix)
    if len(paired) <= _DENSE_LOOPS:
        return float(np.linalg.cond(paired.gains))
    with np.errstate(over="ignore"):
        return _iterated_norm(paired.gains) * _iterated_norm(paired.prga / np.diag(paired.gains)[:, None])


def minimised_condition_number(matrix: Paired) -> float | None:
    """The least condition number found over all units of the outputs and inputs, so an upper bound.

    None if a block has more than `MAX_OPTIMISED_LOOPS` loops.
    """
    blocks = [block for _, block in as_paired(matrix).blocks]
    if max(map(len, blocks)) > MAX_OPTIMISED_LOOPS:
        return None
    starts = [np.sign(block) * coupling_strengths(block) for block in blocks if len(block) > 1]
    largest = 1.0
    for start in sorted(starts, key=condition_number, reverse=True):
        if condition_number(start) > largest:
            largest = max(largest, _minimised(_scaled_condition(start), 2 * len(start), 1.5 * len(start)))
    return largest


def dic(matrix: Paired, dcli: bool | None = None) -> Verdict:
    """Decentralised integral controllability: can each loop be detuned, down to zero, on its own?

    `dcli` is the verdict of the principal minors, if known. The test is exact for blocks of up to three
    loops (Skogestad and Postlethwaite 2005, eqs 10.82 and 10.83), and may be undecided for larger ones.
    """
    if dcli is False:
        return Verdict(False, "it is not DCLI, which DIC requires")
    blocks = sorted((block for _, block in as_paired(matrix).blocks), key=len)
    verdicts = []
    for block in blocks:
        verdicts.append(_small_dic(block) if len(block) <= 3 else _large_dic(block))
        if verdicts[-1].value is False:
            return verdicts[-1]
    undecided = next((verdict for verdict in verdicts if verdict.value is None), None)
    if undecided or len(blocks) == 1:
        return undecided or verdicts[0]
    reasons = dict.fromkeys(v.reason for v, block in zip(verdicts, blocks, strict=True) if len(block) > 1)
    if not reasons:
        return Verdict(True, "the interaction is one-way")
    return Verdict(True, "in each group of interacting loops, " + " or ".join(reasons))


def _small_dic(block: Floats) -> Verdict:
    if len(block) == 1:
        return Verdict(True, "there is only one loop")
    pairs = (block * block.T)[np.triu_indices(len(block), 1)]
    determinant = np.linalg.det(block)
    if determinant <= 0 or (pairs >= 1 - 1e-14).any() or is_singular(block):
        return Verdict(False, "it is not DCLI, which DIC requires")
    if len(block) == 2:
        return Verdict(True, "the two loops have a positive relative gain")
    total = float(np.sqrt((1 - pairs) / determinant).sum())
    if abs(total - 1) <= DEFINITE:
        return Verdict(None, "the square roots of three relative gains sum to 1, the very limit")
    side = "more" if total > 1 else "less"
    return Verdict(total > 1, f"the square roots of the three relative gains sum to {side} than 1")


def _large_dic(block: Floats) -> Verdict:
    dominant = Verdict(True, "mu(E) is below 1")
    if _mu([block - np.eye(len(block))], most_optimised=0) < 1 - DEFINITE:
        return dominant
    if len(block) > MAX_OPTIMISED_LOOPS:
        return Verdict(None, f"more than {MAX_OPTIMISED_LOOPS} loops interact, and they are not dominant")
    if _destabilised(block):
        return Verdict(False, "some positive controller gains put an eigenvalue in the left half plane")
    if diagonally_stable(block):
        return Verdict(True, "a diagonal Lyapunov function exists")
    if interaction_mu(block) < 1 - DEFINITE:
        return dominant
    return Verdict(None, "neither a proof nor destabilising controller gains were found")


def _destabilised(block: Floats) -> bool:
    """Try equal loop gains, then seeded detunings."""
    trials = min(_DETUNINGS, max(1, _WORK // (10 * len(block) ** 3)))
    gains = np.exp(np.random.default_rng(0).normal(0, 2, (trials, 1, len(block))))
    gains[0] = 1
    values = np.linalg.eigvals(block * gains)
    return bool((values.real.min(axis=1) < -1e-7 * np.abs(values).max(axis=1)).any())


def _errors(matrix: Paired) -> list[Floats]:
    return [block - np.eye(len(block)) for _, block in as_paired(matrix).blocks if len(block) > 1]


def _iterated_norm(matrix: Floats) -> float:
    from scipy.sparse.linalg import svds

    if not math.isfinite(peak := float(np.abs(matrix).max())):
        return math.inf
    start = np.random.default_rng(0).normal(size=len(matrix))
    return peak * float(svds(matrix / peak, 1, tol=1e-4, v0=start, return_singular_vectors=False)[0])


def _mu(errors: list[Floats], most_optimised: int) -> float:
    """Each block's bound is tightened only while it is the largest."""
    largest = 0.0
    for bound, error in sorted(((_spectral_norm(error), error) for error in errors), key=lambda pair: -pair[0]):
        if bound > largest:
            bound = min(bound, float(perron_bound(np.abs(error))))
        # For two loops the balanced scaling is the best one.
        if bound > largest and 2 < len(error) <= most_optimised:
            bound = min(bound, _minimised(_scaled_norm(error), len(error), len(error)))
        largest = max(largest, bound)
    return largest


def _spectral_norm(error: Floats) -> float:
    return math.sqrt(np.linalg.eigvalsh(error.conj().T @ error)[-1])


def _radius(matrix: Floats) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())


def _soft_maximum(logs: Floats, sharpness: float) -> tuple[float, Floats]:
    weights = np.exp(sharpness * (logs - logs.max()))
    return logs.max() + math.log(weights.sum()) / sharpness, weights / weights.sum()


def _scaled_norm(error: Floats) -> Smoothed:
    def evaluate(logs: Floats, sharpness: float) -> tuple[float, float, Floats]:
        left, values, right = np.linalg.svd(error * np.exp(logs[:, None] - logs))
        soft, weights = _soft_maximum(np.log(values + 1e-300), sharpness)
        return values[0], soft, (np.abs(left) ** 2 - np.abs(right.T) ** 2) @ weights

    return evaluate


def _scaled_condition(block: Floats) -> Smoothed:
    def evaluate(logs: Floats, sharpness: float) -> tuple[float, float, Floats]:
        left, values, right = np.linalg.svd(block * np.exp(logs[: len(block), None] + logs[len(block) :]))
        values = np.maximum(values, 1e-100 * values[0])
        (top, high), (bottom, low) = (_soft_maximum(sign * np.log(values), sharpness) for sign in (1, -1))
        return values[0] / values[-1], top + bottom, np.vstack([left**2, right.T**2]) @ (high - low)

    return evaluate


def _minimised(objective: Smoothed, scales: int, size: float) -> float:
    """The least true value met. Both objectives are convex in the logarithms of the scales."""
    from scipy.optimize import minimize

    seen = []

    def smoothed(logs: Floats, sharpness: float) -> tuple[float, Floats]:
        value, soft, gradient = objective(logs, sharpness)
        seen.append(value)
        return soft, gradient

    effort = int(np.clip(_WORK / size**3 / len(_SHARPNESS), 4, 60))
    options = {"maxiter": effort, "maxfun": effort, "maxls": 8, "ftol": 1e-10}
    logs, bounds = np.zeros(scales), [(-30, 30)] * scales
    for sharpness in _SHARPNESS:
        logs = minimize(smoothed, logs, (sharpness,), "L-BFGS-B", True, bounds=bounds, options=options).x
    return float(min(seen))
