"""The steps of `remedy` that keep its claims, on made-up searches."""

import math

import numpy as np
import pytest
from scipy.linalg import block_diag

import looppair
from brute_force_remedies import Definitions
from looppair.base.budget import Budget
from looppair.search.remedy import groups, heuristics, partial, piece, remedy
from looppair.search.remedy.groups import BlockGroups, Groups
from looppair.search.remedy.partial import Partial
from looppair.search.remedy.parts import islands
from looppair.search.remedy.piece import HopelessError, Piece, in_turns
from looppair.search.remedy.structure import structure_of
from spy import spy_on
from work_clock import WorkClock

NO_PAIRING = looppair.read("no-positive-pairing").gain
TENNESSEE_EASTMAN = looppair.read("tennessee-eastman").gain


@pytest.fixture(autouse=True)
def clock():
    with WorkClock(1e-9) as clock:
        yield clock


class Scripted(Piece):
    """A structure is its count, its interaction and its verdict. `levels` lists those of each count."""

    def __init__(self, levels=(), best=None, least=0, chosen=False, seconds=None):
        super().__init__(None, Budget(seconds))
        self.levels, self.searched, self.least, self.chosen = dict(levels), [], least, chosen
        if best:
            self.offer((*best, True))

    def count_of(self, structure):
        return structure[0]

    def candidates(self, count):
        self.searched.append(count)
        for entry in self.levels.get(count, ()):
            if entry is HopelessError:
                raise HopelessError
            yield entry and (count, *entry)

    def work(self):
        return self.settle([], 99)

    @property
    def claims(self):
        return self.count, self.cost, self.least, self.chosen


@pytest.fixture
def scripted(monkeypatch):
    monkeypatch.setattr(piece, "holds", lambda gain, structure: structure[2])
    monkeypatch.setattr(piece, "interaction", lambda gain, structure: structure[1])


def worked(piece):
    list(piece.work())
    return piece


@pytest.mark.parametrize(
    ("levels", "claims"),
    [
        ({}, (3, 5, 3, True)),
        ({0: [(1, False)], 1: [None, (4, True), (2, True), (3, True)]}, (1, 2, 1, True)),
        ({0: [(1, None)], 1: [(4, True)]}, (3, 5, 0, False)),
        ({1: [(4, True), (1, None), (2, True)]}, (1, 2, 1, False)),
        ({1: [(4, True), *[(1, None)] * 3, (2, True)]}, (1, 4, 1, False)),
        ({1: [(4, True), *[None] * 200, (2, True)]}, (1, 4, 1, False)),
        ({1: [HopelessError]}, (3, 5, 1, False)),
        ({3: [(4, True), HopelessError]}, (3, 4, 3, False)),
    ],
)
def test_a_count_is_refuted_and_a_choice_is_proved_only_by_a_whole_decided_search(scripted, levels, claims):
    assert worked(Scripted(levels, best=(3, 5))).claims == claims


def test_no_count_above_the_most_is_searched(scripted):
    for most, claims in (-1, (3, 5, 0, False)), (1, (3, 5, 2, False)), (2, (3, 5, 3, False)), (3, (3, 5, 3, True)):
        found = Scripted(best=(3, 5))
        list(found.settle([], most))
        assert found.claims == claims


def test_a_refutation_that_a_heuristic_overtakes_claims_no_more_than_the_best(scripted):
    def heuristic():
        found.offer((0, 1, True))
        yield

    found = Scripted({0: [None, None]}, best=(3, 5))
    refuting = found._refute(9)
    next(refuting), next(heuristic()), list(refuting)
    assert (found.least, found.count) == (0, 0)


def test_refuting_far_below_the_best_is_put_off_until_a_heuristic_comes_near(scripted, clock):
    def heuristic(count):
        for _ in range(3):
            clock.seconds += 1
            yield
        found.offer((count, 1, True))

    for count, least in (4, 0), (3, 3):
        found = Scripted({0: [None] * 50}, best=(9, 5), seconds=9)
        list(found.settle([heuristic(count)], 99))
        assert found.least == least


def test_a_count_near_the_best_is_refuted_however_late(scripted, clock):
    def slow():
        clock.seconds += 5
        yield

    found = Scripted({0: [None] * 5}, best=(2, 5), seconds=9)
    list(found.settle([slow()], 99))
    assert found.least == 2


def test_the_heuristics_end_with_the_proof(scripted):
    endless = iter(range(1000))
    list(Scripted(best=(1, 5)).settle([endless], 99))
    assert next(endless) < 5


