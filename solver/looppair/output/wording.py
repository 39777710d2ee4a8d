"""A score's figures as people read them. An estimate always says that it is one."""

import math

from looppair.base.words import percent
from looppair.criterion.score import Score
from looppair.output.document import Cell, cell_text

LONGEST_PAIRING = 16
"""A pairing of more loops is too long to print as a list of numbers."""

STEADY_STATE_ONLY = (
    "DCLI is the steady-state condition for a stable plant under integral control, not a proof of dynamic stability."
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
    low, high = score.eid_interval
    return f"about {score.eid:.3g} ({math.floor(1000 * low) / 1000:g} to {math.ceil(1000 * high) / 1000:g})"


def dcli_cell(score: Score) -> str:
    return "undecided" if score.dcli is None else cell_text(score.dcli)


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


def integrity_sentence(score: Score) -> str:
    """What the DCLI verdict means on the plant floor."""
    if score.dcli is None:
        return "No failing scenario was found, but neither was a proof of DCLI."
    if not score.dcli:
        return "Some combinations of loops in manual reverse the gain of another loop."
    margin = margin_text(score)
    robust = f" The gain tolerance, the error in all gains that this survives, is {margin}." if margin else ""
    return f"No loop's gain changes sign, whichever loops are in manual.{robust} {STEADY_STATE_ONLY}"
