"""What `assign` charges for each pair, when it ranks by another array than the steady-state RGA."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from looppair.base.errors import InputError
from looppair.base.tolerances import POSITIVE_RGA
from looppair.search.candidates import Candidates
from looppair.search.options import SharedOptions
from looppair_formulations.costs import Objective, objective
from looppair_formulations.matching import cheapest_matching, usable_pairs

_SUMMED = ("participation", "hiia", "h2")
_PAIRING_ARRAYS = ("rga", "iterative", "erga", "erea", "rnga", "rda", "rra", "cd-rra", *_SUMMED)


class Costed(NamedTuple):
    """The candidates with the array's costs, the name of their objective, and the array's own warnings."""

    candidates: Candidates
    formulation: str
    warnings: tuple[str, ...] = ()


def on_array(
    candidates: Candidates, options: SharedOptions, kind: str, frequency: float | None, horizon: float | None
) -> Costed:
    if kind not in _PAIRING_ARRAYS:
        raise InputError(f"Pairings cannot be ranked on the array {kind!r}. Choose from {', '.join(_PAIRING_ARRAYS)}.")
    if kind == "rga" and not frequency and horizon is None:
        return Costed(candidates, options.formulation)
    from looppair.analysis.arrays.kinds import array
    from looppair.analysis.frequency.crossover import better_near_bandwidth

    found = array(candidates.plant, kind, frequency=frequency, horizon=horizon)
    values, warnings = found.values, tuple(text for text in found.warnings if text not in candidates.plant.warnings)
    if kind in _SUMMED:
        return Costed(replace(candidates, rga=values, objective=Objective(values, maximise=True)), "sum", warnings)
    costs = objective(values, options.formulation, options.nrga_decay)
    # The RIA of a vanishing element is infinite, or so large that it drowns the other costs.
    allowed = candidates.allowed & (abs(values) > (POSITIVE_RGA if options.formulation == "ria" else -1))
    shown = np.copysign(abs(values), values.real)
    costed = replace(candidates, rga=shown, allowed=allowed, usable=usable_pairs(allowed), objective=costs)
    if frequency and costed.usable.any() and not options.restricts_pairs:
        best = costed.pairing(cheapest_matching(costs.costs, costed.usable))
        warnings += tuple(better_near_bandwidth(candidates.plant, best, frequency))
    return Costed(costed, options.formulation, warnings)