def test_an_offer_must_have_fewer_changes_or_clearly_less_interaction(scripted):
    found = Scripted(best=(2, 5))
    for worse in (3, 1, True), (2, 6, True), (2, 5 - 5e-9, True):
        found.offer(worse)
    assert found.claims[:2] == (2, 5)
    found.offer((2, 5 - 7e-9, True))
    assert found.cost < 5
    found.offer((1, 9, True))
    assert (found.claims[:2], found.ceiling(0), found.ceiling(2) < 9) == ((1, 9), math.inf, True)


def test_the_task_that_has_had_the_least_time_goes_next(clock):
    def task(name, seconds):
        for _ in range(3):
            order.append(name)
            clock.seconds += seconds
            yield

    order, clock.seconds = [], 100
    list(in_turns([task("a", 2.5), task("b", 1), task("c", 9)]))
    assert "".join(order) == "abcbbaacc"


@pytest.mark.parametrize(
    ("one", "other", "shared"),
    [
        ({"best": (2, 1)}, {"best": (0, 5), "chosen": True}, (0, 5, 0, True)),
        ({"best": (0, 7)}, {"best": (0, 5)}, (0, 5, 0, False)),
        ({"best": (0, 4), "chosen": True}, {"best": (0, 5)}, (0, 4, 0, True)),
        ({"best": (2, 1)}, {"best": (3, 5), "least": 2, "chosen": True}, (2, 1, 1, False)),
        ({"best": (2, 1), "least": 2}, {"best": (1, 5), "least": 1}, (2, 1, 2, False)),
        ({"best": (2, 1)}, {"best": (1, 5)}, (2, 1, 0, False)),
    ],
)
def test_the_two_remedies_share_only_whether_no_change_will_do(scripted, one, other, shared):
    for order in 1, -1:
        pieces = [Scripted(**one), Scripted(**other)]
        remedy._share(*pieces[::order])
        assert pieces[0].claims == shared


def test_the_search_that_finds_a_dcli_pairing_goes_on_alone(scripted):
    for count, finishes in (0, False), (1, True):
        slow = Scripted({0: [None] * 50}, best=(1, 5))
        list(remedy._both(slow, Scripted(best=(count, 5))))
        assert slow.chosen == finishes
    both = [Scripted({0: [None] * 5}, best=(0, 5)) for _ in range(2)]
    list(remedy._both(*both))
    assert [each.chosen for each in both] == [True, True]


def test_a_plants_claims_are_those_of_its_weakest_island(scripted):
    settled, open_ = Scripted(best=(1, 2), least=1, chosen=True), Scripted(best=(3, 4), least=2)
    assert remedy._claims([settled, settled]) == {
        "proved": True,
        "at_least": 2,
        "interaction": 4,
        "least_interaction": True,
    }
    assert remedy._claims([settled, open_]) == {
        "proved": False,
        "at_least": 3,
        "interaction": 6,
        "least_interaction": False,
    }
    assert remedy._union([settled, Scripted()]) == ()


def test_why_there_is_no_remedy():
    assert looppair.remedy([[1], [2]]).no_groups == "No controller can hold 2 outputs with 1 input."
    for singular in [[1, 2], [2, 4]], [[1, 2, 3], [2, 4, 6]]:
        found = looppair.remedy(singular)
        assert (found.no_groups.startswith("The plant is singular"), found.no_partial) == (True, None)
    assert looppair.remedy(np.zeros((2, 2))).no_partial == "No input moves any output."
    assert looppair.remedy(np.eye(2)).no_groups is None


def test_the_answers_name_each_loops_action_and_relative_gain():
    found = looppair.remedy(block_diag(NO_PAIRING, [[0, -2], [3, 0]]), require="y1")
    assert found.groups.actions[-2:] == found.partial.actions[-2:] == ("direct", "reverse")
    assert (None in found.groups.actions, found.partial.relative_gains[-2:], found.required) == (True, (1, 1), (0,))


def island_of(gain):
    gain = np.asarray(gain, dtype=float)
    (island,) = islands(gain)
    return gain, Budget(None), island


def in_series(*blocks):
    gain = block_diag(*blocks)
    gain[len(blocks[0]) :, 0] = 1
    return gain


def leaving_out(gain, *required):
    return Partial(*island_of(gain), np.isin(range(len(gain)), required))


