"""The Front on made-up scores, with many ties, against the definitions."""

import math
from itertools import pairwise, product

import numpy as np
import pytest

import brute_force
from looppair.criterion.score import combine
from looppair.search.front import NO_PAIRING, Front, by_tolerance, merge, spread, ties, tolerance_of
from parts import exact, sampled
from plants import pairings


def random_scores(count, random, certainties=False):
    """On a coarse grid, in random order. With certainties, an EID of 1 need not be DCLI."""
    scores = []
    for number in random.permutation(count).tolist():
        eid, vi = random.choice([1, 0.9, 0.75, 0.5, 0.25]).item(), random.choice([0.5, 1, 2, 4, 8]).item()
        if eid == 1 and certainties and random.random() < 0.6:
            scores.append(exact(number, eid, vi, dcli=False))
        else:
            scores.append(exact(number, eid, vi * eid**2, tolerates=int(random.integers(-1, 2))))
    return scores


def assert_is_the_front_of(front, scores):
    scores = [score for score in scores if score.eid >= front.min_eid]
    usable = brute_force.ranked([score for score in scores if score.tolerates >= 0])
    assert pairings(front.points) == pairings(brute_force.front(scores))
    assert pairings(front.ranking) == pairings(brute_force.ranked(scores)[: front.keep])
    assert pairings(filter(None, [front.recommended])) == pairings(usable[:1])


def rules(random):
    return {"keep": random.choice([0, 1, 4]).item(), "min_eid": random.choice([0, 0, 0.5]).item()}


@pytest.mark.parametrize("seed", range(30))
def test_offers_in_any_order(seed):
    random = np.random.default_rng(seed)
    scores, front = random_scores(12, random, seed % 2), Front(certainties=seed % 2, **rules(random))
    for count, score in enumerate(scores, 1):
        before, twin = front.scores(), front.copy()
        assert front.offer(score) == (front.scores() != before)
        assert twin.scores() == before
        assert_is_the_front_of(front, scores[:count])
    assert [front.holds(score.pairing) for score in scores] == [score in front.scores() for score in scores]
    held = front.scores()
    for score in scores:
        front.offer(score)
    assert front.scores() == held
    assert_is_the_front_of(front, scores)


@pytest.mark.parametrize("seed", range(30))
def test_corners_and_ceilings_shut_out_just_the_pairings_that_would_change_nothing(seed):
    """A newcomer has the first pairing of all, so it wins every tie."""
    random = np.random.default_rng(seed)
    front = Front(random_scores(seed % 10, random, seed % 2), certainties=seed % 2, **rules(random))
    eids = {1, 0.95, 0.6, 0.3, 0.1, *(score.eid for score in front.scores())}
    vis = {0.01, 0.3, 3, 100, *(score.vi for score in front.scores())}
    for eid, vi, usable in product(eids, vis, (False, True)):
        for dcli in {eid == 1 and usable, eid == 1 and usable and not front.certainties}:
            new, after = exact(-1, eid, vi, dcli=dcli, tolerates=0 if usable else -1), front.copy()
            risk = -1 if dcli else new.instability
            behind = any(risk >= corner[0] and vi >= corner[1] for corner in front.corners(usable))
            changed = after.offer(new)
            assert not (behind and changed)
            assert behind or changed or (dcli and front.certainties)
            if risk >= front.ceiling(ranking=False, usable=False):
                assert after.points[:1] == front.points[:1]
            if risk >= front.ceiling(ranking=False):
                assert after.usable == front.usable
            if risk >= front.ceiling():
                assert after.rankings == front.rankings


def test_a_ceiling_lies_just_behind_its_pairing():
    front = Front([exact(0, 0.9, tolerates=-1), exact(1, 0.8), exact(2, 0.7), exact(3, 0.6)], keep=3)
    ceilings = front.ceiling(ranking=False, usable=False), front.ceiling(ranking=False), front.ceiling()
    for ceiling, score in zip(ceilings, front.ranking, strict=True):
        assert score.instability * (1 + 2e-9) < ceiling < score.instability * (1 + 1e-7)
    assert Front([exact(0)]).ceiling() == 0 < Front([exact(0)], certainties=True).ceiling()
    assert Front([exact(0)], keep=2).ceiling() == Front().ceiling() == Front().refused == math.inf
    assert 0.25 + 2e-9 < Front(min_eid=0.75).ceiling() < 0.25 + 1e-7


@pytest.mark.parametrize("eid", [0.9, 0.3])
def test_figures_that_differ_by_rounding_tie_and_the_first_pairing_wins(eid):
    for share, vi in product((1 - 1e-10, 1, 1 + 1e-10), (1 - 1e-10, 1 + 1e-10)):
        first, second = exact(0, 1 - (1 - eid) * share, vi), exact(1, eid)
        assert ties(first, second)
        for scores in (first, second), (second, first):
            front = Front(scores, keep=1)
            assert front.points == front.ranking == [front.recommended] == [first]
    assert not ties(exact(0, eid), exact(0, eid, vi=1 + 1e-8))
    assert not ties(exact(0, eid), exact(0, eid + 1e-8))
    assert ties(exact(0, vi=1e-22), exact(0, vi=0))


