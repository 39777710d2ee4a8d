"""Everything about one pairing."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from looppair.aliases import Floats, Pairing, Reference
from looppair.document import Document, Presentable, Table, finite_or_none, one_based, strict_lists
from looppair.errors import InputError, check_whole_number
from looppair.limits import MAX_EXACT_LOOPS
from looppair.measures import dominance
from looppair.measures.blocks import niederlinski_index, relative_gains, split
from looppair.measures.disturbances import cldg, prga, rdg
from looppair.measures.examination import Examination, UnstableScenario, examine
from looppair.measures.failures import FailurePath, failure_paths
from looppair.measures.margin import gain_margin
from looppair.measures.score import Score
from looppair.measures.scoring import Scenarios, Scorer
from looppair.measures.uncertainty import RelativeGainRanges, relative_gain_ranges
from looppair.measures.wording import thin_margin, unstable_in_automatic
from looppair.plant import Plant, as_plant

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Evaluation(Score, Presentable):
    """A Score with all that explains it. Loops go by their outputs' indices.

    Attributes
    ----------
    variances, paired_rga
        For each loop: the variance of its relative expected gain, and its relative gain.
    ni
        The Niederlinski index.
    unstable_scenarios, unstable_count
        The likeliest unstable scenarios, and how many there are in all (None if sampled).
    failure_paths
        Each loop's worst order of failures.
    mu, dic, dic_reason
        An upper bound on mu(E); decentralised integral controllability (None if undecided), and why.
    prga, cldg, rdg
        The performance RGA, and with `disturbances` the closed-loop and relative disturbance gains.
    rga_ranges, rnga_ranges
        With `uncertainty`: each loop's range of relative gain, and of relative normalised gain.
    """

    plant: Plant
    open_probability: float | tuple[float, ...] | None
    variances: tuple[float, ...]
    paired_rga: tuple[float, ...]
    ni: float
    unstable_scenarios: tuple[UnstableScenario, ...]
    unstable_count: int | None
    failure_paths: tuple[FailurePath, ...]
    rga_number: float
    mu: float
    dic: bool | None
    dic_reason: str
    condition_number: float
    minimised_condition_number: float | None
    prga: Floats
    disturbances: tuple[int, ...] = ()
    cldg: Floats | None = None
    rdg: Floats | None = None
    uncertainty: float | None = None
    rga_ranges: RelativeGainRanges | None = None
    rnga_ranges: RelativeGainRanges | None = None
    warnings: tuple[str, ...] = ()
    _examination: Examination
    _details: bool = False

    def __repr__(self) -> str:
        return f"<Evaluation of {self.pairing}: vi={self.vi:.5g}, eid={self.eid:.5g}, dcli={self.dcli}>"

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": 1,
            "kind": "evaluate",
            "outputs": list(self.plant.outputs),
            "inputs": list(self.plant.inputs),
            "open_probability": None if self.open_probability is None else np.array(self.open_probability).tolist(),
            **super().to_dict(),
            "ni": finite_or_none(self.ni),
            "variances": strict_lists(self.variances),
            "paired_rga": strict_lists(self.paired_rga),
            "unstable_count": self.unstable_count,
            "unstable_scenarios": [
                {name: one_based(getattr(scenario, name)) for name in ("closed", "open", "reversed")}
                | {"probability": scenario.probability}
                for scenario in self.unstable_scenarios
            ],
            "failure_paths": [self._path_entry(path) for path in self.failure_paths],
            "rga_number": finite_or_none(self.rga_number),
            "mu": finite_or_none(self.mu),
            "dic": self.dic,
            "dic_reason": self.dic_reason,
            "condition_number": finite_or_none(self.condition_number),
            "minimised_condition_number": finite_or_none(self.minimised_condition_number),
            "prga": strict_lists(self.prga),
            "disturbances": one_based(self.disturbances),
            "cldg": strict_lists(self.cldg),
            "rdg": strict_lists(self.rdg),
            "uncertainty": self.uncertainty,
            "rga_ranges": _range_entries(self.rga_ranges),
            "rnga_ranges": _range_entries(self.rnga_ranges),
            "warnings": list(self.warnings),
        }

    def tolerates_many(self, path: FailurePath) -> bool | None:
        """A path can show that a loop fails, but only DCLI shows that it never does."""
        return (self.dcli or None) if path.tolerates_many else False

    def _path_entry(self, path: FailurePath) -> dict[str, Any]:
        return {
            "failed": one_based(path.failed),
            "ri": strict_lists(path.ri),
            "dris": strict_lists(path.dris),
            "complete": path.complete,
            "tolerates_one": path.tolerates_one,
            "tolerates_many": self.tolerates_many(path),
        }

    def _document(self) -> Document:
        from looppair.measures.guidance import evaluation_document

        return evaluation_document(self)

    def _records(self) -> Table:
        from looppair.measures.guidance import evaluation_records

        return evaluation_records(self)

    def _figure(self) -> Figure:
        from looppair.report.gain_plot import gain_figure

        return gain_figure(self.plant, self._examination)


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
        from looppair.dynamics.weighted import normalised_gain_ranges

        try:
            found["rnga_ranges"] = normalised_gain_ranges(plant, pairing, uncertainty, time_uncertainty)
        except InputError as error:
            if time_uncertainty is not None:
                raise
            return found, [f"The ranges of the RNGA are left out. {error}"]
    return found, []


def _range_entries(found: RelativeGainRanges | None) -> list[dict[str, Any]] | None:
    if found is None:
        return None
    return [
        {"range": strict_lists(ends), "method": method}
        for ends, method in zip(found.ranges, found.methods, strict=True)
    ]
