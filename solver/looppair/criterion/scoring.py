"""Which scenarios count, how likely they are, and whether a block's are listed or sampled."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from looppair.base.aliases import Floats, Pairing, Reference
from looppair.base.errors import InputError, check_whole_number
from looppair.base.limits import MAX_EXACT_LOOPS, MAX_SCENARIO_LOOPS
from looppair.base.machine import free_bytes
from looppair.base.tolerances import TOTAL_PROBABILITY
from looppair.criterion.blocks import Block, joined
from looppair.criterion.exact import Enumeration, enumerate_joined, enumerate_scenarios, scenario_probabilities
from looppair.criterion.kernels.minors import PADDING
from looppair.criterion.sampling import Estimate, estimate
from looppair.criterion.score import Score, combine, worst_case
from looppair.criterion.tolerance import MOST_MINORS, deepest, tolerance
from looppair.plant.plant import Plant

Scenarios = Mapping[tuple[Reference, ...], float]
"""The probability of each scenario, given as its closed loops' outputs. Those not listed never occur."""

Judgement = Enumeration | Estimate

_SEARCH_SAMPLES = 256
_REPORT_SAMPLES = 8192
_FEWEST_SAMPLES = 24
_MINORS_A_SECOND = 2.5e8


@dataclass(frozen=True, eq=False)
class Scorer:
    """Judges pairings of a plant's blocks. `table` holds explicit scenario probabilities, if any."""

    open_probabilities: Floats
    table: Floats | None = None
    max_exact_loops: int = MAX_EXACT_LOOPS
    seed: int = 0
    tolerate: int | None = None
    """A tolerance that sampled scores verify if they can."""

    @classmethod
    def of(
        cls,
        plant: Plant,
        open_probability: float | Sequence[float] | None,
        scenarios: Scenarios | None,
        max_exact_loops: int,
        seed: int,
    ) -> Self:
        check_whole_number(max_exact_loops, "The most loops scored exactly", 1, MAX_EXACT_LOOPS)
        check_whole_number(seed, "The seed", 0)
        if scenarios is not None and open_probability is not None:
            raise InputError("Give either explicit scenarios or open probabilities, not both.")
        probabilities = _open_probabilities(plant, 0.5 if open_probability is None else open_probability)
        return cls(probabilities, None if scenarios is None else _table(plant, scenarios), max_exact_loops, seed)

    @property
    def open_probability(self) -> float | tuple[float, ...]:
        """One number if all loops share it."""
        values = tuple(self.open_probabilities.tolist())
        return values[0] if len(set(values)) == 1 else values

    def independent_blocks(self, blocks: Sequence[Block]) -> Sequence[Block]:
        """Explicit scenarios tie the blocks' loops together, so that EID no longer factors."""
        return blocks if self.table is None else [joined(blocks)]

    def is_exact(self, block: Block) -> bool:
        return block.size <= self.max_exact_loops or self.table is not None

    def check_memory(self, blocks: Sequence[Block]) -> None:
        """Refuse before allocating what the machine does not have."""
        sizes = (each.size for block in blocks for each in (block, *block.pieces) if self.is_exact(each))
        loops = max(sizes, default=0)
        if loops > 16 and exact_bytes(loops) > (free := free_bytes()):
            raise InputError(
                f"Listing the scenarios of {loops} loops takes {exact_bytes(loops) / 1e6:.0f} MB, and "
                f"{free / 1e6:.0f} MB are free. Lower --max-exact-loops to sample them instead."
            )

    def judge(self, block: Block, inputs: Pairing, *, shared_by: int = 1, sampled_blocks: int = 1) -> Judgement:
        """Figures fit to report, at one operating point. `shared_by` pairings share the time for sampling."""
        if not self.is_exact(block):
            share = min(0.4, 1 / shared_by) / sampled_blocks
            samples = _samples(block, _REPORT_SAMPLES, seconds=share)
            return self._estimate(block, inputs, samples, 1, 0.05 / sampled_blocks, _MINORS_A_SECOND * share)
        table = scenario_probabilities(self.open_probabilities[block.rows]) if self.table is None else self.table
        if block.members:
            return enumerate_joined(block, table, inputs)
        return enumerate_scenarios(block.paired(inputs), table, inputs, block.aligned(block.typed, inputs))

    def compare(self, block: Block, inputs: Pairing, finer: int = 1) -> Estimate:
        """A quick estimate, on scenarios common to all pairings and never used for reported figures."""
        samples = _samples(block, finer * _SEARCH_SAMPLES, seconds=0.1)
        return self._estimate(block, inputs, samples, 0, 0.05, minors=0)

    def block_score(self, block: Block, inputs: Pairing, *, shared_by: int = 1, sampled_blocks: int = 1) -> Score:
        """What `judge` finds, over all the block's cases."""
        judge = partial(self.judge, shared_by=shared_by * max(len(block.cases), 1), sampled_blocks=sampled_blocks)
        return self._over_cases(block, inputs, judge)

    def quick_score(self, block: Block, inputs: Pairing, finer: int = 1) -> Score:
        """What `compare` finds, over all the block's cases."""
        return self._over_cases(block, inputs, partial(self.compare, finer=finer))

    def _over_cases(self, block: Block, inputs: Pairing, judge: Callable[[Block, Pairing], Judgement]) -> Score:
        if block.cases:
            return worst_case({name: self._over_cases(case, inputs, judge) for name, case in block.cases.items()})
        if block.members and self.table is None:
            return combine(inputs, [judge(piece, own).score for piece, _, own in block.shares(inputs)])
        return judge(block, inputs).score

    def comparing_seconds(self, block: Block) -> float:
        """By a fixed cost model, so that a search's patience does not depend on the clock."""
        return _samples(block, _SEARCH_SAMPLES, seconds=0.1) * _seconds_a_sample(block) * max(len(block.cases), 1)

    def _estimate(
        self, block: Block, inputs: Pairing, samples: int, stream: int, miss: float, minors: float
    ) -> Estimate:
        """Estimate the figures by sampling.

        The tolerance is checked on about so many `minors`, or on more if required.
        """
        random = np.random.default_rng([self.seed, stream, int(block.rows[0])])
        probabilities, typed = self.open_probabilities[block.rows], block.aligned(block.typed, inputs)
        found = estimate(block.paired(inputs), probabilities, samples, random, inputs, miss, typed)
        most_open = max(deepest(block.size, minors), min((self.tolerate or 0) + 1, deepest(block.size, MOST_MINORS)))
        tolerates, exact = (block.size, True) if found.score.dcli else tolerance(block, inputs, most_open)
        score = replace(found.score, tolerates=tolerates, tolerates_exact=exact)
        if score.dcli is None and (exact or tolerates >= block.size - 1):
            score = replace(score, dcli=not exact, tolerates=tolerates if exact else block.size, tolerates_exact=True)
        return replace(found, score=score)

    def judge_all(self, blocks: Sequence[Block], pairing: Pairing) -> Iterable[Judgement]:
        """A judgement for each block, one at a time, since each holds arrays over all its scenarios."""
        sampled = sum(not self.is_exact(block) for block in blocks)
        for block in blocks:
            yield self.judge(block, block.inputs_in(pairing), sampled_blocks=sampled)

    def score(self, blocks: Sequence[Block], pairing: Pairing, shared_by: int = 1) -> Score:
        """Of a pairing of the whole plant that has these irreducible blocks."""
        blocks = self.independent_blocks(blocks)
        sampled = max(sum(not self.is_exact(block) for block in blocks), 1)
        score = partial(self.block_score, shared_by=shared_by, sampled_blocks=sampled)
        return combine(pairing, [score(block, block.inputs_in(pairing)) for block in blocks])


