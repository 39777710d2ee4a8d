"""Merging the blocks of a part, and adding up the parts."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag

import looppair
from looppair.search.findings import Findings, findings
from looppair.search.front import NO_PAIRING, Front
from looppair.search.part import Part
from looppair.search.proof import Bounds, nothing_proved
from looppair.search.schedule import run_stages
from looppair.search.tally import Tally
from parts import exact, part_of, sampled

TENNESSEE_EASTMAN = looppair.read("tennessee-eastman").gain


def searched(plant, **options):
    part = part_of(plant, **options)
    run_stages(part)
    return part


def test_a_refuted_block_is_named_and_settles_the_part():
    part = searched(block_diag(TENNESSEE_EASTMAN, [[1, 1], [-1, 1]]), dcli=True)
    found = findings(part)
    assert (part.finished, found.bounds, found.front.points) == (True, Bounds(), [])
    assert found.why_none == "No candidate for the outputs y1, y2, y3, y4, y5, y6 and y7 is DCLI."
    assert findings(searched(TENNESSEE_EASTMAN, dcli=True)).why_none == "No candidate is DCLI."
    assert findings(searched(TENNESSEE_EASTMAN, min_eid=0.99)).bounds == Bounds(most_tolerated=math.inf)


def test_blocks_may_each_reach_the_least_eid_and_together_miss_it():
    found = findings(searched(block_diag(TENNESSEE_EASTMAN, TENNESSEE_EASTMAN), min_eid=0.9, tolerate=0))
    assert (found.front.points, found.bounds.front) == ([], True)
    assert (
        found.why_none == "No candidate has a positive Niederlinski index in every block and has an EID of 0.9 or more."
    )


@pytest.mark.parametrize("options", [{}, {"min_eid": 0.9999}])
def test_ignoring_couplings_proves_nothing_and_scores_the_full_plant(options):
    found = findings(searched("recycle:16:1", ignore_below=0.01, keep=2, **options))
    assert found.bounds == nothing_proved()
    for score in found.front.scores() + [found.milp_choice] * (not options):
        assert score.vi == looppair.evaluate(looppair.generate("recycle:16:1"), score.pairing).vi
    assert options or len(found.front.ranking) == 2


def test_a_block_that_is_refuted_without_its_weak_couplings_may_not_be_with_them():
    part = searched(block_diag(TENNESSEE_EASTMAN, 1) + 1e-9, ignore_below=1e-6, dcli=True)
    assert part.refuted
    assert findings(part).bounds == nothing_proved()


def test_estimates_cannot_prove_who_reaches_the_least_eid():
    fixed = {"fix": list(enumerate((1, 6, 0, 4, 2, 3, 5))), "max_exact_loops": 2}
    assert findings(searched(TENNESSEE_EASTMAN, **fixed)).bounds.front
    assert not findings(searched(TENNESSEE_EASTMAN, min_eid=0.1, **fixed)).bounds.front
    assert findings(searched("furnace:6", min_eid=0.1, dcli=True, max_exact_loops=2)).bounds.front


def test_the_final_figures_may_show_more_tolerance_than_the_search_saw():
    part, truth = part_of("dense:9:1", max_exact_loops=2), looppair.solve(looppair.generate("dense:9:1"), keep=200)
    tolerant, other = (next(s for s in truth.ranking if s.tolerates == loops) for loops in (1, 0))
    (search,) = part.searches
    search.offer(sampled(tolerant.pairing, 0.9, tolerates_exact=False, availability=0.1))
    search.offer(sampled(other.pairing, 0.8, availability=0.7))
    assert search.tolerant.pairing == other.pairing
    assert findings(part).front.recommended.pairing == tolerant.pairing


def test_the_final_figures_keep_a_tolerance_that_the_search_verified():
    part = part_of("dense:9:1", max_exact_loops=2)
    best = looppair.solve(looppair.generate("dense:9:1")).best
    part.searches[0].offer(sampled(best.pairing, 0.9, tolerates=5))
    assert findings(part).front.recommended.tolerates == 5


def test_a_part_is_finished_once_more_time_would_change_nothing():
    listed, sampling = part_of("dense:9:1"), part_of("dense:9:1", max_exact_loops=2)
    assert (listed.finished, sampling.finished) == (False, False)
    listed.stages_done = sampling.stages_done = True
    assert (listed.finished, sampling.finished) == (False, True)
    listed.searches[0].done.add("front")
    sampling.searches[0].unfinished.add("local")
    assert (listed.finished, sampling.finished) == (True, False)
    assert not findings(listed).exhaustive


def added(*all_findings, part=None):
    tally = Tally(Front())
    for found in all_findings:
        tally = tally.plus(part or searched("petlyuk"), found)
    return tally


def proved(*scores, **fields):
    return Findings(Front(scores), Bounds(tolerated=1, most_tolerated=2), **fields)


def test_parts_that_only_estimates_tell_apart_prove_no_best():
    for parts in [proved(sampled(0))], [proved(), proved(sampled(0)), proved()], [proved(exact(0)), proved(exact(1))]:
        assert (added(*parts).bounds.front, added(*parts).exhaustive) == (True, True)
    tally = added(proved(exact(0)), proved(sampled(1)))
    assert (tally.bounds, tally.exhaustive) == (replace(nothing_proved(1), most_tolerated=2), False)
    assert not added(proved(exhaustive=False), proved()).exhaustive


def test_the_most_tolerant_of_the_sampled_parts_is_recommended_and_saved():
    tally = added(proved(sampled(0, 0.5, tolerates=1)), proved(sampled(1, 0.9)))
    restored = Tally(Front()).restored(json.loads(json.dumps(tally.to_dict())))
    assert tally.front.recommended.pairing == restored.front.recommended.pairing == (0,)
    assert replace(restored, front=tally.front) == tally


def test_a_listed_part_that_was_preferred_for_its_tolerance_stays_so():
    parts = proved(sampled(0, 0.6, 0.1, tolerates=1)), proved(exact(1, 0.5, tolerates=2)), proved(exact(2, 0.9))
    tally = added(*parts)
    assert tally.front.recommended == Tally(Front()).restored(tally.to_dict()).front.recommended == exact(1, 0.5, 1, 2)


def test_beside_a_sampled_block_a_listed_one_gives_its_more_tolerant_point():
    """Unless the sampled block is DCLI or has one candidate, so that the listed one's own order can stand."""
    listed, tolerant = np.random.default_rng(270).normal(size=85)[49:].reshape(6, 6), looppair.generate("dense:7:77")
    alone = looppair.solve(listed)
    assert (alone.recommended.tolerates, max(point.tolerates for point in alone.front)) == (1, 2)
    only = list(enumerate(looppair.solve(tolerant).recommended.pairing))
    for beside, fix, tolerates in (tolerant.gain, [], 2), (tolerant.gain, only, 1), (np.eye(7) + 0.01, [], 1):
        assert looppair.solve(block_diag(beside, listed), max_exact_loops=6, fix=fix).recommended.tolerates == tolerates


