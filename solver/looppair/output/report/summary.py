"""The report's opening: what is recommended, how sure that is, and how much it bears."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from looppair.analysis.gain_error.survival import USUAL_ERROR
from looppair.base.words import borne, counted, given_percent, listed, percent_at_most
from looppair.criterion.score import Score
from looppair.output.report.plain import Editor
from looppair.output.wording import survival_cell
from looppair.search.result import Result

_SOUND = (
    "The plant is called sound if, at steady state, the loops in automatic can be stable and none of their gains has "
    "reversed. Stable control needs that, and suitable settings too."
)
_TERMS = {
    "eligible pairing": "A pairing is eligible if all its relative gains are positive.",
    "DCLI": "DCLI, decentralised closed-loop integrity, means sound whichever loops are in manual.",
    "EID": "EID is the chance that no loop's gain is reversed.",
}
"""For the words that a warning or a cause may use."""

_MOST_LIMITING = 4  # Loops. A longer list tells nothing.


class Summary(NamedTuple):
    """`alarm` is set unless the headline is good news without reserve."""

    headline: str
    alarm: bool
    findings: list[str]
    warnings: list[str]
    terms: str


def summary(result: Result, editor: Editor) -> Summary:
    chosen = result.recommended
    if chosen is None:
        headline, cause = _no_recommendation(result)
        findings = [cause, editor.plain(result.explanation or "")]
    else:
        headline = _headline(result, chosen)
        findings = [
            editor.plain(result.fragility or ""),
            _standing(result, chosen),
            " ".join([_in_manual(result, chosen), *_under_error(result, chosen)]).strip(),
        ]
    findings = list(filter(None, findings))
    warnings = list(dict.fromkeys(editor.plain(text) for text in result.warnings if text != result.fragility))
    said = " ".join([*findings, *warnings, *constraints(result)])
    terms = [_SOUND, *(meaning for word, meaning in _TERMS.items() if word in said)]
    alarm = chosen is None or bool(result.fragility) or not chosen.dcli or is_limited_by_error(chosen)
    return Summary(headline, alarm, findings, warnings, " ".join(terms))


def _headline(result: Result, chosen: Score) -> str:
    if result.fragility:
        return "Do not build the loops below as they stand: a small error in the model can defeat them."
    if chosen.dcli and is_limited_by_error(chosen):
        errors = given_percent(result.options.uncertainty or 0)
        return f"With gain errors of up to {errors}, some combinations of the loops in manual may not be sound."
    if chosen.dcli:
        return "The recommended loops stay sound whichever of them are in manual."
    if chosen.dcli is None:
        return "The recommended loops are sound in automatic, but not every combination in manual could be checked."
    return "The recommended loops are sound in automatic, but some combinations in manual are not."


def _no_recommendation(result: Result) -> tuple[str, str]:
    if not result.stable:
        return (
            "No pairing is recommended, because the model is unstable.",
            "The figures in this report assume a stable plant, and do not judge this one.",
        )
    if result.status == "infeasible":
        return f"There is no acceptable pairing{_within(result)}.", "That is proved."
    if not result.front:
        return "No acceptable pairing was found.", "The search did not finish, so one may exist."
    if result.proved.recommended:
        return (
            f"There is no usable pairing{_within(result)}.",
            "It is proved that no eligible pairing can be stable with all loops in automatic, whatever its settings.",
        )
    return (
        "No usable pairing was found.",
        "None could be shown to be sound with all loops in automatic. It is not proved that there is none.",
    )


def _within(result: Result) -> str:
    return " within the constraints" if any(constraints(result)) else ""


def constraints(result: Result) -> Iterator[str]:
    """What was demanded of the pairing, a sentence for each kind."""
    options = result.options
    for kind, pairs in ("fixed", options.fix), ("forbidden", options.forbid):
        if names := [f"{result.outputs[int(row)]} by {result.inputs[int(column)]}" for row, column in pairs]:
            yield f"These loops are {kind}: {listed(names)}."
    for side, bound in ("least", options.min_rga), ("most", options.max_rga):
        if bound is not None:
            yield f"Each relative gain must be at {side} {bound:g}."
    if options.min_eid:
        yield f"The EID must be at least {options.min_eid:g}."
    if options.dcli:
        yield "The plant must be sound whichever loops are in manual."
    elif options.tolerate is not None:
        manual = f"any {counted(options.tolerate, 'loop')} in manual" if options.tolerate else "all loops in automatic"
        yield f"The plant must be sound with {manual}."
    if options.uncertainty:
        yield f"The pairing must bear gain errors of up to {given_percent(options.uncertainty)}."


def _standing(result: Result, chosen: Score) -> str:
    if result.recommended_by == "closed-loop" and result.closed_loop_costs:
        costs = result.closed_loop_costs
        ratio = costs[0].cost / dict(costs)[chosen.pairing]
        rival = "the pairing that comes first at steady state"
        if math.isfinite(ratio):
            how = f"It controls {ratio:.3g} times better than {rival}."
        else:
            how = f"No stable settings were found for {rival}."
        return (
            f"This pairing controls best of the {len(costs)} that were tuned{_within(result)}. {how} "
            "Tuning is a local search, so this is not proved."
        )
    where = f" over the {len(result.cases)} operating points" if result.cases else ""
    if result.proved.recommended:
        return f"This pairing is proved the best at steady state{where}{_within(result)}, for the gains as given."
    return f"This pairing is the best that was found{where}{_within(result)}. It is not proved: a better one may exist."


def _in_manual(result: Result, chosen: Score) -> str:
    if chosen.dcli:
        return ""
    if chosen.tolerates > 0:
        text = f"It stays sound with any {counted(chosen.tolerates, 'loop')} in manual."
    else:
        text = "It is certain to be sound only with every loop in automatic."
    more = counted(chosen.tolerates + 1, "loop")
    if not chosen.tolerates_exact:
        return f"{text} What happens with {more} or more in manual was not fully checked."
    text += f" With {more} in manual it can be unstable"
    if result.proved.most_tolerated == chosen.tolerates:
        return f"{text}, and no other eligible pairing{_within(result)} avoids that."
    return f"{text}."


def _under_error(result: Result, chosen: Score) -> Iterator[str]:
    sound = f"sound {with_in_manual(len(chosen.pairing) if chosen.dcli else chosen.tolerates, chosen)}"
    if chosen.gain_margin == 1:
        yield f"It stays {sound}, under any error that keeps the gains' signs."
    elif chosen.gain_margin:
        margin = borne(chosen.gain_margin, exact=False).removeprefix("at least ")  # Rounded down, as it is a promise.
        yield f"As long as no gain is wrong by {margin} or more, it stays {sound}."
        if not chosen.gain_margin_exact:
            yield "The true limit may be higher."
        loops = chosen.gain_margin_loops or ()
        if chosen.gain_margin_exact and 0 < len(loops) <= min(_MOST_LIMITING, len(chosen.pairing) - 1):
            yield f"The loops on {listed(result.outputs[row] for row in loops)} set that limit."
    elif chosen.gain_margin_at_most is not None and chosen.gain_margin_at_most < 1:
        yield f"An error of {percent_at_most(chosen.gain_margin_at_most)} in the gains can keep it from being {sound}."
    errors = given_percent(result.options.uncertainty or USUAL_ERROR)
    if chosen.tolerates_uncertain is not None and chosen.tolerates_uncertain >= 0:
        certain = with_in_manual(chosen.tolerates_uncertain, chosen)
        yield f"Under every gain error within {errors}, it stays sound {certain}."
    elif chosen.survival is not None and chosen.survival_draws and not result.fragility:
        draws = f"{survival_cell(chosen.survival)} of {chosen.survival_draws:,} random gain errors within {errors}"
        yield f"With all loops in automatic, it stayed sound in {draws}."


def is_limited_by_error(score: Score) -> bool:
    """Whether fewer loops are known to be safe in manual under the stated gain error than on the model."""
    nominal = len(score.pairing) if score.dcli else score.tolerates
    return score.tolerates_uncertain is not None and score.tolerates_uncertain < nominal


def with_in_manual(most: int, score: Score) -> str:
    if most >= len(score.pairing):
        return "whichever loops are in manual"
    return f"with any {counted(most, 'loop')} in manual" if most > 0 else "with all loops in automatic"
