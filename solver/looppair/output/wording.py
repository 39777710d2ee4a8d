"""A score's figures as people read them. An estimate always says that it is one."""

import math
from collections.abc import Iterator, Sequence

from looppair.base.aliases import Interval
from looppair.base.results import one_based
from looppair.base.words import counted, listed, percent
from looppair.criterion.score import Score
from looppair.output.document import Cell, Table, cell_text

LONGEST_PAIRING = 16
"""A pairing of more loops is too long to print as a list of numbers."""

STEADY_STATE_ONLY = (
    "DCLI is the steady-state condition for a stable plant under integral control, not a proof of dynamic stability."
)
ACTIONS = "A direct-acting controller's output rises with its measurement, and a reverse-acting one's falls."
INTEGRITY_COLUMNS = ("tolerates", "tolerates_exact", "availability", "availability_low", "availability_high")
TERMS = (
    "A combination of loops in manual is sound if, at steady state, the others can be stable and no gain reverses. "
    "DCLI, decentralised closed-loop integrity, means that every combination is. EID, the expected integrity degree, "
    "is the chance that no gain opposes its usual sign: higher is better. VI, the variance index, is how much the "
    "loops' gains vary as others open and close: lower is better."
)
SAMPLED = (
    'Figures marked "about" are estimates from sampled scenarios, with 95 % intervals. '
    'Where a gain may change sign the sampled VI is marked "unreliable": it is typically far too low.'
)


def vi_cell(score: Score) -> Cell:
    if score.vi_interval is None:
        return score.vi
    if not score.vi_reliable:
        return f"about {score.vi:.3g} (unreliable)" if math.isfinite(score.vi) else "infinite in the sample"
    return "about {:.3g} ({:.3g} to {:.3g})".format(score.vi, *score.vi_interval)


def eid_cell(score: Score) -> Cell:
    if score.eid_interval is None or score.dcli:
        return f"1 - {score.instability:.2g}" if 0 < score.instability < 1e-4 else score.eid
    return _estimate(score.eid, score.eid_interval)


def availability_cell(score: Score) -> Cell:
    if score.availability is None or score.availability_interval is None or score.dcli:
        nearly = score.availability is not None and 0 < 1 - score.availability < 1e-4 and not score.dcli
        return f"1 - {1 - (score.availability or 0):.2g}" if nearly else score.availability
    return _estimate(score.availability, score.availability_interval)


def _estimate(share: float, interval: Interval) -> str:
    low, high = interval
    return f"about {share:.3g} ({math.floor(1000 * low) / 1000:g} to {math.ceil(1000 * high) / 1000:g})"


def tolerance_cell(score: Score) -> str:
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
    return f"{holds}, and perhaps with more, but not with all combinations."


def _availability_sentence(score: Score) -> str:
    if score.availability is None:
        return ""
    return f"Its availability, the share of the time that it is sound, is {cell_text(availability_cell(score))}."


def is_unstable(score: Score) -> bool:
    """Whether a candidate certainly has a negative Niederlinski index in some block."""
    return score.tolerates < 0 and score.tolerates_exact


def margin_text(score: Score) -> str:
    """Empty if no margin is known. A lower bound is rounded down."""
    if not score.gain_margin:
        return ""
    if score.gain_margin_exact:
        return percent(score.gain_margin)
    unit = 10 ** (math.floor(math.log10(score.gain_margin)) - 1)
    return f"at least {percent(math.floor(score.gain_margin / unit) * unit)}"


def figures(score: Score) -> str:
    verdict = {True: "DCLI", False: "not DCLI", None: "DCLI undecided"}[score.dcli]
    return f"EID {cell_text(eid_cell(score))}, VI {cell_text(vi_cell(score))}, {verdict}"


def integrity_sentence(score: Score, margin_limit: str = "") -> str:
    """What the DCLI verdict means on the plant floor."""
    if not score.dcli:
        return f"{_tolerance_sentence(score)} {_availability_sentence(score)}".strip()
    margin = margin_text(score)
    robust = f" The tolerated gain error, in all gains at once, is {margin}. {margin_limit}".rstrip() if margin else ""
    return f"No loop's gain changes sign, whichever loops are in manual.{robust} {STEADY_STATE_ONLY}"


def margin_limit(score: Score, outputs: Sequence[str], inputs: Sequence[str], block: Sequence[int] = ()) -> str:
    """The gains that limit the tolerated gain error, in the `block` of these outputs if the plant has several."""
    if not (loops := score.gain_margin_loops) or not score.gain_margin:
        return ""
    sources, targets = listed(inputs[score.pairing[row]] for row in loops), listed(outputs[row] for row in loops)
    where = f", in the block of {listed(outputs[row] for row in block)}" if len(block) > len(loops) else ""
    return f"It is limited by the gains from {sources} to {targets}{where}."


def rule_parts(
    outputs: Sequence[str], rules: Sequence[Sequence[int]], complete: bool, most: int
) -> Iterator[str | Table]:
    """For a pairing that is not DCLI."""
    if not rules:
        yield "No rule for operators was found, though one on many loops may exist."
    elif not rules[0]:
        yield "This pairing is unsound in normal operation, with no loop in manual, so no rule can make it safe."
    else:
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
