"""The search of one square part of a plant, as the method reads: split, assign, search, merge."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from looppair.base.aliases import Pairing
from looppair.base.budget import Budget
from looppair.base.words import listed
from looppair.criterion.blocks import split
from looppair.criterion.score import Score, combine
from looppair.criterion.scoring import Scorer
from looppair.search.block_search import BlockSearch
from looppair.search.candidates import Candidates, thinned
from looppair.search.context import Context
from looppair.search.front import Front, merge
from looppair.search.options import Options
from looppair.search.seeds import best_assignments
from looppair.search.tree import count_candidates

_FIRST_TURN = 0.5  # Seconds. Most blocks are proved within it, and need no incumbents.
_WORTH_INCUMBENTS = 13  # Loops. A smaller tree finds good pairings sooner by itself.
_IMPROVING_SHARE = 0.1
_USUAL_LIMIT = 60.0
_WEAK_COUPLINGS = (1e-5, 1e-4, 1e-3, 1e-2, 3e-2)
_SMALL_BLOCK = 10
_MOST_SEEDS = 6
_REPORTING_SECONDS = 4.0  # Kept back from a search by sampling, for the final figures.
_GRACE = 1.0  # Seconds past the budget, to have some answer rather than none.
_MOST_RESCORED = 24


@dataclass(frozen=True)
class Findings:
    """What is known of a part. `front` has figures fit to report."""

    front: Front
    milp_choice: Score | None = None
    milp_cost: float = math.inf
    proved: bool = False
    why_none: str | None = None
    exhaustive: bool = True
    """No block was too large to decide."""
    hurried: bool = False
    """Time ran out while merging."""


class PartSearch:
    """`rivals` is the front of other parts, which may prune this one."""

    def __init__(
        self, candidates: Candidates, options: Options, scorer: Scorer, rivals: Front, context: Context
    ) -> None:
        self._candidates, self._options, self._scorer, self._context = candidates, options, scorer, context
        self._empty = rivals.like()
        self._milp_choice: Pairing | None = None
        self._milp_scores: list[Score] = []
        blocks = scorer.independent_parts(candidates.blocks) if candidates.usable.any() else []
        scorer.check_memory(blocks)
        alone = len(blocks) == 1 and scorer.is_exact(blocks[0]) and not candidates.ignored_below
        self.blocks = [
            BlockSearch(
                candidates.problem(block, scorer, options.dcli, context.strategy.bounds),
                rivals.copy() if alone else rivals.like(),
                context,
            )
            for block in blocks
        ]
        self.current: BlockSearch | None = None

    @property
    def finished(self) -> bool:
        return self._refuted() is not None or all(search.finished for search in self.blocks)

    def _refuted(self) -> BlockSearch | None:
        """A block that is proved to have no acceptable pairing, which settles the whole part."""
        return next((search for search in self.blocks if search.proved and not search.front.points), None)

    def _unfinished(self) -> list[BlockSearch]:
        if self._refuted() or self._context.budget.exhausted:
            return []
        return sorted((search for search in self.blocks if not search.finished), key=lambda s: s.problem.size)

    def run(self, one_of_many: bool) -> None:
        if not self.blocks:
            return
        context = self._context
        with context.phase("assign"):
            self._seed(one_of_many)
        with context.phase("incumbents"):
            for search in self._unfinished():
                wanted = search.problem.size >= _WORTH_INCUMBENTS or not search.has_tree
                if context.strategy.incumbents and wanted and not self._options.dcli:
                    search.seed_with_dcli(context.budget)
        self._explore(_FIRST_TURN)
        needy = [search for search in self._in_need_of_incumbents() if not search.improved]
        self._seed_from_small_blocks(needy)
        with context.phase("incumbents"):
            self._improve(needy)
        while any(search.has_tree for search in self._unfinished()):
            self._explore(math.inf)

    def _seed(self, quickly: bool) -> None:
        budget = self._context.budget
        if not self._context.strategy.seeds:
            for search in self.blocks:
                if search.problem.only_candidate:
                    search.score(search.problem.inputs(search.problem.allowed.argmax(axis=1)))
            return
        best, *runners_up = best_assignments(self._candidates, budget, quickly)
        self._milp_choice, grace = best, None
        for search in self.blocks:
            if budget.exhausted and (grace := grace or Budget(_GRACE)).exhausted:
                return
            self._milp_scores.append(search.score(search.problem.block.inputs_in(best)))
        for pairing in runners_up:
            for search in self._unfinished():
                if search.problem.size < _WORTH_INCUMBENTS:
                    search.score(search.problem.block.inputs_in(pairing))

    def _explore(self, longest: float) -> None:
        """Give each unfinished tree its share of the time."""
        waiting = [search for search in self._unfinished() if search.has_tree]
        with self._context.phase("tree"):
            for place, self.current in enumerate(waiting):
                self.current.explore(min(longest, self._context.budget.remaining / (len(waiting) - place)))
                if self.current.proved and not self.current.front.points:
                    break
        self.current = None

    def _in_need_of_incumbents(self) -> list[BlockSearch]:
        """Blocks with no tree, and those whose first turn shows that theirs may not finish."""
        turns = min(self._context.budget.remaining, _USUAL_LIMIT) / _FIRST_TURN
        return [
            search
            for search in self._unfinished()
            if not search.has_tree
            or (self._context.strategy.incumbents and not search.bounds_bite and search.fraction_done() * turns < 2)
        ]

    def _seed_from_small_blocks(self, needy: list[BlockSearch]) -> None:
        """Weak recycles join a flowsheet into one block, whose best pairings are near those of its units."""
        if not needy or self._candidates.ignored_below or self._scorer.table is not None:
            return
        for threshold in _WEAK_COUPLINGS:
            split_up = thinned(self._candidates, threshold)
            small = max(block.size for block in split_up.blocks) <= min(_SMALL_BLOCK, self._scorer.max_exact_loops)
            if split_up.ignored_below and small:
                rough = PartSearch(split_up, self._options, self._scorer, self._empty, self._context)
                rough.run(one_of_many=True)
                fronts = [(search.problem.block.rows, search.front) for search in rough.blocks]
                for point, search in product(_spread(merge(fronts, Front()).points, _MOST_SEEDS), needy):
                    if not self._context.budget.exhausted:
                        search.score(search.problem.block.inputs_in(point.pairing))
                return

    def _improve(self, needy: list[BlockSearch]) -> None:
        budget = self._context.budget
        for place, search in enumerate(needy):
            seconds = budget.remaining / (len(needy) - place)
            if not search.has_tree:
                search.improve(budget.portion(max(0.75 * seconds, seconds - _REPORTING_SECONDS)))
            elif not search.bounds_bite:
                search.improve(budget.portion(_IMPROVING_SHARE * min(seconds, _USUAL_LIMIT)))

    def count_candidates(self) -> int | None:
        counts = [count_candidates(search.problem) for search in self.blocks]
        if None in counts or self._candidates.ignored_below:
            return None
        return math.prod(count or 0 for count in counts) if counts else 0

    def findings(self) -> Findings:
        candidates, sound = self._candidates, not self._candidates.ignored_below
        if not self.blocks:
            return Findings(self._empty, proved=sound, why_none=candidates.why_none(self._options))
        if refuted := self._refuted():
            return Findings(self._empty, proved=sound, why_none=self._why_refuted(refuted))
        fronts, milp_scores = zip(*map(self._reportable, range(len(self.blocks))), strict=True)
        rows = [search.problem.block.rows for search in self.blocks]
        budget, grace = self._context.budget, Budget(_GRACE)
        front = merge(list(zip(rows, fronts, strict=True)), self._empty, lambda: budget.exhausted and grace.exhausted)
        hurried = front.keep < self._empty.keep
        choice, cost = None, math.inf
        if self._milp_choice is not None and None not in milp_scores:
            choice = combine(self._milp_choice, milp_scores)
            cost = candidates.objective.cost(np.searchsorted(candidates.inputs, self._milp_choice).tolist())
        if candidates.ignored_below:
            front, choice = self._on_the_full_plant(front, choice)
        # With estimates, which combinations reach the least EID is itself uncertain.
        certain = not self._options.min_eid or all(
            search.problem.exact or all(point.dcli for point in search.front.points) for search in self.blocks
        )
        exhaustive = all(search.proved for search in self.blocks)
        proved = sound and certain and exhaustive
        why_none = f"No candidate {self._requirement()}." if proved else None
        return Findings(front, choice, cost, proved, why_none, exhaustive, hurried)

    def _reportable(self, place: int) -> tuple[Front, Score | None]:
        """A block's front and MILP choice. Estimates are drawn afresh, as the search favoured lucky ones."""
        search = self.blocks[place]
        choice = self._milp_scores[place] if place < len(self._milp_scores) else None
        if search.problem.exact:
            return search.front, choice
        pairings = list(dict.fromkeys(score.pairing for score in (*search.front.scores(), *filter(None, [choice]))))
        sampled = sum(not other.problem.exact for other in self.blocks)

        def judge(inputs: Pairing) -> Score:
            block = search.problem.block
            return self._scorer.judge(block, inputs, shared_by=len(pairings), sampled_blocks=sampled).score

        fresh = dict(zip(pairings, self._context.workers.pool.map(judge, pairings), strict=True))
        return self._acceptable(fresh), choice and fresh[choice.pairing]

    def _acceptable(self, scores: dict[Pairing, Score]) -> Front:
        return self._empty.like(score for score in scores.values() if score.dcli or not self._options.dcli)

    def _on_the_full_plant(self, front: Front, choice: Score | None) -> tuple[Front, Score | None]:
        """Score again with the couplings that the search ignored: the best first, while time allows."""
        blocks = self._scorer.independent_parts(split(self._candidates.plant, self._candidates.inputs.tolist()))
        spread = _spread(front.points, _MOST_RESCORED) + front.ranking
        pairings = list(dict.fromkeys(score.pairing for score in (*spread[:1], *filter(None, [choice]), *spread)))
        fresh: dict[Pairing, Score] = {}
        budget, grace = self._context.budget, Budget(_GRACE)
        for pairing in pairings:
            if not (fresh and budget.exhausted and grace.exhausted):
                parts = [judged.score for judged in self._scorer.judge_all(blocks, pairing, len(pairings))]
                fresh[pairing] = combine(pairing, parts)
        return self._acceptable(fresh), choice and fresh.get(choice.pairing)

    def _requirement(self) -> str:
        return "is DCLI" if self._options.dcli else f"has an EID of {self._options.min_eid or 0:g} or more"

    def _why_refuted(self, search: BlockSearch) -> str:
        outputs = listed(self._candidates.plant.outputs[row] for row in search.problem.block.rows)
        where = f" for the outputs {outputs}" if len(self.blocks) > 1 else ""
        return f"No candidate{where} {self._requirement()}."

    def state(self) -> list[dict[str, Any]]:
        return [search.state() for search in self.blocks]

    def restore(self, states: list[dict[str, Any]]) -> None:
        for search, state in zip(self.blocks, states, strict=True):
            search.restore(state)


def _spread(points: list[Score], most: int) -> list[Score]:
    return points[:: math.ceil(len(points) / most) or 1]