def test_corners_leave_room_for_ties_and_no_more():
    (equal_risk, higher_vi), (higher_risk, equal_vi) = Front([exact(0, 0.75, 2)]).corners(usable=False)
    assert 0.25 - 1e-12 < equal_risk < 0.25 < 0.25 * (1 + 2e-9) < higher_risk < 0.25 + 1e-7
    assert 2 == equal_vi < 2 * (1 + 2e-9) < higher_vi < 2 + 1e-6
    assert 1e-20 < Front([exact(0, vi=0)]).corners()[0, 1] < 1e-19
    for untold in exact(0, 0.5, math.inf), exact(0, 1e-4):
        assert Front([untold]).corners()[:, 0].min() > untold.instability
    assert Front().corners().shape == (0, 2)


def test_pairings_of_no_integrity_at_all_are_ordered_by_vi():
    scores = [exact(0, 0.0, 3), exact(1, 0.0, 2), exact(2, 0.5, 4), exact(3, 0.0, 2)]
    assert pairings(Front(scores).points) == [(2,), (1,)]


def test_the_least_eid_allows_for_rounding_and_needs_a_whole_interval():
    assert Front(min_eid=0.5).offer(exact(0, 0.5 - 1e-12))
    assert not Front(min_eid=0.5).offer(exact(0, 0.5 - 1e-7))
    assert not Front(min_eid=0.5).offer(sampled(0, 0.52))
    assert Front(min_eid=0.5).offer(sampled(0, 0.56))


@pytest.mark.parametrize("seed", range(20))
def test_merged_blocks_equal_all_their_combinations(seed):
    random = np.random.default_rng(seed)
    empty, rows = Front(certainties=seed % 2, **rules(random)), [2, 0, 1]
    blocks = [
        [exact(s.pairing, s.eid, s.vi * random.uniform(1, 2), dcli=s.dcli, tolerates=s.tolerates) for s in scores]
        for scores in (random_scores(5, random, seed % 2) for _ in rows)
    ]
    merged = merge([(np.array([row]), empty.like(scores)) for row, scores in zip(rows, blocks, strict=True)], empty)
    assert_is_the_front_of(
        merged, [combine(b.pairing + c.pairing + a.pairing, [a, b, c]) for a, b, c in product(*blocks)]
    )
    assert merged.recommended is None or merged.recommended.availability == pytest.approx(merged.recommended.eid)


def test_a_hurried_merge_shortens_the_ranking_and_says_so():
    empty = Front(keep=30)
    blocks = [(np.array([row]), empty.like(exact(n, vi=1 + n + row / 3) for n in range(8))) for row in range(2)]
    whole, hurried = merge(blocks, empty), merge(blocks, empty, lambda: True)
    assert hurried.ranking == whole.ranking[: hurried.keep]
    assert hurried.keep < whole.keep == len(whole.ranking) == 30
    assert merge(blocks[:1], empty, lambda: True) is blocks[0][1]


def preferred(scores, **rules):
    front = Front(scores, **rules)
    front.prefer_most_tolerant(scores)
    return front


def test_sampled_pairings_without_dcli_are_recommended_by_tolerance_and_then_availability():
    high, tolerant = sampled(0, 0.9), sampled(1, 0.4, tolerates=2)
    available = sampled(2, 0.3, tolerates=2, availability=0.5)
    assert preferred([high, tolerant]).recommended == tolerant
    assert preferred([high, tolerant, available]).recommended == available
    assert preferred([high, sampled(1, 0.4, availability=0.95)]).recommended.pairing == (1,)
    assert preferred([high, tolerant], min_eid=0.6).recommended == high
    assert preferred([sampled(0, 0.9, tolerates=-1)]).recommended is None
    assert preferred([exact(0, 0.9), exact(1, 0.4, tolerates=2)]).recommended.pairing == (0,)
    assert preferred([tolerant, sampled(2, vi=2), sampled(3, vi=1)]).recommended.pairing == (3,)


def test_blocks_whose_most_tolerant_pairings_together_miss_the_least_eid_still_give_a_recommendation():
    block = preferred([sampled(0, 0.95), sampled(1, 0.7, tolerates=2)], min_eid=0.6)
    assert block.recommended.pairing == (1,)
    assert merge([(np.array([0]), block), (np.array([1]), block)], block.like()).recommended.pairing == (0, 0)


def test_the_order_of_tolerance():
    rising = [
        exact(0, 0.9, tolerates=-1),
        exact(0, 0.8, availability=None),
        exact(0, 0.5, availability=0.3),
        exact(0, 0.6, availability=0.3),
        exact(0, 0.1, tolerates=5),
        exact(0, vi=2),
        exact(0, vi=1),
    ]
    assert all(by_tolerance(lower) < by_tolerance(higher) for lower, higher in pairwise(rising))
    assert tolerance_of(None) == NO_PAIRING < tolerance_of(rising[0])


def test_a_spread_takes_points_from_the_whole_front():
    assert spread(list(range(10)), 4) == [0, 3, 6, 9]
    assert spread([0, 1], 4) == [0, 1]
    assert spread([], 4) == []
