"""What a user should be told about a front, beyond its figures."""

import re
from collections.abc import Iterator

import numpy as np

from looppair.analysis.cautions import unstable_in_automatic
from looppair.base.words import counted, listed, percent
from looppair.criterion.blocks import relative_gains, split
from looppair.criterion.score import Score
from looppair.plant.cases import case_gains, steady_signs
from looppair.plant.plant import Plant
from looppair.search.options import Options
from looppair_formulations.matching import cheapest_matching, perfect_matching

_DISTURBANCE = re.compile(r"(?:ff|dv|dist(?:urbance)?)(?![a-z])|d_?[0-9]+$", re.IGNORECASE)
_POOR_EID = 0.75
_SMALL_RGA = 0.05
_MISLEADING = 0.15


def warnings_about(plant: Plant, options: Options, best: Score, ignored_below: float) -> Iterator[str]:
    if options.ignore_below and not ignored_below:
        yield f"Ignoring couplings below {options.ignore_below:g} gives no useful split, so none was ignored."
    elif options.ignore_below and ignored_below < options.ignore_below:
        yield (
            f"Ignoring couplings below {options.ignore_below:g} leaves no candidate, "
            f"so only those below {ignored_below:g} were ignored."
        )
    if not plant.stable:
        return
    eid = f"{'' if best.exact else 'about '}{best.eid:.3g}"
    if best.eid < _POOR_EID and options.restricts_pairs:
        yield f"The EID within the constraints is only {eid}. Try loosening them."
    elif best.eid < _POOR_EID:
        yield (
            f"The EID is only {eid}: single loops fit this plant "
            "badly. Consider multivariable control, other measurements or actuators, or interlocks that "
            "limit which loops may be in manual."
        )
    if best.meets(0) and best.availability is not None and best.eid - best.availability > _MISLEADING:
        yield (
            f"Only {'' if best.exact else 'about '}{percent(best.availability)} of the scenarios are sound, though "
            f"the EID is {eid}. EID misses those in which a block's closed loops have a negative Niederlinski index."
        )
    if options.min_eid and not (best.exact or best.dcli):
        yield "The EID is sampled, so only its 95 % interval is known to reach --min-eid."
    yield from _small_relative_gains(plant, options, best)
    if unmovable := [plant.inputs[column] for column in best.pairing if _DISTURBANCE.match(plant.inputs[column])]:
        yield (
            f"The pairing uses {listed(unmovable)}, named like feedforward or disturbance variables. "
            "Leave out any that a controller cannot move, with --inputs."
        )


def _small_relative_gains(plant: Plant, options: Options, best: Score) -> Iterator[str]:
    rga = relative_gains(plant, split(plant, best.pairing))[range(len(best.pairing)), best.pairing]
    if options.min_rga is None and len(rows := np.argsort(rga)[: (rga < _SMALL_RGA).sum()]):
        named = listed((f"{plant.outputs[row]} ({rga[row]:.3g})" for row in rows), most=5)
        mend = f" --min-rga {_SMALL_RGA} excludes such pairs." if _can_avoid_small_gains(plant, options, best) else ""
        yield (
            f"The relative gain is very small for {named}, so the loop's gain grows many times over as the "
            f"others close.{mend}"
        )


def _can_avoid_small_gains(plant: Plant, options: Options, best: Score) -> bool:
    """Whether a pairing without small relative gains is certain to be usable.

    Only one is tried: that whose relative gains are nearest to 1.
    """
    if options.restricts_pairs or options.min_eid or options.tolerate or options.dcli or options.uncertainty:
        return False
    blocks = split(plant, best.pairing)
    columns = np.sort(best.pairing)
    rga = relative_gains(plant, blocks)[:, columns]
    allowed = (rga >= _SMALL_RGA) & steady_signs(case_gains(plant))[:, columns]
    if perfect_matching(allowed) is None:
        return False
    other = tuple(columns[cheapest_matching(np.abs(np.log(np.maximum(rga, _SMALL_RGA))), allowed)].tolist())
    return not any(unstable_in_automatic(blocks, other))


def undecided_warning(count: int) -> Iterator[str]:
    if count:
        yield (
            f"For {counted(count, 'pairing')} that would change the answer, the bounds cannot tell whether the "
            "uncertainty is borne. Only pairings that certainly bear it are listed, and nothing is proved of the front."
        )