def test_a_part_prunes_against_the_other_parts_only_if_it_is_one_block_as_it_stands():
    rivals = Front([exact((0, 1, 2, 3))])
    for plant, options, shared in (
        ("petlyuk", {}, True),
        ("petlyuk", {"max_exact_loops": 3}, False),
        (np.eye(4), {}, False),
        (np.eye(4) + 1e-3, {"ignore_below": 0.1, "scenarios": {(0,): 1}}, False),
    ):
        alone = part_of(plant, **options)
        assert bool(Part(alone.candidates, rivals, alone.context, several=True).searches[0].front.points) == shared


def test_the_requirement_is_an_attribute_of_the_options():
    assert looppair.solve(np.eye(2), tolerate=0).options.requirement == "has a positive Niederlinski index"


def test_counts_add_up_and_the_first_of_the_cheapest_milp_choices_stays():
    part = searched(block_diag(TENNESSEE_EASTMAN, [[1, 1], [-1, 1]]))
    costs = 3.0, 2.0, 2.0, 4.0
    tally = added(*(proved(milp_choice=exact(at), milp_cost=cost) for at, cost in enumerate(costs)), part=part)
    assert (tally.parts, tally.candidates, tally.milp_choice, tally.milp_cost) == (4, 4 * 168 * 2, exact(1), 2)
    assert tally.nodes == 4 * sum(search.nodes for search in part.searches) > 0
    assert tally.evaluated == 4 * sum(search.evaluated for search in part.searches) > 0
    assert replace(Tally(Front()).restored(tally.to_dict()), front=tally.front) == tally
    assert added(proved(), part=part_of("no-positive-pairing")).candidates == 0
    assert added(proved(), part=part_of("weak:21:1")).candidates is None
    assert added(proved(), part=part_of("recycle:16:1", ignore_below=0.01)).candidates is None
    assert Tally(Front()).bounds.tolerated == NO_PAIRING
