"""Scouting: when the stage applies, what it asks for, and when it stops."""

import pytest

import looppair
from looppair.search.claim import Claim
from looppair.search.problem import Frontier
from looppair.search.stages import scout
from one_block import OWN, Block, finished, unfinished
from parts import exact


def shares(block):
    return [goal.share for goal in block.run(scout.run).asked]


def test_scouting_raises_its_share_from_the_floor_until_it_passes_the_best_pairing():
    every = [0.02 * 1.25**rung for rung in range(18)]
    assert shares(Block(script=finished())) == pytest.approx(every)
    assert shares(Block(script=unfinished)) == every[:1]
    assert shares(Block(script=unfinished, claim=Claim(0.03))) == pytest.approx(every[2:3])
    assert shares(Block("dense:9:1", exact(OWN, 0.97), script=finished())) == pytest.approx(every[:3])


def test_scouting_goes_on_while_it_finds_points_of_the_front():
    def finds_five(block):
        if (count := len(block.asked)) <= 5:
            block.search.offer(exact((count, *OWN[1:]), 0.9 - count / 10, vi=1 / (1 + count)))
        return Frontier([])

    for prove, count in ("front", 6), ("best", 3):
        assert len(shares(Block("dense:9:1", exact(OWN, 0.97, vi=2), script=finds_five, prove=prove))) == count


def test_scouting_finds_and_proves_nothing():
    block = Block().run(scout.run)
    assert block.search.front.points[0].pairing == looppair.solve(looppair.generate("dense:9:1")).best.pairing
    assert block.search.claim == Claim()
