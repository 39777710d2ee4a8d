"""One block's search: its incumbents, what is left of its tree, and what that proves."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from looppair.base.aliases import Pairing
from looppair.base.budget import Budget
from looppair.base.limits import MAX_DCLI_LOOPS
from looppair.criterion.score import Score, score_from_dict
from looppair.search.context import Context
from looppair.search.dcli import search_dcli
from looppair.search.front import Front
from looppair.search.local import RUNNERS_UP, local_search
from looppair.search.problem import Outcome, Problem, Subtree
from looppair.search.seeds import assignments_under_cuts

_QUICKLY_SCORED = 16  # Up to here a pairing is scored exactly about as fast as it is sampled.
_SEEDING_NODES = 300
_SEEDING_SCORES = 4


class BlockSearch:
    """`front` holds exact scores if the block allows them, else the estimates that the search compares."""

    def __init__(self, problem: Problem, front: Front, context: Context) -> None:
        self.problem, self.front, self._context = problem, front, context
        self.has_tree = (
            context.strategy.tree and not problem.only_candidate and context.workers.tree_threads(problem) > 0
        )
        self.pending = [Subtree()]
        self.improved = False
        self.nodes = self.evaluated = self.unrefuted = 0
        self._scores: dict[Pairing, Score] = {}
        self._estimates: dict[Pairing, Score] = {}

    @property
    def finished(self) -> bool:
        return not self.pending or (self.improved and not self.has_tree)

    @property
    def proved(self) -> bool:
        """Whether the front's pairings are certainly the right ones, be their figures exact or not."""
        if self.pending:
            return False
        if self.problem.exact:
            return True
        if self.problem.require_dcli:
            return self.unrefuted == len(self.front.points) <= 1
        return self.front.min_eid == 0 or any(point.dcli for point in self.front.points)

    @property
    def bounds_bite(self) -> bool:
        return any(point.dcli and point.vi < 1 for point in self.front.points)

    def score(self, inputs: Pairing) -> Score:
        """Score a pairing once, and offer it to the front."""
        if inputs not in self._scores:
            self._scores[inputs] = self.problem.score(inputs)
            self.evaluated += 1
        score = self._scores[inputs]
        self._offer(score)
        if self.problem.only_candidate:
            self.pending, self.unrefuted = [], int(score.dcli is not False)
        return score

    def _offer(self, score: Score) -> None:
        if score.dcli or not self.problem.require_dcli:
            self.front.offer(score)

    def seed_with_dcli(self, budget: Budget) -> None:
        """Look briefly for a DCLI pairing, since one makes the bounds bite."""
        if self.problem.size > MAX_DCLI_LOOPS or any(score.dcli for score in self._scores.values()):
            return
        outcome = search_dcli(
            self.problem,
            Subtree(),
            Front(),
            lambda found: (
                bool(found.scores)
                or found.nodes >= _SEEDING_NODES
                or found.evaluated >= _SEEDING_SCORES
                or budget.exhausted
            ),
        )
        self.evaluated += outcome.evaluated
        for score in outcome.scores:
            self._scores[score.pairing] = score
            self._offer(score)

    def improve(self, budget: Budget) -> None:
        """Local search from the seeds and from the MILP's solutions under integrity cuts.

        Without a tree its path depends on nothing else, so a resumed run retraces it from the saved estimates.
        """
        problem = self.problem
        starts: Iterable[Pairing] = list(self._scores)
        if self.has_tree:
            starts = chain(starts, [point.pairing for point in self.front.points if problem.owns(point.pairing)])
        if self._context.strategy.seeds:
            starts = chain(starts, assignments_under_cuts(problem, budget))
        archive = Front(keep=max(self.front.keep, RUNNERS_UP))
        ended = local_search(problem, starts, self._score_all, archive, budget)
        for score in archive.points + archive.ranking[: self.front.keep]:
            if self._estimates_suffice:
                self._offer(score)
            elif not self._context.budget.exhausted:
                self.score(score.pairing)
        self.improved = ended or self.has_tree

    @property
    def _estimates_suffice(self) -> bool:
        return not self.problem.exact or self.problem.size <= _QUICKLY_SCORED or self.problem.scorer.table is not None

    def _score_all(self, pairings: Sequence[Pairing]) -> Iterator[Score]:
        problem = self.problem

        def estimate(inputs: Pairing) -> Score:
            return (
                problem.score(inputs)
                if self._estimates_suffice
                else problem.scorer.compare(problem.block, inputs).score
            )

        fresh = [pairing for pairing in pairings if pairing not in self._estimates]
        for score in self._context.workers.pool.map(estimate, fresh):
            self._estimates[score.pairing] = score
            self.evaluated += self._estimates_suffice
        self._context.heartbeat()
        return (self._estimates[pairing] for pairing in pairings)

    def explore(self, seconds: float) -> None:
        context = self._context
        problem = replace(self.problem, already_offered=frozenset(self._scores))
        context.workers.explore(
            problem, self.pending, self.front, self._absorb, seconds, context.budget, context.heartbeat
        )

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
            "estimates": [] if self.improved else [score.to_dict() for score in self._estimates.values()],
            "pending": self.pending,
            "improved": self.improved,
            "nodes": self.nodes,
            "evaluated": self.evaluated,
            "unrefuted": self.unrefuted,
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.front = self.front.like(map(score_from_dict, state["front"]))
        self._estimates = {score.pairing: score for score in map(score_from_dict, state["estimates"])}
        self.pending = [
            Subtree(tuple((row, column) for row, column in pairs), branch_row, tuple(columns))
            for pairs, branch_row, columns in state["pending"]
        ]
        self.improved, self.nodes = state["improved"], state["nodes"]
        self.evaluated, self.unrefuted = state["evaluated"], state["unrefuted"]
