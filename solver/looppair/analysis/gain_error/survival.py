"""The share of random gain errors under which a pairing stays sound with all loops in automatic."""

from collections.abc import Sequence

import numpy as np

from looppair.analysis.gain_error.radius import floors
from looppair.base.aliases import Bools, Floats, Pairing
from looppair.criterion.blocks import Block

USUAL_ERROR = 0.05
"""About what the gains of a good model are known to."""

FRAGILE_BELOW = 0.95

_MOST_DRAWS, _FEWEST_DRAWS = 1000, 20
_SECONDS = 0.8
_BATCH_ENTRIES = 1_000_000


class Draws:
    """Plants within an error of one case's blocks. Every gain is drawn independently, and evenly over its range.

    All pairings of those blocks meet the same plants. `count` is 0 if too few can be drawn in about a second.
    """

    def __init__(self, blocks: Sequence[Block], error: float, seed: int) -> None:
        self._blocks, self._error, self._seed = [block for block in blocks if block.size > 1], error, seed
        self._single_loops = [block for block in blocks if block.size == 1]
        seconds = sum(2e-6 + 4e-8 * block.size**2 + 1e-10 * block.size**3 for block in self._blocks)
        count = int(min(_MOST_DRAWS, _SECONDS / seconds)) if seconds else _MOST_DRAWS
        self.count = count if count >= _FEWEST_DRAWS else 0
        self._safe = [self._safe_pairs(block) for block in self._blocks] if self.count else []
        self._drawn: dict[int, tuple[Floats, Bools]] = {}

    def survival(self, pairing: Pairing) -> float | None:
        if not self.count:
            return None
        sound = np.ones(self.count, dtype=bool)
        for place, block in enumerate(self._blocks):
            inputs = block.inputs_in(pairing)
            rows, columns = np.arange(block.size), np.searchsorted(block.columns, inputs)
            index_sign = np.linalg.slogdet(block.paired(inputs))[0]
            if self._safe[place][rows, columns].all():
                sound &= index_sign > 0
            else:
                determinant_signs, positive = self._draw(place)
                sound &= (index_sign * determinant_signs > 0) & positive[:, rows, columns].all(axis=1)
        return float(sound.mean())

    def pair_survivals(self, shape: tuple[int, ...]) -> Floats:
        """For each pair of a plant of this shape: the most that a sound pairing of these blocks survives with it."""
        shares = np.zeros(shape)
        for block in self._single_loops:
            shares[block.rows, block.columns] = 1
        for place, block in enumerate(self._blocks):
            determinant_signs, positive = self._draw(place)
            shares[np.ix_(block.rows, block.columns)] = positive[determinant_signs > 0].sum(axis=0) / self.count
        return shares

    def _safe_pairs(self, block: Block) -> Bools:
        """Those whose relative gain stays positive under every error, by the Neumann series of the inverse."""
        inverse = block.inverse.T
        if floors(block.gain, inverse) <= self._error:
            return np.zeros(inverse.shape, dtype=bool)
        growth = self._error * np.abs(inverse) @ np.abs(block.gain)
        change = np.linalg.solve(np.eye(block.size) - growth, growth @ np.abs(inverse))
        return np.asarray((block.rga > 0) & (change < np.abs(inverse)).T)

    def _draw(self, place: int) -> tuple[Floats, Bools]:
        """For each draw: the sign of its determinant over the block's own, and which relative gains are positive."""
        if place not in self._drawn:
            block = self._blocks[place]
            random = np.random.default_rng([self._seed, int(block.rows[0])])
            step, signs, positive = 1 + _BATCH_ENTRIES // block.size**2, [], []
            for start in range(0, self.count, step):
                shape = min(step, self.count - start), block.size, block.size
                plants = block.gain * random.uniform(1 - self._error, 1 + self._error, shape)
                signs.append(np.linalg.slogdet(plants)[0] * np.linalg.slogdet(block.gain)[0])
                positive.append(plants * np.linalg.inv(plants).mT > 0)
            self._drawn[place] = np.concatenate(signs), np.concatenate(positive)
        return self._drawn[place]