def test_before_any_search_one_controller_or_one_loop_holds():
    joined, single = Groups(*island_of(NO_PAIRING)), leaving_out(NO_PAIRING, 2)
    assert (joined.count, joined.cost, joined.least, joined.chosen) == (2, 0, 0, False)
    assert (single.count, single.cost, single.least, single.best[0].outputs) == (2, 0, 0, (2,))
    assert leaving_out(NO_PAIRING).count == 2
    assert leaving_out(NO_PAIRING, 0, 1).best is None
    assert Groups(*island_of([[1, 2], [2, 4]])).least == math.inf
    assert [leaving_out(gain).least for gain in (np.ones((3, 3)), [[1, 1], [1, 1 + 1e-15]], [[1, 2, 3]])] == [2, 1, 0]


def test_blocks_prove_their_merges_but_only_that_some_output_must_go():
    gain = in_series(NO_PAIRING, NO_PAIRING)
    assert worked(Groups(*island_of(gain))).least == 2
    whole = leaving_out(gain)
    for block in whole._blocks:
        worked(block)
    whole.gather()
    assert (whole.count, whole.least, whole.chosen) == (2, 1, False)


def test_the_blocks_of_one_choice_of_inputs_prove_nothing_of_the_others(monkeypatch):
    gain = np.hstack([NO_PAIRING, NO_PAIRING[:, :1]])
    for choices, proved in (4, True), (3, False):
        monkeypatch.setattr(groups, "_MOST_CHOICES", choices)
        found = worked(Groups(*island_of(gain)))
        assert (found.count, found.least, found.chosen) == (1, proved, proved)


@pytest.mark.parametrize(("most_loops", "proved"), [(4, True), (3, True), (2, False)])
def test_no_proof_is_sought_past_the_size_of_the_tree(monkeypatch, most_loops, proved):
    monkeypatch.setattr(groups, "MAX_LOOPS", most_loops)
    monkeypatch.setattr(partial, "MAX_LOOPS", most_loops)
    assert worked(Groups(*island_of(NO_PAIRING))).least == worked(leaving_out(NO_PAIRING)).least == proved
    assert worked(Groups(*island_of(np.hstack([NO_PAIRING, NO_PAIRING])))).least == proved
    assert (worked(leaving_out(NO_PAIRING, 0, 1, 2)).least == math.inf) == proved


def test_too_many_required_outputs_for_the_rank_need_no_search(monkeypatch):
    monkeypatch.setattr(partial, "MAX_LOOPS", 0)
    assert worked(leaving_out([[1, 2], [2, 4], [1, 1]], 0, 1)).least == math.inf
    assert worked(leaving_out([[1, 2], [2, 4], [1, 1]], 0, 2)).least == 1
    for least, impossible in (1, False), (2, True):
        found = leaving_out(NO_PAIRING, 0, 1)
        found.least = least
        assert (worked(found).least == math.inf) == impossible


@pytest.mark.parametrize(("small", "used"), [(6, True), (7, False)])
def test_heuristics_run_above_a_size_and_find_the_remedy_without_the_tree(monkeypatch, small, used):
    monkeypatch.setattr(heuristics, "SMALL", small)
    monkeypatch.setattr(groups, "MAX_LOOPS", 0)
    monkeypatch.setattr(partial, "MAX_LOOPS", 0)
    monkeypatch.setattr(groups, "_MOST_DESCENT_LOOPS", 0)
    spare = np.hstack([TENNESSEE_EASTMAN, TENNESSEE_EASTMAN[:, :1]])
    for gain in TENNESSEE_EASTMAN, spare:
        assert (worked(Groups(*island_of(gain))).count <= 3) == used
    assert (worked(leaving_out(TENNESSEE_EASTMAN)).count == 1) == used
    assert (worked(leaving_out(TENNESSEE_EASTMAN, 0, 2)).count <= 2) == used


def test_the_descent_takes_one_merge_at_a_time_and_leaves_the_last_to_the_refutation(monkeypatch):
    gain, budget, island = island_of(TENNESSEE_EASTMAN)
    for least, count in (0, 1), (5, 6):
        found = BlockGroups(gain, budget, island.blocks[0])
        found.least = least
        list(found._descend())
        assert (found.count, found.least) == (count, least)
    monkeypatch.setattr(groups, "_DESCENT_SPELLS", 0)
    found = BlockGroups(gain, budget, island.blocks[0])
    assert (list(found._descend()), found.count) == ([], 6)


