"""From the claims of blocks and parts to what is proved of a plant."""

import math
from dataclasses import replace

import pytest
from scipy.linalg import block_diag

from looppair.search.claim import Claim
from looppair.search.front import NO_PAIRING, Front
from looppair.search.proof import Bounds, Proved, bounds_of, nothing_proved, proved_from
from parts import exact, part_of, sampled

ALL = math.inf
PAIR = [[3, 1], [-1, 1]]  # Its relative gains are 0.75 on the diagonal, and 0.25 off it.


def blocks(*states, **options):
    """Blocks of two loops, each given as its claim and its scores, whose pairings are the block's own."""
    searches = part_of(block_diag(*[PAIR] * len(states)), **options).searches
    searches.sort(key=lambda search: search.problem.block.rows[0])
    for search, (claim, *scores) in zip(searches, states, strict=True):
        search._claim = claim
        for score in scores:
            search.offer(replace(score, pairing=search.problem.inputs(score.pairing)))
    return searches


def bounds(*states, first=(0, 1, 2, 3), **options):
    return bounds_of(blocks(*states, **options), first and exact(first[: 2 * len(states)]))


ON, OFF = (0, 1), (1, 0)


@pytest.mark.parametrize(
    ("states", "missing_eid"),
    [
        ([(Claim(), exact(ON, 0.5))], 1),
        ([(Claim(0.0), exact(ON, 0.5))], 1),
        ([(Claim(0.2), exact(ON, 0.5))], 0.8),
        ([(Claim(1.0), exact(ON, 0.5))], 1e-9),
        ([(Claim(ALL), exact(ON, 0.5))], 0),
        # A missing point takes the best that the other block may have: found, or above its floor, or unknown.
        ([(Claim(0.2), exact(ON, 0.9)), (Claim(ALL), exact(ON, 0.5), exact(OFF, 0.4, vi=0.1))], 0.8 * 0.5),
        ([(Claim(ALL), exact(ON, 0.5)), (Claim(0.2), exact(ON, 0.9))], 0.5 * 0.8),
        ([(Claim(0.2), exact(ON, 0.9)), (Claim(0.3), exact(ON, 0.5))], 0.9 * 0.7),
        ([(Claim(0.2), exact(ON, 0.5)), (Claim(0.3),)], 0.8 * 0.7),
        ([(Claim(0.2), exact(ON, 0.5)), (Claim(ALL), sampled(ON, 0.5))], 0.8),
    ],
)
def test_the_highest_eid_that_may_be_missing(states, missing_eid):
    found = bounds(*states).missing_eid
    assert found == pytest.approx(missing_eid, abs=1e-8)
    if 0.1 < missing_eid < 1:
        assert found > missing_eid  # A pairing right on the floor is not covered.


@pytest.mark.parametrize(
    ("second", "proved"),
    [
        ((Claim(ALL), exact(ON, 0.9)), (True, True, True)),
        ((Claim(0.2), exact(ON, 0.9)), (False, True, True)),
        ((Claim(0.0), exact(ON)), (False, True, True)),
        ((Claim(1 - 0.9), exact(ON, 0.9)), (False, False, False)),
        ((Claim(), exact(ON)), (False, False, False)),
        ((Claim(0.2), exact(ON, 0.9, tolerates=-1), exact(OFF, 0.5)), (False, True, False)),
        ((Claim(0.6), exact(ON, 0.9, tolerates=-1), exact(OFF, 0.5)), (False, True, True)),
        ((Claim(most_tolerated=-1), exact(ON, 0.9, tolerates=-1)), (False, False, True)),
        ((Claim(most_tolerated=0), exact(ON, 0.9)), (False, False, False)),
    ],
)
def test_the_front_the_best_and_the_recommendation_need_every_block(second, proved):
    found = bounds((Claim(ALL), exact(ON)), second)
    assert (found.front, found.best, found.recommended) == proved


def test_the_ranking_is_no_part_of_the_recommendation():
    assert bounds((Claim(0.2), exact(ON, 0.9)), keep=2).recommended


def test_if_the_best_pairings_together_miss_the_least_eid_there_is_no_front():
    assert bounds((Claim(0.2), exact(ON, 0.9)), (Claim(0.2), exact(ON, 0.9)), first=None).front
    assert not bounds((Claim(0.2), exact(ON, 0.9)), (Claim(), exact(ON, 0.9)), first=None).front


