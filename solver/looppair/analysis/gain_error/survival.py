"""The share of random gain errors under which a pairing stays sound with all loops in automatic."""

from collections.abc import Iterator, Sequence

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

    def __init__(self, blocks: Sequence[Block], error: float, seed: int, effort: float = 1.0) -> None:
        self._blocks, self._error, self._seed = [block for block in blocks if block.size > 1], error, seed
        self._single_loops = [block for block in blocks if block.size == 1]
        self.count = _affordable([block.size for block in self._blocks], effort)
        self._safe = [self._safe_pairs(block) for block in self._blocks] if self.count else []
        self._drawn: dict[int, tuple[Floats, Bools]] = {}
        self._sound: dict[tuple[int, Pairing], Bools] = {}

    def survival(self, pairing: Pairing) -> float | None:
        if not self.count:
            return None
        sound = np.ones(self.count, dtype=bool)
        for place, block in enumerate(self._blocks):
            if (key := (place, block.inputs_in(pairing))) not in self._sound:
                self._sound[key] = self._sound_draws(*key)
            sound &= self._sound[key]
        return float(sound.mean())

    def _sound_draws(self, place: int, inputs: Pairing) -> Bools:
        block = self._blocks[place]
        rows, columns = np.arange(block.size), np.searchsorted(block.columns, inputs)
        index_sign = np.linalg.slogdet(block.paired(inputs))[0]
        if self._safe[place][rows, columns].all():
            return np.asarray(index_sign > 0)
        determinant_signs, positive = self._draw(place)
        return np.asarray((index_sign * determinant_signs > 0) & positive[:, rows, columns].all(axis=1))

    def pair_survivals(self, shape: tuple[int, ...]) -> Floats:
        """For each pair, an upper bound on the survival of any sound pairing that uses it. `shape` is the plant's."""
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
            signs, positive = [], []
            for plants in _plants(block.gain, self._error, self.count, [self._seed, int(block.rows[0])]):
                signs.append(np.linalg.slogdet(plants)[0] * np.linalg.slogdet(block.gain)[0])
                positive.append(plants * np.linalg.inv(plants).mT > 0)
            self._drawn[place] = np.concatenate(signs), np.concatenate(positive)
        return self._drawn[place]


def reversed_share(matrix: Floats, error: float, seed: int) -> float:
    """Of the draws in which its determinant changes sign; 0 if it is too large for any."""
    batches = _plants(matrix, error, _affordable([len(matrix)]), [seed])
    signs = [sign for plants in batches for sign in np.linalg.slogdet(plants)[0].tolist()]
    return float(np.mean(np.array(signs) != np.linalg.slogdet(matrix)[0])) if signs else 0.0


def _affordable(sizes: Sequence[int], effort: float = 1.0) -> int:
    """By a fixed cost model, so that no result depends on the clock."""
    seconds = sum(2e-6 + 4e-8 * size**2 + 1e-10 * size**3 for size in sizes)
    count = int(min(_MOST_DRAWS, effort * _SECONDS / seconds)) if seconds else _MOST_DRAWS
    return count if count >= _FEWEST_DRAWS else 0


def _plants(gain: Floats, error: float, count: int, seed: list[int]) -> Iterator[Floats]:
    random, step = np.random.default_rng(seed), 1 + _BATCH_ENTRIES // gain.size
    for start in range(0, count, step):
        yield gain * random.uniform(1 - error, 1 + error, (min(step, count - start), *gain.shape))