def test_the_descent_asks_for_one_merge_fewer_until_that_fails_or_the_refutation_is_next(scripted):
    def descent(levels, least=0):
        found = Scripted(levels, best=(5, 1), least=least)
        return len(list(BlockGroups._descend(found))), found.searched, found.count

    assert descent({4: [None, None, (1, True)], 3: [(1, True)], 2: [(1, False)]}) == (3, [4, 3, 2], 3)
    assert descent({4: [(1, True)], 3: [(1, True)]}, least=2) == (0, [4, 3], 3)
    assert descent({4: [None] * 1000}) == (150, [4], 5)
    for change, spells in ({"least": 4}, 1), ({"least": 5}, 1), ({"count": 4}, 1), ({"least": 3}, 9):
        found = Scripted({4: [None] * 9}, best=(5, 1))
        descending = BlockGroups._descend(found)
        next(descending)
        vars(found).update(change)
        assert 1 + len(list(descending)) == spells


@pytest.mark.parametrize("count", [1, 2])
def test_with_spare_inputs_every_structure_of_every_choices_blocks_is_a_candidate(count):
    gain = np.column_stack([in_series(NO_PAIRING, np.array([[1, 2], [-3, 1]])), [0, 0, 0, 2, 5]])
    found, truth = Groups(*island_of(gain)), Definitions(gain)
    found.count = math.inf  # So that no ceiling hides any.
    holding = {tuple(each) for each in truth.structures(truth.rows, truth.columns, count) if truth.holds(each)}
    assert len(holding) > 3
    assert holding <= set(found.candidates(count))


def test_choices_of_inputs_are_searched_with_a_pause_after_every_ten():
    found = Groups(*island_of(np.hstack([np.ones((2, 15)), [[1], [2]]])))
    for inputs, pauses in (4, 0), (5, 1), (15, 10):
        found.columns = np.arange(inputs)
        assert list(found.candidates(0)) == [None] * pauses


def test_a_square_island_is_searched_block_by_block_alone(monkeypatch):
    calls = spy_on(monkeypatch, Groups, "candidates")
    assert (worked(Groups(*island_of(NO_PAIRING))).chosen, calls) == (True, [])


@pytest.mark.parametrize(("limit", "used"), [(2, False), (3, True), (4, True)])
def test_the_descent_is_for_blocks_up_to_a_size(monkeypatch, limit, used):
    monkeypatch.setattr(heuristics, "SMALL", 2)
    monkeypatch.setattr(groups, "_MOST_DESCENT_LOOPS", limit)
    calls = []
    monkeypatch.setattr(BlockGroups, "_descend", lambda self: calls.append("descent") or iter(()))
    worked(Groups(*island_of(NO_PAIRING)))
    assert bool(calls) == used


@pytest.mark.parametrize(("small", "used"), [(2, True), (3, False), (4, False)])
def test_above_a_size_the_heuristics_choose_among_spare_inputs(monkeypatch, small, used):
    monkeypatch.setattr(heuristics, "SMALL", small)
    found = Groups(*island_of(np.hstack([NO_PAIRING, NO_PAIRING[:, :1]])))
    first_choice = found._pieces
    assert (worked(found)._pieces is not first_choice) == used


@pytest.mark.parametrize(("large", "searched"), [(5, False), (6, True), (7, True)])
def test_on_a_large_plant_the_blocks_own_answers_stand(monkeypatch, large, searched):
    monkeypatch.setattr(heuristics, "SMALL", 3)
    monkeypatch.setattr(heuristics, "LARGE", large)
    found = worked(leaving_out(in_series(NO_PAIRING, NO_PAIRING)))
    assert (found.chosen, found.count <= 2) == (searched, True)


def test_one_loop_needs_no_choice_and_two_do(monkeypatch):
    monkeypatch.setattr(partial, "MAX_LOOPS", 0)
    assert worked(leaving_out([[1, 2], [2, 4]])).chosen
    found = leaving_out([[1, 2], [2, 1], [1, 1]])
    found.offer(structure_of(np.arange(2), np.array([1, 0])))
    assert (found.least, found.count, worked(found).chosen) == (1, 1, False)


@pytest.mark.parametrize(("required", "walked", "least"), [((), 12, 1), ((0, 1), 35, 2)])
def test_parts_are_given_up_once_they_need_twice_the_time_left(monkeypatch, clock, required, walked, least):
    """Each takes 2 s, and there are 49. With two outputs required there is no answer yet, so all 35 are searched."""

    def slow_walk(*arguments):
        clock.seconds += 2
        walks.append(arguments)
        return iter(())

    monkeypatch.setattr(partial.Walker, "walk", slow_walk)
    walks, (gain, _, island) = [], island_of(np.random.default_rng(0).normal(size=(7, 7)))
    found = Partial(gain, Budget(60.5), island, np.isin(range(7), required))
    found.least = 1
    list(found._refute(1))
    assert (len(walks), found.least) == (walked, least)
