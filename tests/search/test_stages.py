"""Each stage alone: when it applies, which searches it asks for, and when it stops."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag

import looppair
from brute_force import BruteForce
from looppair.base.budget import Budget
from looppair.search.block_search import BlockSearch
from looppair.search.claim import Claim, Goal
from looppair.search.context import Strategy
from looppair.search.engines.dcli import FOR_DCLI
from looppair.search.engines.tables import BY_TABLES
from looppair.search.engines.tree import BY_VARIANCE
from looppair.search.front import by_tolerance
from looppair.search.problem import Frontier
from looppair.search.schedule import run_stages
from looppair.search.stages import availability, best, dcli, front, local, scout, seeds, tolerance, units
from parts import exact, part_of, sampled
from work_clock import WorkClock

ALL = math.inf
SAMPLED = {"max_exact_loops": 4}
ONE_CANDIDATE = {"fix": [(row, column) for row, column in enumerate((1, 6, 0, 4, 2, 3, 5))]}
OWN = tuple(range(9))


@pytest.fixture(autouse=True)
def clock():
    with WorkClock(1e-9) as clock:
        yield clock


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


# The seeds.


def test_a_small_plant_starts_from_the_three_best_assignments_and_a_larger_one_from_the_best():
    for plant, count in ("tennessee-eastman", 3), ("orthogonal:10:1", 3), ("orthogonal:11:1", 1):
        block = Block(plant).seeded()
        ranked = [found.pairing for found in looppair.assign(looppair.read(plant), top=count).pairings]
        assert list(block.search.scores) == ranked
        assert block.search.milp_choice.pairing == ranked[0]


def test_the_hungarian_method_stands_in_where_the_milp_would_not_pay(monkeypatch):
    best_pairing = Block("tennessee-eastman").seeded().search.milp_choice.pairing
    pairs = Block("tennessee-eastman").search.problem.allowed.sum()
    monkeypatch.setattr(seeds, "MAX_MILP_PAIRS", pairs)
    assert len(Block("tennessee-eastman").seeded().search.scores) == 3
    assert list(seeds.assignments_under_cuts(Block("tennessee-eastman").search.problem, Budget(9), lambda _: (), 1))
    monkeypatch.setattr(seeds, "RankedPairings", None)
    several = Block("tennessee-eastman")
    several.part.several = True
    assert list(several.seeded().search.scores) == [best_pairing]
    assert Block("tennessee-eastman", **ONE_CANDIDATE).seeded().search.proved
    monkeypatch.setattr(seeds, "MAX_MILP_PAIRS", pairs - 1)
    assert list(Block("tennessee-eastman").seeded().search.scores) == [best_pairing]
    assert not list(seeds.assignments_under_cuts(several.search.problem, Budget(9), lambda _: ()))


def test_past_the_limit_only_the_first_seed_is_scored_and_then_none(clock):
    late, overdue = Block("tennessee-eastman", seconds=1), Block("tennessee-eastman", seconds=1)
    late.part.assignments = list(Block("tennessee-eastman").seeded().search.scores)
    clock.seconds += 2
    assert len(late.seeded().search.scores) == 1
    overdue.part.overdue = lambda: True
    assert not overdue.seeded().search.scores
    assert not Block(strategy=Strategy(seeds=False)).seeded().search.scores


# The DCLI pairings.


@pytest.mark.parametrize(
    ("options", "applies"),
    [
        ({}, True),
        (SAMPLED, True),
        ({"claim": Claim(0.0)}, False),
        ({"claim": Claim(0.5)}, False),
        ({"strategy": Strategy(tree=False), "dcli": True}, False),
        ({"strategy": Strategy(incumbents=False)}, False),
        ({"strategy": Strategy(incumbents=False), "dcli": True}, True),
        ({"plant": "tennessee-eastman", **ONE_CANDIDATE}, False),
    ],
)
def test_when_dcli_pairings_are_sought(options, applies):
    assert dcli.applies(Block(**options).search) == applies


@pytest.mark.parametrize("stage", [dcli, tolerance])
def test_forward_checking_needs_a_block_that_fits(monkeypatch, stage):
    def searches(most_loops, threads):
        block = Block(script=finished(), **SAMPLED)
        monkeypatch.setattr(stage, "MAX_DCLI_LOOPS", most_loops)
        block.part.context.workers.threads_for = lambda engine, problem: threads
        return stage.applies(block.search) and bool(block.run(stage.run).asked)

    assert [searches(10, 2), searches(9, 1), searches(8, 1), searches(9, 0)] == [True, True, False, False]


def floors_of(block):
    return [goal.min_rga for goal in block.run(dcli.run).asked]


def test_the_floor_on_the_relative_gain_falls_for_as_long_as_something_is_proved():
    def floors(script, **options):
        return floors_of(Block("weak:9:1", script=script, **SAMPLED | options))

    every = floors(finished(unrefuted=1))
    problem = Block("weak:9:1").search.problem
    pairs = [problem.toward(Goal(min_rga=floor)).allowed.sum() for floor in every]
    assert (pairs, every[-1]) == (sorted(set(pairs)), 0)
    assert len(every) > 2
    for stop in unfinished, finished(undecided=1), finished(unrefuted=2), finished(unrefuted=3):
        assert floors(stop) == every[:1]
        assert floors(stop, dcli=True) == [every[0], 0]
    assert floors(finished(unrefuted=5), dcli=True, max_exact_loops=24) == every
    assert floors(finished(), max_exact_loops=24) == [0]


def test_floors_that_leave_no_pairing_are_skipped_and_one_that_leaves_one_is_not():
    assert floors_of(Block("orthogonal:9:1", script=finished(), **SAMPLED))[0] < 0.5
    problem = Block("weak:9:1").search.problem
    assert problem.toward(dcli._falling_floors(problem)[0]).only_candidate


@pytest.mark.parametrize(("options", "enough"), [({}, ALL), (SAMPLED, 2), (SAMPLED | {"dcli": True}, ALL)])
def test_a_sampled_search_for_dcli_ends_at_a_second_pairing_unless_they_are_required(options, enough):
    assert Block(script=finished(), **options).run(dcli.run).enough == enough


def test_only_a_required_search_for_dcli_is_left_unfinished():
    assert Block(script=unfinished, dcli=True).run(dcli.run).search.unfinished == {"dcli"}
    assert not Block(script=finished(), dcli=True).run(dcli.run).search.unfinished
    assert not Block(script=unfinished).run(dcli.run).search.unfinished


# The tolerance.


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


# The best pairing, and the top of the front.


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


# Scouting.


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
    assert block.search.front.points[0] == replace(looppair.solve(looppair.generate("dense:9:1")).best)
    assert block.search.claim == Claim()


# The whole front.


def test_the_bounds_bite_on_a_pairing_of_low_vi_that_nothing_can_come_before():
    def bite(score, **options):
        return front.bounds_bite(Block("dense:9:1", score, **options).search)

    assert [bite(exact(OWN, vi=0.9)), bite(exact(OWN, vi=1)), bite(exact(OWN, vi=2))] == [True, False, False]
    assert [bite(exact(OWN, 0.9, 0.9)), bite(exact(OWN, 0.9, 0.9), claim=Claim(0.2))] == [False, True]
    assert not bite(exact(OWN, vi=0.9), **SAMPLED)


def test_the_cost_of_the_front():
    def costs(plant="dense:9:1", slots=1, threads=1, **options):
        search = Block(plant, **options).search
        search.context.workers.slots = lambda engine, problem: slots
        search.context.workers.threads_for = lambda engine, problem: threads
        return front._cost(search, BY_VARIANCE), front._cost(search, BY_TABLES), front.seconds_needed(search)

    by_variance, by_tables, least = costs()
    assert by_variance == pytest.approx(Block().search.candidates * 512 * 2.3e-9)
    assert least == by_tables < by_variance
    assert costs(slots=0) == costs() == tuple(2 * cost for cost in costs(slots=2))
    assert costs(threads=0) == costs("weak:21:1") == (ALL, ALL, ALL)
    assert costs("dense:15:1")[1] < ALL
    for untabled in costs("dense:8:1"), costs("dense:16:1"), costs(scenarios={(0,): 1}):
        assert untabled[0] == untabled[2] < untabled[1] == ALL
    assert costs(strategy=Strategy(bounds=False))[1] == ALL


@pytest.mark.parametrize(
    ("scores", "options", "by_variance", "elapsed", "engine"),
    [
        ([], {}, 100, 0, BY_TABLES),
        ([], {}, 10, 0, BY_VARIANCE),
        ([], {}, 9, 0, BY_VARIANCE),
        ([exact(OWN, vi=0.5)], {}, 100, 4.9, BY_VARIANCE),
        ([exact(OWN, vi=0.5)], {}, 100, 5.1, BY_TABLES),
        ([], {"tolerate": 1}, 100, 0, BY_VARIANCE),
    ],
)
def test_the_engine_for_the_front(monkeypatch, clock, scores, options, by_variance, elapsed, engine):
    monkeypatch.setattr(front, "_cost", lambda search, engine: 10 if engine == BY_TABLES else by_variance)
    search, turn = Block("dense:9:1", *scores, **options).search, Budget(None)
    clock.seconds += elapsed
    assert front._engine(search, turn) == engine


def test_the_tables_take_over_from_the_bounds_within_one_turn(monkeypatch, clock):
    def spell(block):
        engines.append((block.engine, block.done()))
        clock.seconds += 6
        engines.append(block.done())
        return Frontier()

    monkeypatch.setattr(front, "_cost", lambda search, engine: 10 if engine == BY_TABLES else 100)
    for seconds, spells in (60, 4), (5, 2):
        engines = []
        Block(script=spell, tolerate=1).run(front.run, seconds)
        assert engines == [(BY_VARIANCE, False), True, (BY_TABLES, False), False][:spells]


@pytest.mark.parametrize(
    ("plant", "prove", "best_only"),
    [("dense:9:1", "best", True), ("dense:9:1", "front", False), ("fcc", "best", False)],
)
def test_a_small_blocks_front_is_always_whole(plant, prove, best_only):
    block = Block(plant, prove=prove).run(front.run)
    assert (block.asked, block.search.answered, block.search.done) == ([Goal(best_only=best_only)], True, set())


def test_a_front_that_doubts_dcli_asks_exact_arithmetic_and_ends_even_if_that_cannot_tell():
    undecided = Block(script=finished(undecided=1)).run(front.run)
    assert (undecided.engine, undecided.search.done, front.applies(undecided.search)) == (FOR_DCLI, {"front"}, False)
    cut_short = Block(script=lambda block: Frontier() if block.engine == FOR_DCLI else Frontier([])).run(front.run)
    assert (len(cut_short.asked), front.applies(cut_short.search)) == (2, True)


@pytest.mark.parametrize(
    ("eid", "elapsed", "done", "gives_up"),
    [(0.9, 14, 0.2, False), (0.9, 20, 0.32, True), (0.9, 20, 0.34, False), (0.6, 20, 0.2, False)],
)
def test_an_attempt_at_the_front_gives_up_if_it_falls_behind(monkeypatch, clock, eid, elapsed, done, gives_up):
    """It starts with a fifth done, and has 100 s."""
    block = Block("dense:9:1", exact(OWN, eid), script=unfinished)
    monkeypatch.setattr(Frontier, "fraction_done", lambda *_: 0.2)
    block.run(front.attempt, 100)
    monkeypatch.setattr(Frontier, "fraction_done", lambda *_: done)
    clock.seconds += elapsed
    assert block.done() == gives_up


# The heuristics.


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
