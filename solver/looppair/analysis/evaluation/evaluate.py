"""Everything about one pairing."""

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple, overload

import numpy as np

from looppair.analysis import dominance
from looppair.analysis.arrays.zeros import revealed_zeros
from looppair.analysis.at_frequency import check_one_frequency
from looppair.analysis.cautions import unstable_in_automatic
from looppair.analysis.disturbances import cldg, rdg
from looppair.analysis.evaluation.examination import examine
from looppair.analysis.evaluation.operation import actions
from looppair.analysis.evaluation.over_cases import worst_of
from looppair.analysis.evaluation.result import Evaluation
from looppair.analysis.failures import failure_paths
from looppair.analysis.frequency.evaluation import FrequencyEvaluation, evaluate_at
from looppair.analysis.gain_error.check import check_uncertainty
from looppair.analysis.gain_error.conditioning import conditioning
from looppair.analysis.gain_error.figures import UnderError
from looppair.analysis.gain_error.fragility import cause_of, fragile_sentence
from looppair.analysis.interaction import Interaction, interaction
from looppair.analysis.paired_matrix import PairedMatrix
from looppair.analysis.uncertainty import relative_gain_ranges
from looppair.analysis.unstable.pairing import Instability, instability
from looppair.base.aliases import Pairing, Reference
from looppair.base.errors import InputError, check_whole_number
from looppair.base.host import one_blas_thread
from looppair.base.limits import MAX_EXACT_LOOPS
from looppair.base.words import listed
from looppair.criterion.blocks import niederlinski_index, relative_gains, split
from looppair.criterion.score import Score
from looppair.criterion.scoring import Scenarios, Scorer
from looppair.plant.cases import as_cases, blaming_case
from looppair.plant.movable import with_disturbances
from looppair.plant.plant import Plant


@overload
def evaluate(plant: Any, pairing: Iterable[Reference], *, frequency: None = None, **options: Any) -> Evaluation: ...


@overload
def evaluate(
    plant: Any, pairing: Iterable[Reference], *, frequency: float | None, **options: Any
) -> Evaluation | FrequencyEvaluation: ...


@one_blas_thread()  # type: ignore[misc]
def evaluate(
    plant: Any,
    pairing: Iterable[Reference],
    *,
    frequency: float | None = None,
    open_probability: float | Sequence[float] | None = None,
    scenarios: Scenarios | None = None,
    disturbances: Iterable[Reference] = (),
    uncertainty: float | None = None,
    time_uncertainty: float | None = None,
    max_scenarios: int = 20,
    details: bool = False,
    max_exact_loops: int = MAX_EXACT_LOOPS,
    seed: int = 0,
) -> Evaluation | FrequencyEvaluation:
    """Score one pairing by Ye and Song's criterion (2010), and explain the score.

    With g_i the gain of loop i in a scenario, VI = sqrt(sum var(g_i / E[g_i])^2), and EID is the
    probability that no closed loop's g_i differs in sign from E[g_i].

    Parameters
    ----------
    plant
        A Plant, an array, a DataFrame or a python-control model. With a dict of them, by the names of operating
        points, the score, the rules and the start-up order are for all, and the rest is of the case that limits.
    pairing
        The input of each output, by name or 0-based index. Other inputs are left out.
    frequency
        One, in radians per unit of time. The measures of interaction are then taken there, and `at_frequency` is
        filled in. A pairing on an element with no steady-state gain has no score, and gives that part alone.
    open_probability, scenarios, max_exact_loops, seed
        As in `solve`.
    disturbances
        The columns that are disturbances, for the CLDG and the RDG.
    uncertainty, time_uncertainty
        The relative error in every gain, and in every residence time (by default the same).
        The first gives `tolerates_uncertain`, and replaces the 5 % of `survival`.
    max_scenarios
        How many unstable scenarios to list.
    details
        Whether the printed form includes the failure paths and the measures of dominance.
    """
    disturbances = [disturbances] if isinstance(disturbances, str) else list(disturbances)
    plant = with_disturbances(as_cases(plant)) if disturbances else as_cases(plant)
    inputs = plant.pairing(pairing)
    check_whole_number(max_scenarios, "The number of scenarios to list", 0)
    check_uncertainty(uncertainty)
    check_one_frequency(frequency, "evaluate")
    scorer = Scorer.of(plant, open_probability, scenarios, max_exact_loops, seed)
    columns = _disturbance_columns(plant, inputs, disturbances)
    if frequency and len(plant.cases) == 1 and not plant.gain[range(len(inputs)), inputs].all():
        return _without_score(evaluate_at(plant, inputs, columns, frequency))
    request = Request(inputs, scorer, max_scenarios, columns, frequency, uncertainty, time_uncertainty)
    score, found = described(plant, request)
    return _with_gain_error(replace(found, _details=details), score, UnderError(plant, uncertainty, seed))


class Request(NamedTuple):
    """The arguments of `evaluate`, checked."""

    pairing: Pairing
    scorer: Scorer
    max_scenarios: int
    disturbances: tuple[int, ...] = ()
    frequency: float | None = None
    uncertainty: float | None = None
    time_uncertainty: float | None = None


def described(plant: Plant, request: Request) -> tuple[Score, Evaluation]:
    """The score, and all the rest but what gain error does."""
    if len(plant.cases) > 1:
        score, found = worst_of(plant, [_of_one_of_several(case, request) for case in plant.cases], request.scorer)
        return score, replace(found, **vars(score))
    found = _of_one_case(plant, request)
    return found._examination.score, found


