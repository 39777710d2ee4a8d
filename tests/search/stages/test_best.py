"""The best pairing, and the top of the front: when the stage applies, what it asks for, and when it stops."""

import pytest

from looppair.base.budget import Budget
from looppair.search.claim import Claim, Goal
from looppair.search.context import Strategy
from looppair.search.problem import Frontier
from looppair.search.stages import best, scout
from one_block import OWN, SAMPLED, Block, finished, needing, unfinished
from parts import exact


def test_when_the_bound_on_eid_is_used(monkeypatch):
    def uses(*scores, whole_front=1, **options):
        needing(monkeypatch, whole_front)
        search = Block("dense:9:1", *scores, **options).search
        return best.applies(search), best.may_beat_the_front(search), best.can_climb(search), scout.applies(search)

    settled = {"claim": Claim(0.2)}
    assert uses() == (True, True, True, True)
    assert uses(whole_front=61) == (True, False, True, True)
    assert uses(strategy=Strategy(incumbents=False)) == (True, True, True, False)
    assert uses(exact(OWN, 0.9), whole_front=179, **settled) == (False, False, False, True)
    assert uses(exact(OWN, 0.9), whole_front=181, **settled) == (False, False, True, True)
    assert not any(uses(exact(OWN, 0.9), whole_front=181, prove="best", **settled))
    assert not any(uses(exact(OWN, vi=0.5), whole_front=181, **settled))
    for unsuited in SAMPLED, {"strategy": Strategy(bounds=False)}, {"scenarios": {(0,): 1}}:
        assert not any(uses(whole_front=181, **unsuited))


def test_the_ceiling_rises_by_half_until_the_best_pairing_is_proved():
    block = Block().run(best.run)
    assert block.asked == [Goal(1.5**rung / 256, best_only=True) for rung in range(len(block.asked))]
    assert block.asked[-2].ceiling < block.search.front.points[0].instability < block.asked[-1].ceiling
    assert (block.search.settled, block.search.proved) == (True, False)
    assert Block(script=unfinished, claim=Claim(1.5 / 256)).run(best.run).asked == [Goal(2.25 / 256, True)]


@pytest.mark.parametrize(
    ("ahead", "spent", "seconds", "leaps"),
    [(3, 1, 30, True), (3, 1, 27, False), (3, 0.04, 30, False), (4.5, 1, 1000, False)],
)
def test_the_rungs_are_skipped_if_the_rest_is_sure_to_fit(clock, ahead, spent, seconds, leaps):
    def first_rung_only(block):
        clock.seconds += spent
        return Frontier([]) if len(block.asked) == 1 else Frontier()

    block = Block("dense:9:1", exact(OWN, 1 - ahead / 256), script=first_rung_only)
    clock.seconds += 5
    turn = Budget(seconds + 5)
    clock.seconds += 5
    best.run(block.part, block.search, turn)
    assert (block.asked[1].ceiling > 1) == leaps


def test_a_leap_that_was_begun_is_taken_up_again():
    block = Block(script=finished())
    block.search.frontier(best.BY_INTEGRITY, Goal(best._LEAP, best_only=True))
    assert block.run(best.run).asked == [Goal(best._LEAP, best_only=True)]


def test_the_climb_goes_past_the_best_pairing_only_if_the_front_is_hopeless(monkeypatch):
    for whole_front, proved in (1, False), (1e6, True):
        needing(monkeypatch, whole_front)
        block = Block(min_rga=0.1).run(best.climb)
        assert (block.search.settled, block.search.proved, block.asked[0].best_only) == (True, proved, True)
    assert len(Block(script=unfinished).run(best.climb).asked) == 1
