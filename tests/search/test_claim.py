"""What each engine vouches for when it ends, and the one way from there to a block's claim."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from brute_force import BruteForce
from looppair.base.budget import Budget
from looppair.search.claim import Claim, Coverage, Goal, claim_from
from looppair.search.engines import dcli, tolerant
from looppair.search.engines.dcli import FOR_DCLI
from looppair.search.engines.integrity import BY_INTEGRITY
from looppair.search.engines.only_candidate import covered_by_its_score
from looppair.search.engines.tables import BY_TABLES
from looppair.search.engines.tolerant import FOR_TOLERANCE
from looppair.search.engines.tree import BY_VARIANCE
from looppair.search.front import Front
from looppair.search.problem import Frontier, Outcome, Problem
from parts import exact, part_of, sampled
from work_clock import WorkClock

ALL = math.inf
NOTHING = Coverage()
FOREVER = Budget(None)


def block_of(plant, **options):
    (search,) = part_of(plant, **options).searches
    return search


@pytest.mark.parametrize(
    ("coverages", "refused", "tolerate", "claim"),
    [
        ([], ALL, None, Claim()),
        ([Coverage(0.2), Coverage(0.0)], ALL, None, Claim(0.2)),
        ([Coverage(1.0)], ALL, None, Claim(1.0)),
        ([Coverage(1.01)], ALL, None, Claim(ALL)),
        ([Coverage(0.29)], 0.3, None, Claim(0.29)),
        ([Coverage(0.3)], 0.3, None, Claim(ALL)),
        ([Coverage(0.4)], 0.3, None, Claim(ALL)),
        ([Coverage(ALL, doubts_dcli=True)], ALL, None, Claim()),
        ([Coverage(ALL, doubts_dcli=True), NOTHING], ALL, None, Claim()),
        ([Coverage(ALL, doubts_dcli=True), Coverage(0.0)], ALL, None, Claim(ALL)),
        ([Coverage(ALL, doubts_dcli=True), Coverage(0.1)], ALL, None, Claim(ALL)),
        ([Coverage(min_rga=0.5), Coverage(min_rga=0.1), NOTHING], ALL, None, Claim(min_rga=0.1)),
        ([Coverage(most_tolerated=3), Coverage(most_tolerated=1)], ALL, None, Claim(most_tolerated=1)),
        ([Coverage(most_tolerated=2)], ALL, 1, Claim(most_tolerated=2)),
        ([Coverage(most_tolerated=2)], ALL, 2, Claim(most_tolerated=2)),
        ([Coverage(most_tolerated=2)], ALL, 3, Claim(ALL, most_tolerated=2)),
        ([Coverage(most_tolerated=-1)], ALL, 0, Claim(ALL, most_tolerated=-1)),
    ],
)
def test_coverages_add_up(coverages, refused, tolerate, claim):
    assert claim_from(coverages, refused, tolerate) == claim


def test_no_two_goals_share_a_pending_list():
    goals = [Goal(), Goal(0.1), Goal(0.2), Goal(0.1, True), Goal(share=0.1), Goal(min_rga=0.1), Goal(tolerate=0)]
    assert len({goal.name(seeks) for goal in goals for seeks in ("front", "dcli")}) == 2 * len(goals)


@pytest.mark.parametrize("engine", [BY_VARIANCE, BY_INTEGRITY, BY_TABLES])
def test_what_a_walk_covers(engine):
    problem, front = block_of("petlyuk").problem, Front([exact(0, eid=0.75)])

    def covers(goal, undecided=0):
        return engine.covers(problem.toward(goal), Frontier([], undecided=undecided), front)

    assert covers(Goal()) == Coverage(ALL)
    assert covers(Goal(), undecided=1) == Coverage(ALL, doubts_dcli=True)
    assert covers(Goal(0.5)) == Coverage(0.5)
    assert covers(Goal(0.1, best_only=True)) == Coverage(0.1)
    assert 0.25 < covers(Goal(0.5, best_only=True)).below < 0.2501  # With the pairings that tie with the best.
    assert covers(Goal(share=0.9)) == NOTHING


@pytest.mark.parametrize(
    ("loops", "min_rga", "unrefuted", "undecided", "coverage"),
    [
        (24, 0, 0, 0, Coverage(0.0)),
        (24, 0, 5, 0, Coverage(0.0)),
        (24, 0, 5, 1, NOTHING),
        (2, 0, 0, 0, Coverage(0.0)),
        (2, 0, 1, 0, Coverage(0.0)),
        (2, 0, 1, 1, NOTHING),
        (2, 0, 2, 0, NOTHING),
        (2, 0.1, 0, 0, NOTHING),
        (2, 0.1, 1, 0, Coverage(min_rga=0.1)),
        (2, 0.1, 3, 0, NOTHING),
    ],
)
def test_what_the_search_for_dcli_covers(loops, min_rga, unrefuted, undecided, coverage):
    problem = block_of("petlyuk", max_exact_loops=loops).problem.toward(Goal(min_rga=min_rga))
    assert FOR_DCLI.covers(problem, Frontier([], 0, unrefuted, undecided), Front()) == coverage


@pytest.mark.parametrize("demand", [0, 2])
def test_a_demand_is_refuted_only_if_every_pairing_certainly_fails_it(demand):
    problem = block_of("petlyuk").problem.toward(Goal(tolerate=demand))
    assert FOR_TOLERANCE.covers(problem, Frontier([]), Front()) == Coverage(most_tolerated=demand - 1)
    assert FOR_TOLERANCE.covers(problem, Frontier([], unrefuted=1), Front()) == NOTHING


def verified(engine, score, monkeypatch, front=None, **options):
    """What forward checking counts for a complete pairing that gets this score."""
    problem, outcome = block_of("petlyuk", **options).problem, Outcome()
    monkeypatch.setattr(Problem, "score", lambda self, inputs: replace(score, pairing=inputs))
    engine._verify(problem, np.arange(4), front or Front(), outcome)
    return len(outcome.scores), outcome.evaluated, outcome.unrefuted, outcome.undecided


def test_an_undecided_pairing_is_neither_refuted_nor_reported(monkeypatch):
    undecided = sampled(0, eid=0.9, dcli=None, tolerates_exact=False)
    assert verified(dcli, undecided, monkeypatch) == (0, 1, 1, 1)
    assert verified(dcli, exact(0, eid=0.9), monkeypatch) == (0, 1, 0, 0)
    assert verified(dcli, exact(0), monkeypatch) == (1, 1, 1, 0)
    assert verified(tolerant, undecided, monkeypatch, tolerate=1) == (0, 1, 1, 1)
    assert verified(tolerant, exact(0, eid=0.9), monkeypatch, tolerate=1) == (0, 1, 0, 0)
    assert verified(tolerant, exact(0, eid=0.9, tolerates=1), monkeypatch, tolerate=1) == (1, 1, 1, 0)


def test_a_dcli_pairing_that_is_known_or_beaten_still_counts(monkeypatch):
    assert verified(dcli, exact(0), monkeypatch, Front([exact((0, 1, 2, 3))])) == (0, 0, 1, 0)
    better = Front([exact((1, 0, 2, 3), vi=0.1)])
    assert verified(dcli, exact(0), monkeypatch, better) == (0, 1, 1, 0)
    assert verified(dcli, sampled(0), monkeypatch, better, max_exact_loops=2) == (1, 1, 1, 0)


@pytest.mark.parametrize("demand", range(3))
@pytest.mark.parametrize("loops", [2, 24])
def test_every_pairing_is_verified_as_brute_force_has_it(demand, loops):
    search = block_of("dense:6:3", max_exact_loops=loops)
    problem, points = search.problem.toward(Goal(tolerate=demand)), BruteForce(search.problem.block.typed).points()
    assert len({point.tolerates for point in points}) > 2
    for point in points:
        outcome = Outcome()
        tolerant._verify(problem, np.array(point.pairing), Front(), outcome)
        meets = point.tolerates >= demand
        assert (len(outcome.scores), outcome.unrefuted, outcome.undecided) == (meets, meets, 0)


@pytest.mark.parametrize(
    ("options", "only", "coverage"),
    [
        ({}, sampled(0, 0.9, tolerates_exact=False), Coverage(ALL)),
        ({"tolerate": 1}, sampled(0, 0.9, tolerates_exact=False), NOTHING),
        ({"tolerate": 1}, sampled(0, 0.9), Coverage(ALL, most_tolerated=0)),
        ({"dcli": True}, sampled(0, 0.9, dcli=None, tolerates_exact=False), NOTHING),
        ({"dcli": True}, sampled(0, 0.9, tolerates_exact=False), Coverage(ALL)),
        ({"dcli": True}, sampled(0), Coverage(ALL)),
    ],
)
def test_an_only_candidate_is_covered_once_it_is_known_whether_it_is_acceptable(options, only, coverage):
    assert covered_by_its_score(block_of("petlyuk", **options).problem, only) == coverage


def test_a_stage_cannot_set_a_claim():
    search = block_of("petlyuk")
    with pytest.raises(AttributeError):
        search.claim = Claim(ALL)
    with pytest.raises(AttributeError):
        search.claim.floor = ALL


def test_a_search_claims_nothing_until_it_has_finished():
    with WorkClock(1):
        search = block_of("dense:9:1", seconds=None)
        assert search.explore(BY_VARIANCE, Goal(), Budget(50)).pending
        assert search.explore(BY_VARIANCE, Goal(), Budget(None), done=lambda: True).pending
        assert (search.claim, search.best_proved, search.best_proved_at) == (Claim(), False, math.inf)
        assert not search.explore(BY_VARIANCE, Goal(), Budget(None)).pending
        proved_at = search.best_proved_at
        search.explore(FOR_DCLI, Goal(), Budget(None))
    assert (search.proved, search.refuted, search.answered) == (True, False, True)
    assert max(search.found_at.values()) <= proved_at == search.best_proved_at < math.inf


def test_what_a_search_finds_without_a_tree_is_kept_as_a_start_for_the_heuristics():
    for loops, kept in (2, True), (24, False):
        search = block_of("weak:4:1", max_exact_loops=loops)
        search.explore(FOR_DCLI, Goal(), FOREVER)
        assert (search.front.points[0].pairing in search.scores) == kept


def test_a_search_stops_at_enough_pairings():
    for enough in 1, 2:
        found = block_of("orthogonal:6:1").explore(FOR_DCLI, Goal(), FOREVER, enough=enough)
        assert (found.unrefuted, bool(found.pending)) == (enough, True)


@pytest.mark.parametrize("engine", [BY_VARIANCE, BY_INTEGRITY, BY_TABLES])
def test_the_best_dcli_pairing_is_found_behind_a_worse_one(engine):
    """The front's ceiling is then zero, which is also the instability of the pairings that are wanted."""
    best, worse = block_of("orthogonal:9:2", keep=2), block_of("orthogonal:9:2", prove="best")
    best.explore(BY_INTEGRITY, Goal(ceiling=1e-9), FOREVER)
    worse.score(best.front.ranking[1].pairing)
    worse.explore(engine, Goal(best_only=True), FOREVER)
    assert (worse.claim.floor, worse.answered, worse.proved) == (0, True, False)
    assert worse.front.points[0] == best.front.points[0]