def exact_bytes(loops: int) -> int:
    """Minors, their reciprocals and probabilities."""
    return 25 << loops


def _samples(block: Block, most: int, seconds: float) -> int:
    """As many as take about `seconds`, by a fixed cost model so that results do not depend on the clock."""
    return int(np.clip(seconds / _seconds_a_sample(block), _FEWEST_SAMPLES, most))


def _seconds_a_sample(block: Block) -> float:
    return 8e-9 * block.size**2 + 2e-11 * block.size**3


def _open_probabilities(plant: Plant, given: float | Sequence[float]) -> Floats:
    aligned = plant.by_output(given)
    try:
        values = np.array(aligned, dtype=float).ravel()
    except (TypeError, ValueError):
        raise InputError(f"The open probability must be a number, or one for each loop, not {given!r}.") from None
    if len(values) not in (1, len(plant.outputs)):
        raise InputError(
            f"There are {len(values)} open probabilities for {len(plant.outputs)} loops. "
            "Give one for all, or one for each output."
        )
    for value in values[~((values >= 0) & (values <= 1))][:1]:
        raise InputError(f"An open probability must lie between 0 and 1, not {value:g}.")
    return np.broadcast_to(values, len(plant.outputs)).copy()


def _table(plant: Plant, scenarios: Scenarios) -> Floats:
    loops = len(plant.outputs)
    if loops > MAX_SCENARIO_LOOPS:
        raise InputError(f"Explicit scenarios take at most {MAX_SCENARIO_LOOPS} loops; this plant has {loops}.")
    table = np.zeros((1 << loops) + PADDING)
    for closed, probability in scenarios.items():
        if not 0 <= probability <= 1:
            raise InputError(f"A scenario's probability must lie between 0 and 1, not {probability}.")
        outputs = (closed,) if isinstance(closed, str | int) else closed
        table[sum({1 << plant.output_index(output) for output in outputs})] += probability
    if abs(table.sum() - 1) > TOTAL_PROBABILITY:
        raise InputError(f"The scenarios' probabilities add up to {table.sum():.7g}, and must add up to 1.")
    return np.asarray(table / table.sum())
