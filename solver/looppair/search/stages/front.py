"""The whole front, by branch-and-bound."""

from looppair.base.budget import Budget
from looppair.search.block_search import BlockSearch
from looppair.search.part import Part

FIRST_TURN = 0.5
"""Seconds. Most blocks are proved within it, and need no local search."""


def applies(search: BlockSearch) -> bool:
    return search.has_tree and not search.finished


def run(part: Part, search: BlockSearch, turn: Budget) -> None:
    search.explore(turn)
