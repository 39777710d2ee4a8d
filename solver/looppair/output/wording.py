"""A score's figures as people read them. An estimate always says that it is one."""

import math
from collections.abc import Iterator, Sequence
from typing import Protocol

from looppair.analysis.gain_error.survival import USUAL_ERROR
from looppair.base.aliases import Interval
from looppair.base.results import one_based
from looppair.base.words import borne, counted, given_percent, listed, percent_at_most
from looppair.criterion.score import CaseScore, Score
from looppair.output.document import Cell, Table, cell_text

STEADY_STATE_ONLY = (
    "DCLI is the steady-state condition for a stable plant under integral control, not a proof of dynamic stability."
)
ACTIONS = "A direct-acting controller's output rises with its measurement, and a reverse-acting one's falls."
INTEGRITY_COLUMNS = ("tolerates", "tolerates_exact", "availability", "availability_low", "availability_high")
TERMS = (
    "A loop's gain depends on which other loops are in automatic. The plant is sound if, at steady state, the loops "
    "in automatic can be stable and no loop's gain has changed sign. A pairing has DCLI, decentralised closed-loop "
    "integrity, if it is sound whichever loops are in manual. EID, the expected integrity degree, is the chance that "
    "every loop's gain has the same sign as its average. Higher is better. VI, the variance index, measures how much "
    "the loops' gains vary as others go to manual and back. Lower is better."
)
SAMPLED = (
    'Figures marked "about" are estimates from sampled scenarios, with 95 % intervals. '
    'Where a gain may change sign the sampled VI is marked "unreliable": it is typically far too low.'
)

_DCLI = "No loop's gain changes sign, whichever loops are in manual."
_NEEDS_TUNING = "Stability also depends on the tuning."
_MOST_SPELT_OUT = 6  # Rules in one sentence.
_NEARLY_ALL = 1e-3  # Three digits would show a share this near to 1 as 1.
_MOST_LIMITING = 4  # Loops. A longer list of the gains that limit a margin tells nothing.


class HasMargin(Protocol):
    @property
    def gain_margin(self) -> float | None: ...

    @property
    def gain_margin_exact(self) -> bool | None: ...


def vi_cell(score: Score) -> Cell:
    if score.vi_interval is None:
        return score.vi
    if not score.vi_reliable:
        return f"about {score.vi:.3g} (unreliable)" if math.isfinite(score.vi) else "infinite in the sample"
    return "about {:.3g} ({:.3g} to {:.3g})".format(score.vi, *score.vi_interval)


def eid_cell(score: Score) -> Cell:
    if score.eid_interval is None or score.dcli:
        return f"1 - {score.instability:.2g}" if 0 < score.instability < _NEARLY_ALL else score.eid
    return _estimate(score.eid, score.eid_interval)


def share_cell(share: float) -> Cell:
    return f"1 - {1 - share:.2g}" if 0 < 1 - share < _NEARLY_ALL else share


def availability_cell(score: Score) -> Cell:
    if score.availability is None or score.availability_interval is None or score.dcli:
        return score.availability if score.availability is None or score.dcli else share_cell(score.availability)
    return _estimate(score.availability, score.availability_interval)


def _estimate(share: float, interval: Interval) -> str:
    low, high = interval
    return f"about {share:.3g} ({math.floor(1000 * low) / 1000:g} to {math.ceil(1000 * high) / 1000:g})"


def tolerance_cell(score: Score | CaseScore) -> str:
    """How many loops may be in manual."""
    if score.dcli or score.tolerates < 0:
        return "all" if score.dcli else "unstable" if score.tolerates_exact else "unknown"
    return f"{score.tolerates}" + ("" if score.tolerates_exact else " or more")


def integrity_cells(score: Score) -> list[Cell]:
    return [score.tolerates, score.tolerates_exact, score.availability, *(score.availability_interval or (None, None))]


def _tolerance_sentence(score: Score) -> str:
    if score.tolerates < 0:
        return "It is unsound even with every loop in automatic." if score.tolerates_exact else ""
    if score.tolerates == 0:
        holds = "It is sound with every loop in automatic"
    else:
        holds = f"It stays sound with any {counted(score.tolerates, 'loop')} in manual"
    if score.tolerates_exact:
        return f"{holds}, but {counted(score.tolerates + 1, 'loop')} in manual can make it unstable."
    if score.dcli is None:
        return f"{holds}. No failing scenario was found, but neither was a proof of DCLI."
    more = "more" if score.tolerates else "some in manual"
    return f"{holds}, and perhaps with {more}, but not with all combinations."


def _availability_sentence(score: Score) -> str:
    if score.availability is None:
        return ""
    return f"Its availability, the share of the time that it is sound, is {cell_text(availability_cell(score))}."


def is_unstable(score: Score) -> bool:
    """Whether a candidate certainly has a negative Niederlinski index in some block."""
    return score.tolerates < 0 and score.tolerates_exact


def margin_text(score: HasMargin) -> str:
    """Empty if no margin is known."""
    return borne(score.gain_margin, score.gain_margin_exact) if score.gain_margin else ""


def margin_range(score: HasMargin, at_most: float | None) -> str:
    """With its upper bound too, where it is not exact."""
    if score.gain_margin is None or at_most is None or at_most >= 1 or (score.gain_margin_exact and score.gain_margin):
        return margin_text(score)
    if not at_most:
        return "zero within rounding"
    return " and ".join(filter(None, [margin_text(score), f"at most {percent_at_most(at_most)}"]))


