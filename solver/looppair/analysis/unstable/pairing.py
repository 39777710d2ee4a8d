"""Whether a pairing can stabilise an unstable model: its fixed modes, and the signs that integral action needs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg

from looppair.analysis.responses import model_of
from looppair.base.aliases import Floats, Pairing
from looppair.base.words import listed
from looppair.plant.dynamics.matrices import unit_free
from looppair.plant.dynamics.modes import REPEATED, continuous, modes, unstable_poles
from looppair.plant.dynamics.statespace import StateSpace, with_own_states
from looppair.plant.plant import Plant

_TRIALS = 4

_FIXED = 1e-9
"""A pole that no trial moves by this share of its size is fixed."""

_ROUNDING = 1e-14


@dataclass(frozen=True)
class Instability:
    """What an unstable model asks of a pairing.

    Attributes
    ----------
    poles, fixed_modes
        The unstable poles, one of each conjugate pair; and those that no controller with this pairing can move.
    ni_sign, rga_signs
        The signs, 1 or -1, that the NI and each paired relative gain must have if integral loops are to be
        stable both alone and together.
    ni_agrees, rga_agrees
        Whether they have them.
    """

    poles: tuple[complex, ...]
    fixed_modes: tuple[complex, ...]
    ni_sign: int
    rga_signs: tuple[int, ...]
    ni_agrees: bool
    rga_agrees: tuple[bool, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "poles": [[pole.real, pole.imag] for pole in self.poles],
            "fixed_modes": [[pole.real, pole.imag] for pole in self.fixed_modes],
            "ni_sign": self.ni_sign,
            "rga_signs": list(self.rga_signs),
            "ni_agrees": self.ni_agrees,
            "rga_agrees": list(self.rga_agrees),
        }

    @property
    def warnings(self) -> Iterator[str]:
        if self.fixed_modes:
            yield (
                f"No controller with this pairing can move the unstable fixed mode at {poles_text(self.fixed_modes)}. "
                "Discard the pairing."
            )
        if not self.ni_agrees:
            yield (
                f"The sign rule for this unstable model asks for a {sign_text(self.ni_sign)} Niederlinski index, which "
                "the pairing lacks. Its loops cannot be stable both alone and together under integral control."
            )


def poles_text(poles: Sequence[complex]) -> str:
    return listed(map(_pole_text, poles))


def _pole_text(pole: complex) -> str:
    real = f"{pole.real + 0.0:.4g}"
    return f"{real} +/- {pole.imag:.4g}j" if pole.imag else real


def sign_text(sign: int) -> str:
    return "positive" if sign > 0 else "negative"


def instability(plant: Plant, pairing: Pairing, ni: float, paired_rga: Sequence[float]) -> Instability:
    """With n(X) the unstable poles of X, the NI needs the sign (-1)^(sum n(a_ii) - n(A)).

    Loop i's relative gain needs (-1)^(n(a_ii) + n(A without loop i) - n(A)). docs/method-analysis.md derives both.
    """
    loops = list(range(len(pairing)))
    model = with_own_states(model_of(plant, "Judging an unstable model")).part(loops, pairing)
    found = modes(model.matrices(), model.poles, model.dt)
    together, alone = found.order(loops, loops), [found.order([loop], [loop]) for loop in loops]
    rests = ([other for other in loops if other != loop] for loop in loops)
    ni_sign = _sign(sum(alone) - together)
    rga_signs = tuple(_sign(own + found.order(rest, rest) - together) for own, rest in zip(alone, rests, strict=True))
    poles = tuple(map(complex, unstable_poles(model.poles)))
    return Instability(
        poles,
        tuple(pole for at, pole in enumerate(poles) if not _among(pole, poles[:at]) and _is_fixed(model, pole)),
        ni_sign,
        rga_signs,
        bool(np.copysign(1, ni) == ni_sign),
        tuple(sign * value > 0 for sign, value in zip(rga_signs, paired_rga, strict=True)),
    )


def _sign(count: int) -> int:
    return -1 if count % 2 else 1


def _among(pole: complex, others: Sequence[complex]) -> bool:
    return any(abs(pole - other) <= REPEATED * abs(pole) for other in others)


def _is_fixed(model: StateSpace, pole: complex) -> bool:
    """Whether the pole is one of the closed loop's for several seeded diagonal controllers.

    Each loop's gain is about 1 near the pole, whatever the units, so that a pole that can move does.
    """
    (a, b, c, d), random = unit_free(model.matrices())[0], np.random.default_rng(0)
    beside = pole + abs(pole) * (0.3 + 0.2j)
    point = np.exp(beside * model.dt) if model.dt else beside
    sizes = np.abs(d + c @ np.linalg.solve(point * np.eye(len(a)) - a, b))
    # A loop with next to no gain of its own still acts through the others.
    through = np.sqrt(sizes * sizes.T).max(axis=1)
    scales = 1 / np.maximum(through, 1e-6 * sizes.max() or 1)
    own = continuous(np.linalg.eigvals(a).astype(complex), model.dt)
    same = np.abs(own - pole) <= REPEATED * abs(pole)
    repeats = same.sum() // (2 if pole.imag else 1)
    reach = (REPEATED if repeats > 1 else _FIXED) * abs(pole) + 1e-14 * np.abs(a).max() / (model.dt or 1)
    own_doubt = _nearest(a, pole, model.dt)[1]
    for gains in random.normal(size=(_TRIALS, len(d))) * scales:
        closed = a - b @ np.linalg.solve(np.diag(1 / gains) + d, c)
        distance, doubt = _nearest(closed, pole, model.dt)
        if distance > max(reach, min(doubt + own_doubt, REPEATED * abs(pole))):
            return False
    return True


def _nearest(a: Floats, pole: complex, dt: float | None) -> tuple[float, float]:
    """How far the nearest eigenvalue lies from the pole, and how far rounding may have moved that eigenvalue."""
    values, left, right = linalg.eig(a, left=True)
    distances = np.abs(continuous(values, dt) - pole)
    at = distances.argmin()
    overlap = max(abs(left[:, at].conj() @ right[:, at]), 1e-300)
    return float(distances[at]), _ROUNDING * float(np.linalg.norm(a)) / overlap / (dt or 1)
