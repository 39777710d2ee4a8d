"""One pairing at several operating points: each evaluated alone, and then the worst of them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from looppair.analysis.evaluation.operation import Operation, actions, operation_over_cases
from looppair.analysis.evaluation.result import Evaluation
from looppair.analysis.limiting import limiting_case
from looppair.base.aliases import Pairing
from looppair.base.words import listed
from looppair.criterion.blocks import split
from looppair.criterion.score import Score
from looppair.criterion.scoring import Scorer
from looppair.plant.cases import case_gains, steady_signs
from looppair.plant.plant import Plant


def worst_of(plant: Plant, each: Sequence[Evaluation], scorer: Scorer) -> tuple[Score, Evaluation]:
    """The score over all cases, and the Evaluation of the case that limits it.

    Where a verdict must hold in every case, the Evaluation has the verdict over all of them.
    """
    pairing = each[0].pairing
    score = scorer.score(split(plant, pairing), pairing)
    limiting = next(own for own in each if own.plant is limiting_case(plant, score))
    own_warnings = [
        f"In {own.plant.name}: {warning}"
        for own in each
        for warning in own.warnings
        if warning not in own.plant.warnings
    ]
    verdicts = [own for own in each if own.dic is False] or [own for own in each if own.dic is None] or [limiting]
    changes: dict[str, Any] = {"dic": verdicts[0].dic, "dic_reason": verdicts[0].dic_reason}
    if not verdicts[0].dic:
        changes["dic_reason"] = f"in {verdicts[0].plant.name} {verdicts[0].dic_reason}"
    if reversals := _reversals(plant, pairing):
        score = replace(score, dcli=False, tolerates=-1, tolerates_exact=True, availability=0.0)
        score = replace(score, availability_interval=score.availability_interval and (0.0, 0.0))
        operation = Operation(((),), True, None, False)
        changes = {"dic": False, "dic_reason": "a paired gain changes sign between the cases"}
    else:
        operation = operation_over_cases(plant, pairing, scorer.max_exact_loops)
    return score, replace(
        limiting,
        **vars(operation),
        **changes,
        actions=actions(plant, pairing),
        warnings=(*reversals, *plant.warnings, *own_warnings),
        limiting_case=limiting.plant.name,
        _whole=plant,
    )


def _reversals(plant: Plant, pairing: Pairing) -> list[str]:
    paired = case_gains(plant)[:, range(len(pairing)), pairing]
    warnings = []
    for row in np.flatnonzero(~steady_signs(paired)):
        positive = listed(case.name for case, gain in zip(plant.cases, paired[:, row], strict=True) if gain > 0)
        negative = listed(case.name for case, gain in zip(plant.cases, paired[:, row], strict=True) if gain < 0)
        warnings.append(
            f"The gain from {plant.inputs[pairing[row]]} to {plant.outputs[row]} is positive in {positive} and "
            f"negative in {negative}. A controller's action cannot change, so this pairing cannot serve them all."
        )
    return warnings