def test_a_search_begun_by_the_first_release_did_not_look_behind_the_front():
    for claim, tolerates, proved in (Claim(ALL), 0, True), (Claim(ALL), -1, False), (Claim(), 0, False):
        (search,) = blocks((claim, exact(ON, 0.9, tolerates=tolerates), exact(OFF, 0.5, vi=0.1, tolerates=-1)))
        search.front_only = True
        assert bounds_of([search], None).recommended == proved


def test_a_part_tolerates_what_its_weakest_block_does():
    found = bounds((Claim(most_tolerated=3), exact(ON)), (Claim(most_tolerated=2), exact(ON, 0.9, tolerates=1)))
    assert (found.tolerated, found.most_tolerated) == (1, 2)


@pytest.mark.parametrize(
    ("states", "first", "least"),
    [
        ([(Claim(min_rga=0.1), sampled(ON)), (Claim(min_rga=0.5), sampled(ON))], (0, 1, 2, 3), 0.5),
        ([(Claim(min_rga=0.1), sampled(ON)), (Claim(ALL), exact(ON, 0.9))], (0, 1, 2, 3), 0.1),
        ([(Claim(ALL), exact(ON, 0.9))], ON, 0),
        ([(Claim(min_rga=0.1), sampled(ON)), (Claim(), exact(ON))], (0, 1, 2, 3), None),
        # The first point must itself reach the floor, and be the block's DCLI pairing.
        ([(Claim(min_rga=0.5), sampled(ON)), (Claim(ALL), exact(OFF))], (0, 1, 3, 2), None),
        ([(Claim(min_rga=0.1), sampled(ON))], OFF, None),
        ([(Claim(min_rga=0.1), sampled(OFF))], ON, None),
        ([(Claim(min_rga=0.1), sampled(ON, 0.9), sampled(OFF, 0.5, vi=0.1))], ON, None),
        ([(Claim(ALL), exact(ON))], (0, 2), None),
    ],
)
def test_the_floor_on_the_relative_gain(states, first, least):
    assert bounds(*states, first=first).min_rga == least


def test_with_certainties_a_dcli_pairing_above_a_floor_need_not_be_part_of_the_best():
    (search,) = blocks((Claim(min_rga=0.1), sampled(ON)))
    search.front = Front(search.front.scores(), certainties=True)
    assert bounds_of([search], exact(ON)).min_rga is None


def test_parts_add_up_to_the_weakest_claim():
    one = Bounds(True, True, False, 0.3, 0.1, tolerated=2, most_tolerated=2)
    other = Bounds(False, True, True, 0.5, 0.2, tolerated=1, most_tolerated=ALL)
    assert Bounds() | one == one
    assert one | other == other | one == Bounds(False, True, False, 0.5, None, 2, ALL)
    assert one | nothing_proved() == nothing_proved() | one == nothing_proved(2)
    assert nothing_proved() == Bounds(False, False, False, 1, None, NO_PAIRING, ALL)
    assert other.to_dict()["most_tolerated"] == "all"
    assert Bounds.from_dict(other.to_dict()) == other


FRONT = [exact(ON, 0.9, tolerates=0)]


@pytest.mark.parametrize(
    ("given", "front", "least_eid", "proved"),
    [
        (Bounds(tolerated=1, most_tolerated=1), FRONT, None, Proved(True, True, 0, 0, 1)),
        (Bounds(tolerated=0, most_tolerated=1), FRONT, None, Proved(True, True, 0, 0, None)),
        (Bounds(tolerated=ALL, most_tolerated=ALL), [exact(ON)], None, Proved(True, True, 0, 0, 2)),
        (Bounds(), [], None, Proved(False, True, 0, None, None)),
        (nothing_proved(), FRONT, None, Proved()),
        (replace(nothing_proved(), missing_eid=0.95, min_rga=0.1), FRONT, None, Proved(False, False, 0.95, 0.1)),
        (replace(nothing_proved(), best=True, min_rga=0.1), FRONT, None, Proved(True, False, 1, 0)),
        # The pairing that tolerates the most may miss the least EID.
        (Bounds(tolerated=1, most_tolerated=1), FRONT, 0.5, Proved(True, True, 0, 0, None)),
        (Bounds(tolerated=0, most_tolerated=0), FRONT, 0.5, Proved(True, True, 0, 0, 0)),
    ],
)
def test_the_keys_of_proved(given, front, least_eid, proved):
    assert proved_from(given, front, None, least_eid) == proved


def test_the_recommendation_can_witness_the_most_tolerated():
    given = Bounds(tolerated=1, most_tolerated=1)
    assert proved_from(given, FRONT, exact(OFF, 0.6, tolerates=1), 0.5).most_tolerated == 1
