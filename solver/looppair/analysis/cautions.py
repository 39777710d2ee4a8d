"""Warnings about one pairing."""

from collections.abc import Iterator, Sequence

from looppair.base.aliases import Pairing
from looppair.base.words import percent
from looppair.criterion.blocks import Block, niederlinski_index
from looppair.criterion.score import Score

_THIN_MARGIN = 0.05


def unstable_in_automatic(blocks: Sequence[Block], pairing: Pairing) -> Iterator[str]:
    """A warning if any block's NI is negative. EID can miss that, as it judges by the expected gains' signs."""
    if any(niederlinski_index([block], pairing) < 0 for block in blocks):
        where = "The Niederlinski index" + (" of a block" if len(blocks) > 1 else "")
        yield (
            f"{where} is negative. With each controller signed by its open-loop gain, the pairing is "
            "unstable with all loops in automatic, whatever the tuning and whatever its EID."
        )


def thin_margin(score: Score) -> Iterator[str]:
    """A warning, if the gain margin is below what models commonly achieve."""
    if score.gain_margin is not None and score.gain_margin_exact and score.gain_margin < _THIN_MARGIN:
        yield (
            f"The pairing can lose DCLI if the gains are off by only {percent(score.gain_margin)}. "
            "Do not rely on its integrity unless the model is that good."
        )
