"""Whether a square model is stable under diagonal PI control, decided from the model and not from a run."""

import numpy as np

from looppair.analysis.dominance import Verdict
from looppair.analysis.responses import response_time, transfer_response
from looppair.base.aliases import Complexes, Floats
from looppair.base.words import counted
from looppair.criterion.paired import is_singular, loop_blocks
from looppair.plant.dynamics.realisation import Model, state_count, without_delays
from looppair.plant.dynamics.statespace import MAX_STATES, StateSpace
from looppair.plant.dynamics.transfer import TransferMatrix

_MARGINAL = 1e-9
"""A closed-loop pole damped less than this is not called stable or unstable."""

_TURN = np.pi / 8
"""The most that the Nyquist curve may turn about the origin between two samples."""

_REFINEMENTS = 30
_MAX_SAMPLES = 10_000_000
"""Frequencies times elements of one Nyquist curve."""


def closed_loop_stability(model: Model, proportional: Floats, integral: Floats) -> Verdict:
    """For a model that is stable but for integrators, with a non-zero gain in each loop."""
    blocks = [block for _, block in loop_blocks(model.series.leading()[0])]
    if any(is_singular(block) for block in blocks):
        return Verdict(False, "the closed loops' gains are singular, which leaves a pole at the origin")
    if isinstance(model, StateSpace):
        return _by_eigenvalues(model, proportional, integral)
    if state_count(model) <= MAX_STATES // 4 and not any(term.delay for _, _, term in model.terms):
        return _by_eigenvalues(without_delays(model), proportional, integral)
    # Ill-conditioned gains slow some closed-loop poles, which the contour must still enclose.
    rates = np.abs(integral * np.diag(model.series.leading()[0]))
    slowest = min(1 / response_time(model), rates.min()) / max(np.linalg.cond(block) for block in blocks)
    return _by_nyquist(model, proportional, integral, 1e-6 * slowest)


def _by_eigenvalues(model: StateSpace, proportional: Floats, integral: Floats) -> Verdict:
    a, b, c, d, loops = model.a, model.b, model.c, model.d, len(integral)
    step, direct = model.dt or 1.0, proportional + integral * (model.dt or 0) / 2
    try:
        inputs = np.linalg.solve(
            np.eye(loops) + direct[:, None] * d, np.hstack([-direct[:, None] * c, np.diag(integral)])
        )
    except np.linalg.LinAlgError:
        return Verdict(False, "the direct feedthrough makes an algebraic loop with no solution")
    change = np.vstack([a - np.eye(len(a)) if model.dt else a, -step * c])
    values = np.linalg.eigvals(np.pad(change, ((0, 0), (0, loops))) + np.vstack([b, -step * d]) @ inputs)
    # Integrators that these loops cannot see or move stay at zero, and are no part of them.
    hidden = len(a) - len(model.poles) - len(model.series.integrating) - len(model.series.integrating_inputs)
    values = values[np.argsort(np.abs(values))][max(hidden, 0) :]
    growth = (values.real + (np.abs(values) ** 2 / 2 if model.dt else 0)) / np.maximum(np.abs(values), 1e-300)
    if unstable := int((growth > _MARGINAL).sum()):
        return Verdict(False, f"the closed loop has {counted(unstable, 'unstable eigenvalue')}")
    if (growth >= -_MARGINAL).any():
        return Verdict(None, "a closed-loop eigenvalue is on the limit of stability")
    return Verdict(True, "all closed-loop eigenvalues are stable")


def _by_nyquist(model: TransferMatrix, proportional: Floats, integral: Floats, shift: float) -> Verdict:
    """Count the zeros of det(I + G K) to the right of `shift`, which keeps the integrators outside."""

    def loop_gain(frequencies: Floats) -> Complexes:
        points = shift + 1j * frequencies
        return transfer_response(model, points) * (proportional + integral / points[:, None])[:, None]

    def phases(frequencies: Floats) -> Complexes:
        return np.asarray(np.linalg.slogdet(np.eye(len(integral)) + loop_gain(frequencies))[0])

    end = _roll_off(model, proportional, integral, shift)
    if end is None:
        return Verdict(None, "the loop gain does not fall below 1 at high frequency, as the Nyquist test needs")
    budget = min(_MAX_SAMPLES // max(len(model.terms), len(integral) ** 2), 500_000)
    delay = sum(max(term.delay for element in row for term in element.terms) for row in model.elements)
    if end * delay / _TURN > budget:
        return Verdict(None, "the delays are too long, beside the fastest loop, to trace the Nyquist curve")
    even = np.linspace(0, end, int(end * delay / _TURN) + 2)
    frequencies = np.union1d(even, _spread(model, shift / 100, end, 30 + 10 * len(integral)))
    curve = phases(frequencies)
    for _ in range(_REFINEMENTS):
        turns = np.angle(curve[1:] * curve[:-1].conj())
        if not (coarse := np.flatnonzero(np.abs(turns) > _TURN)).size:
            # From the end onwards the eigenvalues of G K stay within the unit circle.
            rest = np.angle(1 + np.linalg.eigvals(loop_gain(frequencies[-1:])[0])).sum()
            unstable = round((rest - turns.sum()) / np.pi)
            found = counted(unstable, "unstable pole") if unstable else "no unstable pole"
            return Verdict(unstable == 0, f"the Nyquist criterion, with exact delays, finds {found}")
        if len(frequencies) > 2 * budget:
            break
        middles = (frequencies[coarse] + frequencies[coarse + 1]) / 2
        frequencies, curve = (
            np.insert(frequencies, coarse + 1, middles),
            np.insert(curve, coarse + 1, phases(middles)),
        )
    return Verdict(None, "the Nyquist curve passes too near the critical point to tell")


def _roll_off(model: TransferMatrix, proportional: Floats, integral: Floats, low: float) -> float | None:
    """A frequency above which no phase of the elements can bring an eigenvalue of G K to magnitude 1."""
    frequencies = _spread(model, low, 1e6 * np.abs(model.poles).max(initial=1 / response_time(model)), 20)
    points, sizes = 1j * frequencies, np.zeros((len(frequencies), *model.shape))
    for row, column, (top, bottom, _) in model.terms:
        sizes[:, row, column] += np.abs(np.polyval(top, points) / np.polyval(bottom, points))
    sizes *= np.abs(proportional + integral / points[:, None])[:, None]
    radii = np.abs(np.linalg.eigvals(sizes)).max(axis=1)
    if radii[-1] >= 0.99:
        return None
    return float(frequencies[np.flatnonzero(radii >= (1 + radii[-1]) / 2).max(initial=0) + 1])


def _spread(model: TransferMatrix, low: float, high: float, per_decade: int) -> Floats:
    """Logarithmically spaced frequencies, with more across each resonance."""
    resonant = model.poles[model.poles.imag > np.abs(model.poles.real)]
    peaks = (resonant.imag[:, None] + resonant.real[:, None] * np.array([-4, -2, -1, -0.4, 0, 0.4, 1, 2, 4])).ravel()
    regular = np.geomspace(low, high, int(np.log10(high / low) * per_decade) + 2)
    return np.union1d(regular, peaks[(peaks > low) & (peaks < high)])
