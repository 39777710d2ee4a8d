"""The tolerance: when the stage applies, what it asks for, and when it stops."""

import pytest

import looppair
from brute_force import BruteForce
from looppair.base.budget import Budget
from looppair.search.claim import Claim
from looppair.search.context import Strategy
from looppair.search.problem import Frontier
from looppair.search.stages import tolerance
from one_block import OWN, SAMPLED, Block, finished
from parts import exact, sampled


@pytest.mark.parametrize(
    ("scores", "options", "applies"),
    [
        ([], {}, True),
        ([exact(OWN)], {}, False),
        ([exact(OWN, 0.9)], {"claim": Claim(most_tolerated=0)}, False),
        ([exact(OWN, 0.9)], {"claim": Claim(most_tolerated=1)}, True),
        ([], {"prove": "best"}, False),
        ([], {"prove": "best", "tolerate": 1}, True),
        ([], {"prove": "best", **SAMPLED}, True),
        ([], {"dcli": True}, False),
        ([], {"strategy": Strategy(tree=False)}, False),
        ([], {"strategy": Strategy(incumbents=False)}, False),
    ],
)
def test_when_the_most_tolerant_pairing_is_sought(scores, options, applies):
    assert tolerance.applies(Block("dense:9:1", *scores, **options).search) == applies


def demands(block, seconds=60):
    return [goal.tolerate for goal in block.run(tolerance.run, seconds).asked]


def meets_the_demand(block):
    block.search.offer(sampled(OWN, 0.9, tolerates=block.asked[-1].tolerate))
    return Frontier(unrefuted=1)


@pytest.mark.parametrize("options", [{}, SAMPLED])
def test_the_demand_rises_until_no_pairing_meets_it(options):
    block = Block("tennessee-eastman", **options)
    assert demands(block)[-1] == 2
    assert (block.search.tolerant.tolerates, block.search.claim.most_tolerated, block.enough) == (1, 1, 1)
    assert not block.search.unfinished


def test_the_first_demand_is_what_would_be_news():
    assert demands(Block(script=finished())) == [0]
    assert demands(Block("dense:9:1", exact(OWN, 0.9, tolerates=1), script=finished())) == [2]
    assert demands(Block(script=finished(), tolerate=3)) == [3]
    assert demands(Block(script=finished(), tolerate=30)) == [9]
    for options, first in ({}, 3), (SAMPLED, 0):
        beside_other_parts = Block(script=finished(), **options)
        beside_other_parts.part.tolerated = 2
        assert demands(beside_other_parts) == [first]


def test_the_demand_stops_at_what_can_be_verified_or_is_refuted(monkeypatch):
    assert demands(Block(script=meets_the_demand, claim=Claim(most_tolerated=2))) == [0, 1, 2]
    monkeypatch.setattr(tolerance, "MOST_MINORS", 9 + 36 + 84)
    assert demands(Block(script=meets_the_demand, **SAMPLED)) == [0, 1, 2]
    assert demands(Block(script=lambda block: Frontier(unrefuted=1))) == [0]


def test_no_demand_is_made_of_a_pairing_that_may_be_dcli_unless_that_can_be_verified(monkeypatch):
    def asked(minors, dcli=None, **options):
        monkeypatch.setattr(tolerance, "MOST_MINORS", minors)
        return demands(Block("dense:9:1", sampled(OWN, 0.9, dcli=dcli), script=finished(), **SAMPLED | options))

    assert [asked(510), asked(511), asked(510, dcli=False), asked(510, tolerate=1)] == [[], [1], [1], [1]]


def test_the_milp_is_asked_once_the_tree_has_had_its_turn(monkeypatch, clock):
    def slow(block):
        stops.append(block.done())
        clock.seconds += block.turn.remaining + 1e-3
        return Frontier()

    stops, turns, ask = [], [], tolerance._ask_the_milp
    monkeypatch.setattr(tolerance, "_ask_the_milp", lambda *given: turns.append(given[2].remaining) or ask(*given))
    block = Block("tennessee-eastman", script=slow, tolerate=1)
    assert demands(block, seconds=17) == [1, 1]
    assert (turns, stops) == ([pytest.approx(3, abs=0.01)], [False, True])
    assert (block.search.tolerant.tolerates, block.search.unfinished) == (1, {"tolerance"})
    assert demands(Block(script=slow), seconds=2) == [0]


def test_what_the_milps_cuts_verify_is_kept_though_the_estimate_lacks_it():
    search = Block("tennessee-eastman", **SAMPLED).search
    tolerance._ask_the_milp(search, 1, Budget(60))
    assert (
        search.tolerant.tolerates
        == 1
        == BruteForce(search.problem.block.typed).score(search.tolerant.pairing).tolerates
    )
    none = Block("tennessee-eastman").search
    tolerance._ask_the_milp(none, 2, Budget(60))
    assert none.tolerant is None


def test_a_seeds_tolerance_is_measured_as_far_as_it_can_be_verified_and_never_lowered():
    def measured(verifiable, seconds=60, **changes):
        search = Block("strong:9:3", **SAMPLED).search
        search.offer(sampled(true.pairing, 0.9, **{"tolerates_exact": False} | changes))
        tolerance._measure_best(search, verifiable, Budget(seconds))
        return search.tolerant.tolerates, search.tolerant.tolerates_exact

    true = next(s for s in looppair.solve(looppair.generate("strong:9:3"), keep=300).ranking if s.tolerates == 2)
    assert [measured(8), measured(3), measured(2), measured(1)] == [(2, True), (2, True), (2, False), (1, False)]
    assert measured(8, tolerates=2) == (2, True)
    assert measured(8, seconds=0) == measured(0) == (0, False)
    assert measured(8, seconds=60 / 3e7) == (1, False)
    assert measured(8, tolerates_exact=True) == (0, True)
