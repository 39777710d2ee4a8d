"""Everything about one pairing."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from looppair.analysis import dominance
from looppair.analysis.cautions import thin_margin, unstable_in_automatic
from looppair.analysis.disturbances import cldg, prga, rdg
from looppair.analysis.evaluation.examination import examine
from looppair.analysis.evaluation.result import Evaluation
from looppair.analysis.failures import failure_paths
from looppair.analysis.margin import gain_margin
from looppair.analysis.uncertainty import relative_gain_ranges
from looppair.base.aliases import Pairing, Reference
from looppair.base.errors import InputError, check_whole_number
from looppair.base.limits import MAX_EXACT_LOOPS
from looppair.criterion.blocks import niederlinski_index, relative_gains, split
from looppair.criterion.scoring import Scenarios, Scorer
from looppair.plant.plant import Plant, as_plant


def evaluate(
    plant: Any,
    pairing: Iterable[Reference],
    *,
    open_probability: float | Sequence[float] | None = None,
    scenarios: Scenarios | None = None,
    disturbances: Iterable[Reference] = (),
    uncertainty: float | None = None,
    time_uncertainty: float | None = None,
    max_scenarios: int = 20,
    details: bool = False,
    max_exact_loops: int = MAX_EXACT_LOOPS,
    seed: int = 0,
) -> Evaluation:
    """Score one pairing by Ye and Song's criterion (2010), and explain the score.

    With g_i the gain of loop i in a scenario, VI = sqrt(sum var(g_i / E[g_i])^2), and EID is the
    probability that no closed loop's g_i differs in sign from E[g_i].

    Parameters
    ----------
    plant
        A Plant, an array, a DataFrame or a python-control model.
    pairing
        The input of each output, by name or 0-based index. Other inputs are left out.
    open_probability, scenarios, max_exact_loops, seed
        As in `solve`.
    disturbances
        The columns that are disturbances, for the CLDG and the RDG.
    uncertainty, time_uncertainty
        The relative error in every gain, and in every residence time (by default the same).
    max_scenarios
        How many unstable scenarios to list.
    details
        Whether the printed form includes the failure paths and the measures of dominance.
    """
    plant = as_plant(plant)
    inputs = plant.pairing(pairing)
    check_whole_number(max_scenarios, "The number of scenarios to list", 0)
    scorer = Scorer.of(plant, open_probability, scenarios, max_exact_loops, seed)
    examination = examine(plant, inputs, scorer, max_scenarios)
    score, matrix = examination.score, plant.gain[:, inputs]
    if score.dcli:
        margin = gain_margin(matrix)
        score = replace(score, gain_margin=margin.value, gain_margin_exact=margin.exact)
    blocks = split(plant, inputs)
    uncertain, omissions = _under_uncertainty(plant, inputs, uncertainty, time_uncertainty)
    verdict = dominance.dic(matrix, score.dcli)
    return Evaluation(
        **vars(score),
        plant=plant,
        open_probability=scorer.open_probability if scenarios is None else None,
        variances=tuple(examination.variances.tolist()),
        paired_rga=tuple(relative_gains(plant, blocks)[np.arange(len(inputs)), inputs].tolist()),
        ni=niederlinski_index(blocks, inputs),
        unstable_scenarios=examination.unstable_scenarios,
        unstable_count=examination.unstable_count,
        failure_paths=failure_paths(matrix),
        rga_number=dominance.rga_number(matrix),
        mu=dominance.interaction_mu(matrix),
        dic=verdict.value,
        dic_reason=verdict.reason,
        condition_number=dominance.condition_number(matrix),
        minimised_condition_number=dominance.minimised_condition_number(matrix),
        prga=prga(matrix),
        **_under_disturbances(plant, inputs, disturbances),
        **uncertain,
        warnings=(*plant.warnings, *unstable_in_automatic(blocks, inputs), *thin_margin(score), *omissions),
        _examination=examination,
        _details=details,
    )


def _under_disturbances(plant: Plant, pairing: Pairing, disturbances: Iterable[Reference]) -> dict[str, Any]:
    columns = tuple(map(plant.input_index, [disturbances] if isinstance(disturbances, str) else disturbances))
    for column in set(columns) & set(pairing):
        raise InputError(f"{plant.inputs[column]} is both paired and a disturbance. Take it out of one list.")
    if not columns:
        return {}
    gains = plant.gain[:, pairing], plant.gain[:, columns]
    return {"disturbances": columns, "cldg": cldg(*gains), "rdg": rdg(*gains)}


def _under_uncertainty(
    plant: Plant, pairing: Pairing, uncertainty: float | None, time_uncertainty: float | None
) -> tuple[dict[str, Any], list[str]]:
    """The Evaluation's fields, and a warning for any that had to be left out."""
    if time_uncertainty is not None and (uncertainty is None or plant.dynamics is None):
        raise InputError("An uncertainty in residence times needs a dynamic plant, and --uncertainty as well.")
    found: dict[str, Any] = {"uncertainty": uncertainty}
    if uncertainty is None:
        return found, []
    found["rga_ranges"] = relative_gain_ranges(plant.gain[:, pairing], uncertainty)
    if plant.dynamics is not None:
        from looppair.analysis.arrays.weighted import normalised_gain_ranges

        try:
            found["rnga_ranges"] = normalised_gain_ranges(plant, pairing, uncertainty, time_uncertainty)
        except InputError as error:
            if time_uncertainty is not None:
                raise
            return found, [f"The ranges of the RNGA are left out. {error}"]
    return found, []
