"""What the stages know of one block: its incumbents, what is left of its tree, and what that proves."""

from dataclasses import replace
from typing import Any

from looppair.base.aliases import Pairing
from looppair.base.budget import Budget
from looppair.criterion.score import Score, score_from_dict
from looppair.search.context import Context
from looppair.search.front import Front
from looppair.search.problem import Outcome, Problem, Subtree


class BlockSearch:
    """`front` holds exact scores if the block allows them, else the estimates that the search compares.

    `proved` is the stages' claim that its pairings are the right ones, be their figures exact or not.
    """

    def __init__(self, problem: Problem, front: Front, context: Context) -> None:
        self.problem, self.front, self.context = problem, front, context
        self.has_tree = (
            context.strategy.tree and not problem.only_candidate and context.workers.tree_threads(problem) > 0
        )
        self.pending = [Subtree()]
        self.improved = self.proved = False
        self.nodes = self.evaluated = self.unrefuted = 0
        self.scores: dict[Pairing, Score] = {}
        self.estimates: dict[Pairing, Score] = {}
        self.milp_choice: Score | None = None

    @property
    def finished(self) -> bool:
        return not self.pending or (self.improved and not self.has_tree)

    @property
    def refuted(self) -> bool:
        return self.proved and not self.front.points

    @property
    def bounds_bite(self) -> bool:
        return any(point.dcli and point.vi < 1 for point in self.front.points)

    def score(self, inputs: Pairing) -> Score:
        """Score a pairing once, and offer it to the front."""
        if inputs not in self.scores:
            self.scores[inputs] = self.problem.score(inputs)
            self.evaluated += 1
        score = self.scores[inputs]
        self.offer(score)
        if self.problem.only_candidate:
            self.pending, self.unrefuted = [], int(score.dcli is not False)
            self._claim()
        return score

    def _claim(self) -> None:
        if self.pending or self.problem.exact:
            self.proved = not self.pending
        elif self.problem.require_dcli:
            self.proved = self.unrefuted == len(self.front.points) <= 1
        else:
            self.proved = self.front.min_eid == 0 or any(point.dcli for point in self.front.points)

    def offer(self, score: Score) -> None:
        if self.context.options.accepts(score):
            self.front.offer(score)

    def explore(self, turn: Budget) -> None:
        context, problem = self.context, replace(self.problem, already_offered=frozenset(self.scores))
        context.workers.explore(
            problem, self.pending, self.front, self._absorb, turn, context.budget, context.heartbeat
        )
        self._claim()

    def _absorb(self, outcome: Outcome) -> None:
        self.nodes += outcome.nodes
        self.evaluated += outcome.evaluated
        self.unrefuted += outcome.unrefuted
        for score in outcome.scores:
            self.front.offer(score)

    def fraction_done(self) -> float:
        """Of the tree, as if all children of a node were equally large."""
        left = 0.0
        for subtree in self.pending:
            allowed, share = self.problem.allowed.copy(), 1.0
            for row, column in subtree.pairs:
                share /= allowed[row].sum()
                allowed[:, column] = False
            left += share * len(subtree.columns) / allowed[subtree.row].sum() if subtree.columns else 1.0
        return max(0.0, 1 - float(left))

    def state(self) -> dict[str, Any]:
        return {
            "front": [score.to_dict() for score in self.front.scores()],
            "estimates": [] if self.improved else [score.to_dict() for score in self.estimates.values()],
            "pending": self.pending,
            "improved": self.improved,
            "nodes": self.nodes,
            "evaluated": self.evaluated,
            "unrefuted": self.unrefuted,
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.front = self.front.like(map(score_from_dict, state["front"]))
        self.estimates = {score.pairing: score for score in map(score_from_dict, state["estimates"])}
        self.pending = [
            Subtree(tuple((row, column) for row, column in pairs), branch_row, tuple(columns))
            for pairs, branch_row, columns in state["pending"]
        ]
        self.improved, self.nodes = state["improved"], state["nodes"]
        self.evaluated, self.unrefuted = state["evaluated"], state["unrefuted"]
        self._claim()
