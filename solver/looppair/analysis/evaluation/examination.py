"""One pairing of a whole plant, judged block by block and put together again."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from looppair.analysis.evaluation.operation import BlockOperation, Operation, block_operations, operation
from looppair.base.aliases import Floats, Pairing
from looppair.criterion.blocks import Block, split
from looppair.criterion.exact import Enumeration
from looppair.criterion.score import Score, combine
from looppair.criterion.scoring import Judgement, Scorer
from looppair.plant.plant import Plant, require_paired_gains


@dataclass(frozen=True)
class UnstableScenario:
    """With the loops `closed` in automatic and `open` in manual, the gains of `reversed` have the wrong sign.

    Loops go by their outputs' indices. Those in neither list belong to other blocks, and may be in any state.
    """

    closed: tuple[int, ...]
    open: tuple[int, ...]
    reversed: tuple[int, ...]
    probability: float


@dataclass(frozen=True, eq=False)
class Examination:
    """`expected_gains` are in the units of each block's paired matrix; `unstable_count` is None if sampled."""

    score: Score
    blocks: Sequence[Block]
    variances: Floats
    expected_gains: Floats
    unstable_scenarios: tuple[UnstableScenario, ...]
    unstable_count: int | None
    operation: Operation
    keeps_sign: tuple[bool | None, ...]
    """Whether each loop's gain has its open-loop sign in every scenario; None if only a sample says so."""


def examine(plant: Plant, pairing: Pairing, scorer: Scorer, most_scenarios: int) -> Examination:
    require_paired_gains(plant, pairing, "that loop has no gain to judge. Pair the output with another input.")
    blocks = scorer.independent_blocks(split(plant, pairing))
    scorer.check_memory(blocks)
    variances, expected_gains = np.empty((2, len(pairing)))
    keeps_sign = np.full(len(pairing), None)
    scores, scenarios, counts, operations = [], [], [], list[BlockOperation]()
    for block, judged in zip(blocks, scorer.judge_all(blocks, pairing), strict=True):
        variances[block.rows], expected_gains[block.rows] = judged.variances, judged.expected_gains
        failures = judged.failures(most_scenarios)
        for closed, reversed_, probability in zip(*failures[:3], strict=True):
            on, off, wrong = (tuple(block.rows[mask].tolist()) for mask in (closed, ~closed, reversed_))
            scenarios.append(UnstableScenario(on, off, wrong, float(probability)))
        scores.append(judged.score)
        counts.append(failures.total)
        keeps_sign[block.rows] = _keeps_sign(judged)
        operations += block_operations(block, judged)
    scenarios.sort(key=lambda scenario: -float(f"{scenario.probability:.9e}"))
    count = None if None in counts else sum(filter(None, counts))
    return Examination(
        combine(pairing, scores),
        blocks,
        variances,
        expected_gains,
        tuple(scenarios[:most_scenarios]),
        count,
        operation(plant, pairing, operations),
        tuple(keeps_sign),
    )


def _keeps_sign(judged: Judgement) -> list[bool | None]:
    keeps: list[bool | None] = [True] * len(judged.variances)
    if judged.score.dcli:
        return keeps
    if not isinstance(judged, Enumeration):
        lost = judged.closed & (judged.reversed ^ (judged.expected_gains < 0))
        return [False if seen.any() else None for seen in lost.T]
    for loops, minors, *_ in judged.listings:
        signs = np.sign(minors[: 1 << len(loops)]).astype(np.int8)
        for place, loop in enumerate(loops):
            keeps[loop] = bool(signs.reshape(-1, 2, 1 << place).prod(axis=1, dtype=np.int8).min() > 0)
    return keeps