def test_the_dcli_pairings_are_all_there_is_only_if_they_are_required():
    for required in False, True:
        search = block_of("tennessee-eastman", dcli=required)
        search.explore(FOR_DCLI, Goal(), FOREVER)
        assert (search.proved, search.refuted, search.has_tree) == (required, required, not required)


def test_the_best_pairing_is_proved_before_the_ranking():
    search = block_of("tennessee-eastman", keep=20, prove="best")
    search.explore(BY_INTEGRITY, Goal(0.07), FOREVER)
    assert (search.best_proved, search.settled, search.answered) == (True, False, False)


def test_a_saved_block_has_its_searches_and_pairings_but_no_claim():
    search, resumed = block_of("tennessee-eastman", tolerate=1), block_of("tennessee-eastman", tolerate=1)
    unacceptable = search.score((5, 6, 0, 3, 2, 1, 4))
    assert search.score(unacceptable.pairing) is unacceptable
    assert (search.evaluated, search.front.points, search.tolerant) == (1, [], unacceptable)
    search.explore(BY_VARIANCE, Goal(), FOREVER)
    resumed.restore(json.loads(json.dumps(search.state())))
    assert (resumed.state(), resumed.claim) == (search.state(), Claim())
    assert set(resumed.found_at.values()) == {0}
    resumed.explore(BY_VARIANCE, Goal(), Budget(0))
    assert (resumed.claim, resumed.nodes) == (search.claim, search.nodes)
