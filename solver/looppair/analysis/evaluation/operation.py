"""How to operate a pairing: the rules for loops in manual, the start-up order, and each controller's action."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from looppair.analysis.evaluation.rules import MAX_RULES, Rules, by_size, listed_rules, small_rules
from looppair.analysis.evaluation.start_up import StartUp, listed_start_up, searched_start_up
from looppair.base.aliases import Pairing
from looppair.base.budget import Budget
from looppair.base.limits import MAX_DCLI_LOOPS
from looppair.criterion.blocks import Block, split
from looppair.criterion.case_listing import listing_over_cases
from looppair.criterion.exact import Enumeration
from looppair.criterion.scoring import Judgement
from looppair.plant.cases import couplings_of
from looppair.plant.plant import Plant

_RULES_SECONDS = 2.0
_QUICK_LOOPS = 16


class BlockOperation(NamedTuple):
    outputs: list[int]
    rules: Rules
    start_up: StartUp


@dataclass(frozen=True)
class Operation:
    """The attributes of these names in an Evaluation."""

    rules: tuple[tuple[int, ...], ...]
    rules_complete: bool
    start_up: tuple[int, ...] | None
    start_up_exists: bool | None


def actions(plant: Plant, pairing: Pairing) -> tuple[str, ...]:
    """A direct-acting controller's output rises with its measurement, which suits a negative process gain."""
    return tuple("reverse" if plant.gain[row, column] > 0 else "direct" for row, column in enumerate(pairing))


def block_operations(block: Block, judged: Judgement) -> Iterator[BlockOperation]:
    inputs = judged.score.pairing
    if judged.score.dcli:
        for member in block.members or [block]:
            yield BlockOperation(member.rows.tolist(), Rules([], True), StartUp(list(range(member.size)), True))
    elif isinstance(judged, Enumeration):
        for member, listing in zip(block.members or [block], judged.listings, strict=True):
            paired = member.paired([inputs[loop] for loop in listing.loops])
            yield BlockOperation(member.rows.tolist(), listed_rules(listing), listed_start_up(listing, paired))
    else:
        yield BlockOperation(block.rows.tolist(), small_rules(block, inputs), searched_start_up(block.signs(inputs)))


def operation_over_cases(plant: Plant, pairing: Pairing, max_exact_loops: int) -> Operation:
    """The smallest rules that keep every case sound, and a start-up order that suits them all."""
    found = []
    for block in split(plant, pairing):
        inputs = block.inputs_in(pairing)
        if block.size <= max_exact_loops:
            listing = listing_over_cases(block, inputs)
            rules, start_up = listed_rules(listing), listed_start_up(listing, block.paired(inputs))
        else:
            rules, start_up = small_rules(block, inputs), _searched_over_cases(block, inputs)
        found.append(BlockOperation(block.rows.tolist(), rules, start_up))
    return operation(plant, pairing, found)


def _searched_over_cases(block: Block, inputs: Pairing) -> StartUp:
    """The hardest case's order, if it suits the others."""
    found = searched_start_up(block.signs(inputs))
    for piece, loops, own in block.shares(inputs) if found.order else ():
        order = np.searchsorted(loops, [loop for loop in found.order or () if loop in loops])
        paired = piece.paired(own)[np.ix_(order, order)]
        if any(np.linalg.slogdet(paired[:step, :step])[0] <= 0 for step in range(2, len(order) + 1)):
            return StartUp(None, False)
    return found


def operation(plant: Plant, pairing: Pairing, blocks: Sequence[BlockOperation]) -> Operation:
    rules, complete = _together([(block.outputs, block.rules) for block in blocks])
    if stuck := [block.start_up.decided for block in blocks if block.start_up.order is None]:
        return Operation(tuple(rules), complete, None, False if any(stuck) else None)
    order = (
        block.outputs[loop] for block in _upstream_first(plant, pairing, blocks) for loop in block.start_up.order or ()
    )
    return Operation(tuple(rules), complete, tuple(order), True)


def _upstream_first(plant: Plant, pairing: Pairing, blocks: Sequence[BlockOperation]) -> Sequence[BlockOperation]:
    """Any order of the blocks is sound. In this one, closing a loop disturbs no block that is already running."""
    if len(blocks) == 1:
        return blocks
    import networkx as nx

    homes = np.empty(len(pairing), dtype=int)
    for place, block in enumerate(blocks):
        homes[block.outputs] = place
    graph: Any = nx.empty_graph(len(blocks), nx.DiGraph)
    moved, moving = homes[np.argwhere(couplings_of(plant)[:, pairing]).T]
    graph.add_edges_from(np.unique(np.column_stack([moving, moved])[moving != moved], axis=0).tolist())
    return [blocks[place] for place in nx.lexicographical_topological_sort(graph)]


def rules_of(plant: Plant, pairing: Pairing, max_exact_loops: int) -> Rules:
    """The rules alone, without the cost of sampling or of a start-up order.

    A large block takes up to a second, so those that come after the first few seconds get no rules.
    """
    found, budget = [], Budget(_RULES_SECONDS)
    for block in split(plant, pairing):
        inputs = block.inputs_in(pairing)
        if block.size > MAX_DCLI_LOOPS or (block.size > _QUICK_LOOPS and budget.exhausted):
            found.append((block.rows.tolist(), Rules([], False)))
        elif block.size <= max_exact_loops:
            found.append((block.rows.tolist(), listed_rules(listing_over_cases(block, inputs))))
        else:
            found.append((block.rows.tolist(), small_rules(block, inputs)))
    return _together(found)


def _together(blocks: Sequence[tuple[list[int], Rules]]) -> Rules:
    rules = sorted((tuple(outputs[loop] for loop in rule) for outputs, own in blocks for rule in own.sets), key=by_size)
    complete = all(own.complete for _, own in blocks) and len(rules) <= MAX_RULES
    return Rules([()], True) if () in rules else Rules(rules[:MAX_RULES], complete)
