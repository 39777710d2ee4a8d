"""A score's figures on gain error: its margin, its survival, and its tolerance under a given uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import and_
from typing import Any

import numpy as np

from looppair.analysis.gain_error.check import tolerated_under
from looppair.analysis.gain_error.margin import GainMargin, Margins
from looppair.analysis.gain_error.submatrices import effort_for
from looppair.analysis.gain_error.survival import USUAL_ERROR, Draws, reversed_share
from looppair.base.aliases import Floats, Pairing
from looppair.base.results import one_based
from looppair.base.tolerances import RADIUS_GAP
from looppair.criterion.blocks import split
from looppair.criterion.scaling import balanced
from looppair.criterion.score import Score
from looppair.plant.cases import case_gains, steady_signs
from looppair.plant.plant import Plant


@dataclass(frozen=True, eq=False)
class Witness:
    """A plant on which the pairing fails with only the loops of `outputs` in automatic in their block.

    It has `gain` from `inputs` to `outputs`, each within `gain_error` of the model's, and is the model elsewhere.
    """

    gain_error: float
    outputs: tuple[int, ...]
    inputs: tuple[int, ...]
    gain: Floats
    case: str | None

    def to_dict(self) -> dict[str, Any]:
        sides = {"outputs": one_based(self.outputs), "inputs": one_based(self.inputs)}
        return {"gain_error": self.gain_error, **sides, "gain": self.gain.tolist(), "case": self.case}


class UnderError:
    """For the pairings of one plant."""

    def __init__(self, plant: Plant, uncertainty: float | None = None, seed: int = 0) -> None:
        self.plant, self.uncertainty, self._seed = plant, uncertainty, seed
        self.error = USUAL_ERROR if uncertainty is None else uncertainty
        self._draws: tuple[list[int], list[Draws]] = [], []
        self._effort = effort_for(len(plant.cases))
        self._margins = [Margins(case, self._effort) for case in plant.cases]

    def draws(self, pairing: Pairing) -> list[Draws]:
        """For each case, on the inputs of this pairing."""
        if self._draws[0] != sorted(pairing):
            each = [Draws(split(case, pairing), self.error, self._seed, self._effort) for case in self.plant.cases]
            self._draws = sorted(pairing), each
        return self._draws[1]

    def survival(self, pairing: Pairing) -> float | None:
        """In the worst case. None if the plant is too large for any draws."""
        shares = [each.survival(pairing) for each in self.draws(pairing)]
        return None if None in shares else min(share or 0.0 for share in shares)

    def pair_survivals(self, pairing: Pairing) -> Floats:
        """For each pair, an upper bound on the survival of a sound pairing that uses it.

        The bound is for pairings of the same inputs, in the worst case.
        """
        return np.asarray(np.min([each.pair_survivals(self.plant.gain.shape) for each in self.draws(pairing)], axis=0))

    def margins(self, pairing: Pairing, tolerate: int | None) -> list[GainMargin]:
        """For each case. None stands for DCLI."""
        return [each.of(pairing, tolerate) for each in self._margins]

    def lost_in_manual(self, score: Score) -> tuple[float, Plant]:
        """The share of draws that reverse the minor which limits the pairing's margin, and that minor's case.

        In at least that share of draws, the pairing tolerates fewer loops in manual than it does with the given gains.
        """
        case, margin = self._weakest(score.pairing, _level(score))
        if margin.upper > self.error:
            return 0.0, case
        part = case.gain[np.ix_(margin.loops, [score.pairing[row] for row in margin.loops])]
        return reversed_share(balanced(part), self.error, self._seed), case

    def of(self, score: Score) -> Score:
        """The score with all its figures."""
        margins = self.margins(score.pairing, _level(score)) if score.meets(0) else []
        certain = bool(margins) and min(margin.lower for margin in margins) > self.error
        shares: list[float | None] = [1.0] * len(self.plant.cases)
        if certain:
            score = replace(score, survival=1.0)
        else:
            shares = [each.survival(score.pairing) for each in self.draws(score.pairing)]
            count = min(each.count for each in self.draws(score.pairing))
            score = replace(score, survival=self.survival(score.pairing), survival_draws=count or None)
        if not steady_signs(case_gains(self.plant)[:, range(len(score.pairing)), score.pairing]).all():
            score = replace(score, survival=0.0, survival_draws=None)
        if self.uncertainty is not None:
            tolerates, exact = (score.tolerates, score.tolerates_exact) if certain else self._tolerated(score)
            score = replace(score, tolerates_uncertain=tolerates, tolerates_uncertain_exact=exact)
        return _with_cases(_with_margin(score, margins), margins, shares)

    def witness(self, score: Score) -> Witness | None:
        """A plant, close to the model, on which the pairing fails.

        If the uncertainty lowers the pairing's tolerance, the plant shows that. Otherwise it has the least error that
        is known to defeat `tolerates`.
        """
        if not score.meets(0):
            return None
        level = _level(score)
        if score.tolerates_uncertain is not None and score.tolerates_uncertain < score.tolerates:
            level = score.tolerates_uncertain + 1
        case, margin = self._weakest(score.pairing, level)
        if margin.errors is None:
            return None
        beyond = 1 + 10 * RADIUS_GAP  # At the margin itself the minor is zero, and rounding would decide its sign.
        inputs = tuple(score.pairing[row] for row in margin.loops)
        gain = case.gain[np.ix_(margin.loops, inputs)] * (1 + beyond * margin.errors)
        return Witness(beyond * margin.upper, margin.loops, inputs, gain, case.name if score.cases else None)

    def _weakest(self, pairing: Pairing, tolerate: int | None) -> tuple[Plant, GainMargin]:
        """The case with the least error that is known to defeat the pairing."""
        return min(zip(self.plant.cases, self.margins(pairing, tolerate), strict=True), key=lambda both: both[1].upper)

    def _tolerated(self, score: Score) -> tuple[int, bool]:
        least, exact = score.tolerates, score.tolerates_exact
        for case in self.plant.cases if self.error else ():
            for block in split(case, score.pairing):
                if least < 0 and exact:
                    break
                own, refuted = tolerated_under(block.paired(block.inputs_in(score.pairing)), self.error, least)
                if own < least or refuted:
                    least, exact = own, refuted
        return least, exact


def _level(score: Score) -> int | None:
    return None if score.dcli else score.tolerates


def _with_margin(score: Score, margins: Sequence[GainMargin]) -> Score:
    if not margins:
        return score
    least = reduce(and_, margins)
    return replace(
        score,
        gain_margin=least.value,
        gain_margin_exact=least.exact,
        gain_margin_at_most=least.upper,
        gain_margin_loops=least.loops or None,
    )


def _with_cases(score: Score, margins: Sequence[GainMargin], shares: Sequence[float | None]) -> Score:
    cases = []
    for place, case in enumerate(score.cases or ()):
        # The search may have shown more tolerance of a large block than its scoring did.
        case = replace(case, tolerates=max(case.tolerates, score.tolerates), survival=shares[place])
        if margins:
            case = replace(case, gain_margin=margins[place].value, gain_margin_exact=margins[place].exact)
        cases.append(case)
    return replace(score, cases=tuple(cases) or None)
