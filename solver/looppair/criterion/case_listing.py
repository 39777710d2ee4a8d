"""The scenarios of one block that fail at any of its operating points."""

import numpy as np

from looppair.base.aliases import Pairing
from looppair.criterion.blocks import Block
from looppair.criterion.exact import Listing, enumerate_scenarios, members, scenario_probabilities, within
from looppair.criterion.kernels.minors import principal_minors


def listing_over_cases(block: Block, inputs: Pairing) -> Listing:
    """Its minors are the hardest case's. Its failing and unsound scenarios are those of any piece of any case."""
    if len(block.pieces) == 1:
        return _listing(block, inputs)
    numbers = np.arange(1 << block.size)
    failing, unsound = np.zeros((2, len(numbers)), dtype=bool)
    for piece, loops, own in block.shares(inputs):
        listing = _listing(piece, own)
        local = numbers if piece.size == block.size else within(numbers, loops)
        failing |= members(listing.failing)[local]
        unsound |= members(listing.unsound)[local]
    sets = (np.packbits(each, bitorder="little") for each in (failing, unsound))
    return Listing(np.arange(block.size), principal_minors(block.paired(inputs)), *sets)


def _listing(piece: Block, inputs: Pairing) -> Listing:
    even = scenario_probabilities(np.full(piece.size, 0.5))
    return enumerate_scenarios(piece.paired(inputs), even, inputs, piece.aligned(piece.typed, inputs)).listings[0]
