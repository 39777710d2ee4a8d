"""The local search, the seeds from units and the search for availability."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from brute_force import BruteForce
from looppair.search.claim import Claim
from looppair.search.context import Strategy
from looppair.search.front import by_tolerance
from looppair.search.schedule import run_stages
from looppair.search.stages import availability, dcli, local, units
from one_block import ALL, ONE_CANDIDATE, OWN, SAMPLED, Block, needing
from parts import exact, part_of, sampled


@pytest.mark.parametrize(
    ("scores", "options", "applies"),
    [
        ([], SAMPLED, True),
        ([], {}, False),
        ([], {"strategy": Strategy(tree=False)}, True),
        ([], {"plant": "tennessee-eastman", **ONE_CANDIDATE, **SAMPLED}, False),
        ([], {"claim": Claim(ALL), **SAMPLED}, False),
        ([], {"dcli": True}, True),
        ([sampled(OWN)], {"claim": Claim(0.0), **SAMPLED}, False),
        ([sampled(OWN)], {"claim": Claim(0.0), "keep": 2, **SAMPLED}, True),
        ([exact(OWN)], {"claim": Claim(0.0), "strategy": Strategy(tree=False)}, True),
        ([sampled(OWN)], {"claim": Claim(min_rga=0.2), **SAMPLED}, True),
        ([sampled(OWN)], {"claim": Claim(min_rga=0.1), **SAMPLED}, False),
        ([sampled(OWN)], {"claim": Claim(min_rga=0.01), **SAMPLED}, False),
    ],
)
def test_when_the_local_search_runs(scores, options, applies):
    options = dict(options)
    search = Block(options.pop("plant", "dense:9:1"), *scores, **options).search
    assert local.applies(search) == units.applies(search) == applies


def test_the_local_search_leaves_required_dcli_to_its_own_search():
    assert not local.applies(Block(dcli=True).run(dcli.run, seconds=0).search)


def test_the_local_search_ends_once_and_keeps_its_estimates_until_then(monkeypatch, clock):
    monkeypatch.setattr(local, "_PATIENCE", 20)
    whole = Block(**SAMPLED).seeded().run(local.run).search
    assert (whole.done, whole.unfinished, whole.estimates, local.applies(whole)) == ({"local"}, set(), {}, False)
    assert whole.front.points[0].eid > whole.milp_choice.eid
    cut = Block(**SAMPLED).seeded().run(local.run, seconds=5e-8).search
    assert (cut.done, cut.unfinished) == (set(), {"local"})
    assert cut.evaluated == len(cut.scores) + len(cut.estimates) > len(cut.scores)


@pytest.mark.parametrize(("quickly_scored", "estimated"), [(9, False), (8, True)])
def test_a_large_listed_block_is_searched_on_estimates_and_reported_exactly(monkeypatch, quickly_scored, estimated):
    monkeypatch.setattr(local, "_PATIENCE", 20)
    monkeypatch.setattr(local, "_QUICKLY_SCORED", quickly_scored)
    search = Block(strategy=Strategy(tree=False), keep=5).seeded().run(local.run).search
    assert all(score.exact for score in search.front.scores())
    assert search.front.points[0].eid > search.milp_choice.eid
    assert (len(search.front.ranking), search.evaluated == len(search.scores)) == (5, estimated)
    assert local._estimates_suffice(Block(scenarios={(0,): 1}).search.problem)


def test_the_local_search_starts_from_the_milp_under_cuts_while_a_dcli_pairing_may_be_missing(monkeypatch):
    def starts(plant="dense:9:1", **options):
        monkeypatch.setattr(local, "local_search", lambda problem, starts, *rest: found.extend([[*starts], rest[-1]]))
        found = []
        block = Block(plant, **SAMPLED | options).seeded().run(local.run)
        return len(found[0]) > len(block.search.scores), found[1]

    assert starts() == (True, 2000)
    assert starts(claim=Claim(0.0)) == starts("weak:9:1") == starts(strategy=Strategy(seeds=False)) == (False, 2000)
    monkeypatch.setattr("looppair.criterion.scoring.Scorer.comparing_seconds", lambda *_: 0.125)
    assert starts()[1] == 6
    assert starts(max_exact_loops=24)[1] == 2000


RECYCLED = np.kron(np.eye(3), [[2, 1, 0], [-1, 2, 1], [1, -1, 2]]) + 1e-4


def seeds_from_units(gain=RECYCLED, **options):
    part = part_of(gain, **options)
    search = max(part.searches, key=lambda search: search.problem.size)
    units.run(part, search, run_stages)
    return list(search.scores)


def test_weakly_joined_units_seed_their_block(monkeypatch, clock):
    assert seeds_from_units(**SAMPLED) == seeds_from_units(max_exact_loops=3) == [OWN]
    assert seeds_from_units(block_diag([[1, 1], [-1, 2]], RECYCLED)) == [tuple(range(2, 11))]
    assert seeds_from_units(np.kron(np.eye(2), [[2, 1], [-1, 2]]) + 1e-4) == [(0, 1, 2, 3)]
    assert not seeds_from_units(max_exact_loops=2)
    assert not seeds_from_units(seconds=1e-12)
    assert not seeds_from_units(scenarios={(0,): 1})
    assert not seeds_from_units(ignore_below=1e-3)
    assert not seeds_from_units("orthogonal:3:1")
    monkeypatch.setattr(units, "_LARGEST_UNIT", 3)
    assert seeds_from_units() == [OWN]
    monkeypatch.setattr(units, "_LARGEST_UNIT", 2)
    assert not seeds_from_units()


def test_the_largest_piece_is_judged_at_a_threshold_that_leaves_a_pairing():
    strengths = np.array([[1, 0.3, 0.1], [0.3, 0.3, 0.1], [0.1, 0.1, 1]])
    assert [units._largest_piece(strengths, threshold) for threshold in (0.5, 0.3, 0.1)] == [2, 2, 3]


def test_a_tree_gets_seeds_from_units_only_if_it_would_be_slow(monkeypatch):
    def applies(seconds, *scores, **options):
        needing(monkeypatch, seconds)
        return units.applies(Block("dense:9:1", *scores, **options).search)

    assert (applies(6), applies(5), applies(4)) == (True, False, False)
    assert not applies(6, exact(OWN, vi=0.5))
    assert not applies(6, claim=Claim(ALL))
    assert not applies(6, strategy=Strategy(incumbents=False))


@pytest.mark.parametrize(
    ("scores", "options", "applies"),
    [
        ([sampled(OWN, 0.9)], SAMPLED, True),
        ([sampled(OWN, 0.9, tolerates=1)], SAMPLED, True),
        ([sampled(OWN, 0.9, tolerates=-1)], SAMPLED, False),
        ([sampled(OWN, 0.9, dcli=None)], SAMPLED, False),
        ([sampled(OWN)], SAMPLED, False),
        ([sampled(OWN, 0.9)], SAMPLED | {"tolerate": 1}, False),
        ([], SAMPLED, False),
        ([exact(OWN, 0.9)], {}, False),
    ],
)
def test_when_the_most_available_pairing_is_sought(scores, options, applies):
    assert availability.applies(Block("dense:9:1", *scores, **options).search) == applies


def started_from_the_least_available(tolerates):
    block = Block("strong:7:4", **SAMPLED)
    truth = BruteForce(block.search.problem.block.typed)
    start = min((point for point in truth.points() if point.tolerates == tolerates), key=lambda p: p.availability)
    block.search.offer(sampled(start.pairing, start.eid, tolerates=tolerates, availability=start.availability))
    return block, truth, start


def test_exchanges_raise_the_availability_and_keep_the_tolerance():
    block, truth, start = started_from_the_least_available(1)
    found = block.run(availability.run).search.tolerant
    assert truth.score(found.pairing).availability > start.availability
    assert truth.score(found.pairing).tolerates >= found.tolerates >= 1
    assert found.dcli or not found.tolerates_exact
    assert block.search.front.holds(found.pairing)
    assert (block.search.done, availability.applies(block.search)) == ({"availability"}, False)
    again = Block("strong:7:4", found, **SAMPLED).run(availability.run).search.tolerant
    assert by_tolerance(again) == by_tolerance(found)


def test_the_search_for_availability_may_lose_patience_time_or_its_user(monkeypatch):
    for seconds in 0, 1e-8:
        block, _, start = started_from_the_least_available(1)
        assert block.run(availability.run, seconds).search.unfinished == {"availability"}
    block, _, start = started_from_the_least_available(1)
    block.part.context.budget._interrupt.set()
    assert (block.run(availability.run).search.tolerant.pairing, block.search.done) == (start.pairing, set())
    monkeypatch.setattr(availability, "_PATIENCE", 0)
    found = started_from_the_least_available(1)[0].run(availability.run).search.tolerant
    assert (found.pairing, found.tolerates, found.tolerates_exact) == (start.pairing, 1, True)
