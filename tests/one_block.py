"""One block, on which a test can run a single stage and answer its searches."""

import math

from looppair.base.budget import Budget
from looppair.search.block_search import BlockSearch
from looppair.search.claim import Claim
from looppair.search.problem import Frontier
from looppair.search.stages import front, seeds
from parts import part_of

ALL = math.inf
SAMPLED = {"max_exact_loops": 4}
ONE_CANDIDATE = {"fix": [(row, column) for row, column in enumerate((1, 6, 0, 4, 2, 3, 5))]}
OWN = tuple(range(9))


class Block:
    """The one block of a plant. `asked` lists its searches, and `script` may answer them in place of the engines."""

    def __init__(self, plant="dense:9:1", *scores, claim=None, script=None, **options):
        self.part = part_of(plant, **options)
        (self.search,), self.asked = self.part.searches, []
        for score in scores:
            self.search.offer(score)
        self.search._claim = claim or Claim()

        def explore(engine, goal, turn, done=lambda: False, enough=ALL):
            self.asked.append(goal)
            self.engine, self.turn, self.done, self.enough = engine, turn, done, enough
            assert len(self.asked) < 100
            return script(self) if script else BlockSearch.explore(self.search, engine, goal, turn, done, enough)

        self.search.explore = explore

    def run(self, stage, seconds=60):
        stage(self.part, self.search, Budget(seconds))
        return self

    def seeded(self):
        return self.run(seeds.run)


def finished(**counts):
    return lambda block: Frontier([], **counts)


def unfinished(block):
    return Frontier()


def needing(monkeypatch, seconds):
    monkeypatch.setattr(front, "seconds_needed", lambda search: seconds)
