"""What `evaluate` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from looppair.analysis.evaluation.examination import Examination, UnstableScenario
from looppair.analysis.failures import FailurePath
from looppair.analysis.frequency.evaluation import FrequencyEvaluation
from looppair.analysis.gain_error.conditioning import Conditioning
from looppair.analysis.gain_error.figures import Witness
from looppair.analysis.interaction import Interaction
from looppair.analysis.uncertainty import RelativeGainRanges
from looppair.analysis.unstable.pairing import Instability
from looppair.base.aliases import Floats
from looppair.base.results import Presentable, finite_or_none, one_based, strict_lists
from looppair.criterion.score import Score
from looppair.plant.plant import Plant


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Evaluation(Score, Interaction, Presentable):
    """A Score and an Interaction, with all that explains them. Loops go by their outputs' indices.

    Attributes
    ----------
    variances, paired_rga
        For each loop: the variance of its relative expected gain, and its relative gain.
    ni
        The Niederlinski index.
    unstable_scenarios, unstable_count
        The likeliest unstable scenarios, and how many there are in all (None if sampled).
    rules, rules_complete
        The smallest sets of loops that must never all be in manual, and whether there are certainly no others.
        The empty set means that the pairing fails with every loop in automatic.
    start_up, start_up_exists
        An order in which to close the loops. Without one: False if there is none, and None if that is undecided.
    actions
        "direct" or "reverse", for each controller. A direct-acting one's output rises with its measurement.
    failure_paths
        Each loop's worst order of failures.
    dic, dic_reason
        Decentralised integral controllability (None if undecided), and why.
    prga, cldg, rdg
        The performance RGA, and with `disturbances` the closed-loop and relative disturbance gains.
    rga_ranges, rnga_ranges
        With `uncertainty`: each loop's range of relative gain, and of relative normalised gain.
    at_frequency
        With `frequency`: the arrays there, each loop's effective delay and the bandwidths it needs.
    unstable_model
        For an unstable model: its fixed modes under this pairing, and the sign rule.
    conditioning, fragility
        As in `solve`.
    witness
        A plant on which the pairing fails: within the uncertainty if that lowers its tolerance, else at its margin.
    limiting_case
        At several operating points, the one whose `plant` and whose figures for each loop these are.
    """

    plant: Plant
    open_probability: float | tuple[float, ...] | None
    variances: tuple[float, ...]
    paired_rga: tuple[float, ...]
    ni: float
    unstable_scenarios: tuple[UnstableScenario, ...]
    unstable_count: int | None
    rules: tuple[tuple[int, ...], ...]
    rules_complete: bool
    start_up: tuple[int, ...] | None
    start_up_exists: bool | None
    actions: tuple[str, ...]
    failure_paths: tuple[FailurePath, ...]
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
    at_frequency: FrequencyEvaluation | None = None
    unstable_model: Instability | None = None
    conditioning: Conditioning | None = None
    fragility: str | None = None
    witness: Witness | None = None
    limiting_case: str | None = None
    warnings: tuple[str, ...] = ()
    _whole: Plant | None = None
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
            "rules": list(map(one_based, self.rules)),
            "rules_complete": self.rules_complete,
            "start_up": self.start_up and one_based(self.start_up),
            "start_up_exists": self.start_up_exists,
            "actions": list(self.actions),
            "unstable_count": self.unstable_count,
            "unstable_scenarios": [
                {name: one_based(getattr(scenario, name)) for name in ("closed", "open", "reversed")}
                | {"probability": scenario.probability}
                for scenario in self.unstable_scenarios
            ],
            "failure_paths": [self._path_entry(path) for path in self.failure_paths],
            **self._interaction_entries(),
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
            "at_frequency": self.at_frequency and self.at_frequency._entries(),
            "unstable_model": self.unstable_model and self.unstable_model.to_dict(),
            "conditioning": self.conditioning and self.conditioning.to_dict(),
            "fragility": self.fragility,
            "witness": self.witness and self.witness.to_dict(),
            "limiting_case": self.limiting_case,
            "warnings": list(self.warnings),
        }

    def tolerates_many(self, path: FailurePath) -> bool | None:
        """Whether that path's loop keeps its sign in every scenario. In a sampled block that may be undecided."""
        loop = next((loop for loop, own in enumerate(self.failure_paths) if own is path), None)
        keeps_sign = self._examination.keeps_sign[self.failure_paths.index(path) if loop is None else loop]
        return keeps_sign if keeps_sign or path.tolerates_many else False

    def _path_entry(self, path: FailurePath) -> dict[str, Any]:
        return {
            "failed": one_based(path.failed),
            "ri": strict_lists(path.ri),
            "dris": strict_lists(path.dris),
            "complete": path.complete,
            "tolerates_one": path.tolerates_one,
            "tolerates_many": self.tolerates_many(path),
        }


def _range_entries(found: RelativeGainRanges | None) -> list[dict[str, Any]] | None:
    if found is None:
        return None
    return [
        {"range": strict_lists(ends), "method": method}
        for ends, method in zip(found.ranges, found.methods, strict=True)
    ]
