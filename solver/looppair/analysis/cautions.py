"""Warnings about one pairing."""

from collections.abc import Iterator, Sequence

from looppair.base.aliases import Pairing
from looppair.criterion.blocks import Block, niederlinski_index


def unstable_in_automatic(blocks: Sequence[Block], pairing: Pairing) -> Iterator[str]:
    """A warning if any block's NI is negative. EID can miss that, as it judges by the expected gains' signs."""
    if any(niederlinski_index([block], pairing) < 0 for whole in blocks for block in whole.pieces):
        where = "The Niederlinski index" + (" of a block" if len(blocks) > 1 else "")
        yield (
            f"{where} is negative. With each controller signed by its open-loop gain, the pairing is "
            "unstable with all loops in automatic, whatever the tuning and whatever its EID."
        )