def _with_gain_error(found: Evaluation, score: Score, figures: UnderError) -> Evaluation:
    plant, score = figures.plant, figures.of(score)
    nearness, fragility = conditioning(plant, score.pairing), None
    if opening := fragile_sentence("This pairing", score, figures):
        way_out = "`looppair solve` recommends a pairing, and says what to leave out if that is fragile too."
        fragility = f"{opening} {cause_of(figures, score, nearness)} {way_out}"
    return replace(
        found,
        **vars(score),
        conditioning=nearness,
        witness=figures.witness(score),
        fragility=fragility,
        warnings=(*filter(None, [fragility]), *found.warnings),
    )


def _of_one_of_several(case: Plant, request: Request) -> Evaluation:
    with blaming_case(case.name):
        return _of_one_case(case, request)


def _of_one_case(plant: Plant, request: Request) -> Evaluation:
    inputs, scorer, max_scenarios, columns, frequency, uncertainty, time_uncertainty = request
    matrix, loops = PairedMatrix(plant.gain[:, inputs]), np.arange(len(inputs))
    at_frequency = evaluate_at(plant, inputs, columns, frequency) if frequency else None
    examination = examine(plant, inputs, scorer, max_scenarios)
    score = examination.score
    blocks = examination.blocks if scorer.table is None else split(plant, inputs)
    ni, paired_rga = niederlinski_index(blocks, inputs), tuple(relative_gains(plant, blocks)[loops, inputs].tolist())
    uncertain, omissions = _under_uncertainty(plant, inputs, matrix, uncertainty, time_uncertainty)
    if plant.stable:
        unstable, cautions = None, list(unstable_in_automatic(blocks, inputs))
    else:
        unstable, cautions = _when_unstable(plant, inputs, ni, paired_rga)
    cautions += [*revealed_zeros(plant, inputs), *(at_frequency.warnings if at_frequency else ())]
    measures, verdict = at_frequency or interaction(matrix), dominance.dic(matrix, score.dcli)
    return Evaluation(
        **vars(score),
        **vars(examination.operation),
        actions=actions(plant, inputs),
        **{field.name: getattr(measures, field.name) for field in fields(Interaction)},
        plant=plant,
        open_probability=scorer.open_probability if scorer.table is None else None,
        variances=tuple(examination.variances.tolist()),
        paired_rga=paired_rga,
        ni=ni,
        unstable_scenarios=examination.unstable_scenarios,
        unstable_count=examination.unstable_count,
        failure_paths=failure_paths(matrix),
        dic=verdict.value,
        dic_reason=verdict.reason,
        condition_number=dominance.condition_number(matrix),
        minimised_condition_number=dominance.minimised_condition_number(matrix),
        prga=matrix.prga,
        disturbances=columns,
        cldg=cldg(matrix, plant.gain[:, columns]) if columns else None,
        rdg=rdg(matrix, plant.gain[:, columns]) if columns else None,
        **uncertain,
        at_frequency=at_frequency,
        unstable_model=unstable,
        warnings=(*plant.warnings, *cautions, *omissions),
        _examination=examination,
    )


def _disturbance_columns(plant: Plant, pairing: Pairing, disturbances: Iterable[Reference]) -> tuple[int, ...]:
    columns = tuple(map(plant.input_index, disturbances))
    for column in set(columns) & set(pairing):
        raise InputError(f"{plant.inputs[column]} is both paired and a disturbance. Take it out of one list.")
    return columns


def _without_score(found: FrequencyEvaluation) -> FrequencyEvaluation:
    plant = found.plant
    names = listed(plant.outputs[row] for row, column in enumerate(found.pairing) if plant.gain[row, column] == 0)
    warning = (
        f"The paired input has no steady-state effect on {names}, so the pairing has no EID or VI. "
        "Such a loop holds its set point only while other loops are in automatic."
    )
    return replace(found, warnings=(*plant.warnings, warning, *found.warnings))


def _when_unstable(
    plant: Plant, pairing: Pairing, ni: float, paired_rga: Sequence[float]
) -> tuple[Instability | None, list[str]]:
    try:
        found = instability(plant, pairing, ni, paired_rga)
    except InputError as error:
        return None, [f"The fixed modes and the sign rule are left out. {error}"]
    return found, list(found.warnings)


def _under_uncertainty(
    plant: Plant, pairing: Pairing, matrix: PairedMatrix, uncertainty: float | None, time_uncertainty: float | None
) -> tuple[dict[str, Any], list[str]]:
    """The Evaluation's fields, and a warning for any that had to be left out."""
    if time_uncertainty is not None and (uncertainty is None or plant.dynamics is None):
        raise InputError("An uncertainty in residence times needs a dynamic plant, and --uncertainty as well.")
    found: dict[str, Any] = {"uncertainty": uncertainty}
    if uncertainty is None:
        return found, []
    found["rga_ranges"] = relative_gain_ranges(matrix, uncertainty)
    if plant.dynamics is not None:
        from looppair.analysis.arrays.weighted import normalised_gain_ranges

        try:
            found["rnga_ranges"] = normalised_gain_ranges(plant, pairing, uncertainty, time_uncertainty)
        except InputError as error:
            if time_uncertainty is not None:
                raise
            return found, [f"The ranges of the RNGA are left out. {error}"]
    return found, []