def survival_cell(survival: float | None) -> str:
    """Rounded down, so that 100 % means every draw."""
    return "" if survival is None else f"{math.floor(1000 * survival + 1e-9) / 10:g} %"


def figures(score: Score) -> str:
    verdict = {True: "DCLI", False: "not DCLI", None: "DCLI undecided"}[score.dcli]
    return f"EID {cell_text(eid_cell(score))}, VI {cell_text(vi_cell(score))}, {verdict}"


def integrity_sentence(score: Score, margin_limit: str = "", uncertainty: float | None = None) -> str:
    """What the DCLI verdict means on the plant floor, and how much error in the gains it bears."""
    under_error = [_margin_sentence(score), margin_limit, _uncertain_sentence(score, uncertainty)]
    if score.dcli:
        sentences = [_DCLI, *under_error, STEADY_STATE_ONLY]
    else:
        sentences = [_tolerance_sentence(score), _availability_sentence(score), *under_error]
    return " ".join(filter(None, sentences))


def limits_sentence(score: Score, uncertainty: float | None, *, fragile: bool) -> str:
    """The part of `integrity_sentence` for the first screen. A fragile pairing has had its gain error told."""
    opening = _DCLI if score.dcli else _tolerance_sentence(score)
    margin = "" if fragile else _margin_sentence(score)
    stated = "" if uncertainty is None else _uncertain_sentence(score, uncertainty)
    return " ".join(filter(None, [opening, margin, stated, _NEEDS_TUNING if score.dcli else ""]))


def _margin_sentence(score: Score) -> str:
    margin = margin_range(score, score.gain_margin_at_most)
    return f"The tolerated gain error, in all gains at once, is {margin}." if margin else ""


def _uncertain_sentence(score: Score, uncertainty: float | None) -> str:
    """What is certain under the given uncertainty, or else what the draws show."""
    within, most = given_percent(USUAL_ERROR if uncertainty is None else uncertainty), score.tolerates_uncertain
    survival = ""
    if score.survival is not None and score.meets(0):
        draws = f"{survival_cell(score.survival)} of {score.survival_draws:,} random" if score.survival_draws else "all"
        survival = f"With all loops in automatic, it survives {draws} gain errors within {within}."
    if most is None or not score.meets(0):
        return survival
    if most < 0:
        known = "can make it unsound" if score.tolerates_uncertain_exact else "may make it unsound: that is undecided"
        return f"A gain error within {within} {known}. {survival}".rstrip()
    manual = f"with any {counted(most, 'loop')} in manual" if most else "with all loops in automatic"
    manual = "whichever loops are in manual" if most >= len(score.pairing) else manual
    more = "" if score.tolerates_uncertain_exact else ", and perhaps with more in manual"
    return f"Under every gain error within {within} it stays sound {manual}{more}."


def margin_limit(score: Score, outputs: Sequence[str], inputs: Sequence[str], block: Sequence[int] = ()) -> str:
    """The gains that limit the tolerated gain error, in the `block` of these outputs if the plant has several."""
    if not (loops := score.gain_margin_loops) or not score.gain_margin or not score.gain_margin_exact:
        return ""
    if len(loops) > _MOST_LIMITING or len(loops) == len(outputs):
        return ""
    sources, targets = listed(inputs[score.pairing[row]] for row in loops), listed(outputs[row] for row in loops)
    where = f", in the block of {listed(outputs[row] for row in block)}" if len(block) > len(loops) else ""
    return f"It is limited by the gains from {sources} to {targets}{where}."


def other_warnings(warnings: Sequence[str], fragility: str | None) -> list[str]:
    """For a page that opens with the fragility, and need not repeat it."""
    return [warning for warning in warnings if warning != fragility]


def rules_sentence(rules: Sequence[Sequence[int]], complete: bool) -> str:
    """The shortest rules of a pairing that is not DCLI, with the loops by their numbers."""
    if not rules:
        return "No rule for operators was found, though one on many loops may exist."
    if not rules[0]:
        return "This pairing is unsound in normal operation, with no loop in manual, so no rule can make it safe."
    shown = [one_based(rule) for rule in rules[:_MOST_SPELT_OUT]]
    sentences = []
    if singles := [f"loop {rule[0]}" for rule in shown if len(rule) == 1]:
        sentences.append(f"Never put {' or '.join(singles)} in manual.")
    if sets := [listed(map(str, rule), most=len(rule)) for rule in shown if len(rule) > 1]:
        sentences.append(f"Never have these loops in manual together: {'; '.join(sets)}.")
    rest = "" if complete else " There may be more such rules."
    if len(rules) > _MOST_SPELT_OUT:
        rest = f" These are the shortest of {'' if complete else 'at least '}{len(rules):,} such rules."
    return " ".join(sentences) + rest


def rule_parts(
    outputs: Sequence[str], rules: Sequence[Sequence[int]], complete: bool, most: int
) -> Iterator[str | Table]:
    """The rules in a table, with the loops by name. Nothing if no rule helps."""
    if rules and rules[0]:
        promise = "that keeps the plant sound" if complete else "there may be more, and longer ones"
        shown = "" if len(rules) <= most else f" The table has the {most} shortest, and `looppair evaluate --json` all."
        yield f"Operators must keep {counted(len(rules), 'rule')}; {promise}.{shown}"
        yield Table(
            "Never have all of these in manual together",
            ["Rule", "Loops", "Outputs"],
            [
                [number, ", ".join(map(str, one_based(rule))), listed(outputs[row] for row in rule)]
                for number, rule in enumerate(rules[:most], 1)
            ],
        )
