"""Why a pairing may not survive a wrong model, in words."""

from collections.abc import Iterator

from looppair.analysis.gain_error.conditioning import Conditioning, near_duplicates
from looppair.analysis.gain_error.figures import UnderError
from looppair.analysis.gain_error.survival import FRAGILE_BELOW
from looppair.base.words import counted, given_percent, listed, percent, percent_at_most
from looppair.criterion.score import Score
from looppair.plant.plant import Plant

_FEW = 4
_NEARLY_SINGULAR = 0.05
_MOST_DUPLICATES = 3


def fails_in_automatic(score: Score) -> bool:
    return score.survival is not None and score.survival < FRAGILE_BELOW


def fragile_sentence(subject: str, score: Score, figures: UnderError) -> str | None:
    """A sentence that says how the pairing is fragile, or None if it is not.

    Random draws decide, since the worst case would raise an alarm on every large plant. With an uncertainty, nothing is
    said of loops in manual, because `tolerates_uncertain` already covers them.
    """
    if not (figures.plant.stable and score.meets(0)):
        return None
    errors = f"random gain errors within {given_percent(figures.error)}"
    if fails_in_automatic(score):
        weakest = min(score.cases or (), key=lambda case: case.survival or 0.0, default=None)
        where, share = f" in the case {weakest.name}" if weakest else "", percent(1 - (score.survival or 0))
        return f"{subject} is fragile: it fails in {share} of {errors}{where}, even with all loops in automatic."
    if figures.uncertainty is not None or not score.meets(1):
        return None
    lost, case = figures.lost_in_manual(score)
    if 1 - lost >= FRAGILE_BELOW:
        return None
    where = f" in the case {case.name}" if score.cases else ""
    manual = "all combinations of loops" if score.dcli else counted(score.tolerates, "loop")
    outcome = f"it does not tolerate {manual} in manual"
    return f"{subject} is fragile: in {percent(lost)} or more of {errors}{where}, {outcome}."


def cause_of(figures: UnderError, score: Score, found: Conditioning) -> str:
    """Why the pairing is fragile.

    The plant is blamed if such errors can make it singular, and otherwise the pairing.
    """
    if found.gain_error[1] <= figures.error:
        return cause_sentence(figures.plant, found)
    return weakness_sentence(figures, score)


def weakness_sentence(figures: UnderError, score: Score) -> str:
    plant, pairing = figures.plant, score.pairing
    if not fails_in_automatic(score):
        names = listed((plant.outputs[row] for row in score.gain_margin_loops or ()), 2 * _FEW)
        return f"The weak point is the loops on {names}, with the others in manual."
    row = int(figures.pair_survivals(pairing)[range(len(pairing)), pairing].argmin())
    return f"The gain from {plant.inputs[pairing[row]]} to {plant.outputs[row]} is the likeliest to reverse."


def cause_sentence(plant: Plant, found: Conditioning) -> str:
    """Say how small a gain error makes the plant singular and, if it is very small, which variables are to blame."""
    where, error = f" in the case {found.case}" if found.case else "", percent_at_most(found.gain_error[1])
    which = "every pairing" if len(plant.inputs) == len(plant.outputs) else "every pairing of these inputs"
    if found.gain_error[1] > _NEARLY_SINGULAR:
        return f"A gain error of {error} can make the plant singular{where}, which defeats {which}."
    inputs, outputs = [plant.inputs[at] for at in found.inputs], [plant.outputs[at] for at in found.outputs]
    if len(inputs) <= min(len(outputs), _FEW):
        cause = f"The inputs {listed(inputs)} " + ("act alike" if len(inputs) == 2 else "hardly act independently")
    elif len(outputs) <= _FEW:
        how = "respond alike" if len(outputs) == 2 else "can hardly be set independently"
        cause = f"The outputs {listed(outputs)} {how}"
    else:
        cause = f"The plant is nearly singular, mostly through the inputs {listed(inputs, _FEW)}"
    return f"{cause}{where}, so a gain error of {error} can defeat {which}."


def duplicates(plant: Plant) -> Iterator[str]:
    """Warnings of inputs that act nearly alike and outputs that respond nearly alike, for a plant with spare outputs.

    No choice of outputs makes up for inputs that act alike.
    """
    for kind, pairs in near_duplicates(plant):
        named = "; ".join(map(listed, pairs[:_MOST_DUPLICATES]))
        more = f"; and {counted(len(pairs) - _MOST_DUPLICATES, 'more pair')}" if len(pairs) > _MOST_DUPLICATES else ""
        if kind == "inputs":
            yield f"These inputs act nearly alike on all the outputs: {named}{more}. Leave out one of each pair."
        else:
            yield f"These outputs respond nearly alike to all the inputs: {named}{more}. Control only one of each pair."
