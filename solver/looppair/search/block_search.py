"""What the stages know of one block: its incumbents, what is left of each search, and what those prove."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

from looppair.base.aliases import Pairing
from looppair.base.budget import Budget
from looppair.base.limits import MAX_TREE_LOOPS
from looppair.criterion.score import Score, score_from_dict
from looppair.search.claim import Claim, Coverage, Goal, claim_from
from looppair.search.context import Context
from looppair.search.engines.only_candidate import covered_by_its_score
from looppair.search.engines.tree import BY_VARIANCE, count_candidates
from looppair.search.front import Front, by_tolerance
from looppair.search.problem import Engine, Frontier, Outcome, Problem, Subtree
from looppair.search.workers import Job


class BlockSearch:
    """`front` holds exact scores if the block allows them, else the estimates that the search compares.

    `tolerant` is the most tolerant candidate seen, acceptable or not, and `scores` has what the stages tried.
    """

    def __init__(self, problem: Problem, front: Front, context: Context) -> None:
        self.problem, self.front, self.context = problem, front, context
        self._coverages: dict[str, Coverage] = {}
        self._claim = Claim()
        self.has_tree = (
            context.strategy.tree
            and problem.exact
            and problem.size <= MAX_TREE_LOOPS
            and not problem.require_dcli
            and not problem.only_candidate
            and context.workers.threads_for(BY_VARIANCE, problem) > 0
        )
        self.frontiers: dict[str, Frontier] = {}
        self.scores: dict[Pairing, Score] = {}
        self.estimates: dict[Pairing, Score] = {}
        self.milp_choice: Score | None = None
        self.tolerant: Score | None = None
        self._undecided = front.like()
        self.done: set[str] = set()
        """The stages that have run their course without a proof."""
        self.unfinished: set[str] = set()
        """The stages that more time would let go on."""
        self.front_only = False
        """The search began in a release that did not look for a usable pairing behind the front."""
        self.evaluated = 0
        self.found_at: dict[Pairing, float] = {}
        self.best_proved_at = math.inf
        """Seconds into the run: when each pairing that counted was first offered, and when the best was proved."""
        self.running: Callable[[], float] | None = None
        """Roughly the share that is done of the search under way."""

    @property
    def claim(self) -> Claim:
        """What the finished searches prove. It is not saved, since a resumed run derives it again at once."""
        return self._claim

    @property
    def proved(self) -> bool:
        """Whether the front's pairings are certainly the right ones, be their figures exact or not."""
        return self.claim.floor == math.inf

    @property
    def refuted(self) -> bool:
        return self.proved and not self.front.points

    @property
    def best_proved(self) -> bool:
        return self.claim.floor >= self.front.ceiling(ranking=False, usable=False)

    @property
    def settled(self) -> bool:
        """Whether the first point, the ranking and the recommendation are all proved."""
        return self.claim.floor >= self.front.ceiling()

    @property
    def answered(self) -> bool:
        """Whether all is proved that was asked for."""
        return self.settled if self.context.options.prove == "best" else self.proved

    @cached_property
    def candidates(self) -> int | None:
        return count_candidates([self.problem])

    @property
    def nodes(self) -> int:
        return sum(frontier.nodes for frontier in self.frontiers.values())

    def _conclude(self, name: str, coverage: Coverage) -> None:
        """The only way to a claim."""
        self._coverages[name] = coverage
        refused = 0.0 if self.problem.require_dcli else self.front.refused
        self._claim = claim_from(self._coverages.values(), refused, self.problem.tolerate)
        self._time_the_proof()

    def _time_the_proof(self) -> None:
        if self.best_proved_at == math.inf and self.best_proved:
            self.best_proved_at = self.context.budget.elapsed

    def score(self, inputs: Pairing) -> Score:
        """Score a pairing once, and offer it to the front."""
        if inputs not in self.scores:
            self.scores[inputs] = self.problem.score(inputs)
            self.evaluated += 1
        self.offer(self.scores[inputs])
        return self.scores[inputs]

    def offer(self, score: Score) -> None:
        if self.tolerant is None or by_tolerance(score) > by_tolerance(self.tolerant):
            self.tolerant = score
        if self.problem.accepts(score) and self._bears_the_error(score) and self.front.offer(score):
            self.found_at.setdefault(score.pairing, self.context.budget.elapsed)
            self._time_the_proof()

    def _bears_the_error(self, score: Score) -> bool:
        """Whether the pairing bears the uncertainty.

        The test is costly, so it is made only if the front would take it.
        """
        if self.problem.error_demand is None:
            return True
        holds = self.front.would_take(score) and self.problem.rule_on(score.pairing).holds
        if holds is None:
            self._undecided.offer(score)
        return bool(holds)

    @property
    def undecided(self) -> list[Score]:
        """The pairings that would change the front if they bore the uncertainty, which the bounds cannot tell.

        `claim` takes them for unacceptable, so it holds only if there are none.
        """
        return list(filter(self.front.would_take, self._undecided.scores()))

    def settle_only_candidate(self) -> None:
        problem = self.problem
        assert problem.only_candidate
        only = self.score(problem.inputs(problem.allowed.argmax(axis=1)))
        self._conclude("only candidate", covered_by_its_score(problem, only))

    def frontier(self, engine: Engine, goal: Goal) -> Frontier:
        """What is left of that search."""
        return self.frontiers.setdefault(goal.name(engine.seeks), Frontier())

    def explore(
        self,
        engine: Engine,
        goal: Goal,
        turn: Budget,
        done: Callable[[], bool] = lambda: False,
        enough: float = math.inf,
    ) -> Frontier:
        """Go on with a search until its turn ends, it is `done`, or it has `enough` unrefuted pairings.

        If nothing is then pending, what the engine has covered is added to the claim.
        """
        context, frontier = self.context, self.frontier(engine, goal)
        problem = replace(
            self.problem.toward(goal), already_offered=frozenset(self.scores), floor=self.claim.floor, enough=enough
        )

        def absorb(outcome: Outcome) -> None:
            self.evaluated += outcome.evaluated
            for score in outcome.scores:
                self.offer(score)
                if not self.has_tree:
                    self.scores[score.pairing] = score

        def stops() -> bool:
            return frontier.unrefuted >= enough or done()

        self.running = lambda: frontier.fraction_done(problem.allowed)
        job = Job(engine, problem, frontier, self.front, absorb, context.heartbeat, stops)
        context.workers.explore(job, turn, context.budget)
        self.running = None
        if not frontier.pending:
            self._conclude(goal.name(engine.seeks), engine.covers(problem, frontier, self.front))
        return frontier

    def state(self) -> dict[str, Any]:
        return {
            "front": [score.to_dict() for score in self.front.scores()],
            "scores": [score.to_dict() for score in self.scores.values()],
            "estimates": [score.to_dict() for score in self.estimates.values()],
            "tolerant": self.tolerant and self.tolerant.to_dict(),
            "undecided": [score.to_dict() for score in self._undecided.scores()],
            "searches": {name: asdict(frontier) for name, frontier in self.frontiers.items()},
            "done": sorted(self.done),
            "front_only": self.front_only,
            "evaluated": self.evaluated,
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.front = self.front.like(map(score_from_dict, state["front"]))
        self._undecided = self.front.like(map(score_from_dict, state.get("undecided", ())))
        self.found_at = {score.pairing: 0.0 for score in self.front.scores()}
        self.scores, self.estimates = (
            {score.pairing: score for score in map(score_from_dict, state[name])} for name in ("scores", "estimates")
        )
        self.tolerant = (
            score_from_dict(state["tolerant"])
            if state["tolerant"]
            else max(self.scores.values(), key=by_tolerance, default=None)
        )
        for name, saved in state["searches"].items():
            pending = [Subtree(tuple(map(tuple, pairs)), row, tuple(rest)) for pairs, row, rest in saved["pending"]]
            self.frontiers[name] = Frontier(**saved | {"pending": pending})
        self.done, self.front_only, self.evaluated = set(state["done"]), state["front_only"], state["evaluated"]
