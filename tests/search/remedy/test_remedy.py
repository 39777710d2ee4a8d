import signal
from functools import partial

import numpy as np
import pytest
from scipy.linalg import block_diag

import cut_remedies
import looppair
from brute_force_remedies import Definitions, LargeDefinitions
from cut_remedies import controllers, loops
from looppair.search.kernels import structures
from looppair.search.remedy import heuristics, piece, structure
from looppair.search.remedy.certificate import Certificate
from plants import KINDS, random_gain, random_units
from work_clock import WorkClock

NO_PAIRING = looppair.read("no-positive-pairing").gain


@pytest.fixture(autouse=True)
def remedies_alone(monkeypatch):
    """The trade-off has tests of its own, and would take most of the time of these."""
    monkeypatch.setattr(looppair, "remedy", partial(looppair.remedy, tradeoff=False))


def check(gain, required=()):
    result, truth = looppair.remedy(gain, require=required, time_limit=None), Definitions(gain)
    assert result.stop_reason == "complete"
    for answer, built, name, expected in (
        (result.groups, controllers, "merges", truth.fewest_merges()),
        (result.partial, loops, "left_out", truth.fewest_left_out(required)),
    ):
        assert (answer is None) == (expected is None)
        if answer:
            assert getattr(answer, name) == answer.at_least == expected[0]
            assert answer.proved
            assert truth.holds(built(result))
            assert answer.interaction == pytest.approx(truth.interaction(built(result)), abs=1e-6)
            assert answer.least_interaction
            assert answer.interaction == pytest.approx(expected[1], abs=1e-6)
    assert not result.partial or all(result.partial.pairing[row] is not None for row in required)
    return result


def awkward(kind, size, random):
    """Of a few draws, one that needs a remedy if any does."""
    for _ in range(8):
        gain = random_gain(kind, size, random)
        if looppair.remedy(gain).groups.merges:
            break
    return gain


def some_rows(gain, random):
    return np.flatnonzero(random.random(len(gain)) < random.choice([0, 0.4, 0.8])).tolist()


def shuffled(gain, random):
    return gain[random.permutation(len(gain))][:, random.permutation(gain.shape[1])]


def like_no_pairing(random):
    return NO_PAIRING * random.uniform(0.98, 1.02, NO_PAIRING.shape)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_square_plants_equal_brute_force(kind, seed):
    random = np.random.default_rng(seed)
    gain = awkward(kind, (4, 5, 6, 5)[seed], random)
    check(gain, some_rows(gain, random))


@pytest.mark.parametrize("seed", range(60))
def test_plants_of_any_shape_and_rank_equal_brute_force(seed):
    random = np.random.default_rng(seed)
    shape = random.integers(1, 6, 2)
    gain = random.integers(-2, 3, shape) * (random.random(shape) < random.choice([0.5, 1]))
    if seed % 4 == 0:
        gain[-1] = gain[0] - gain[len(gain) // 2]
    check(gain / 10, some_rows(gain, random))


@pytest.mark.parametrize("seed", range(12))
def test_spare_inputs_that_do_not_help_equal_brute_force(seed):
    random = np.random.default_rng(seed)
    gain = awkward("dense", 4, random) if seed % 2 else like_no_pairing(random)
    spare = gain[:, :1] * random.uniform(0.97, 1.03, (len(gain), 1))
    check(shuffled(np.hstack([gain, spare]), random), some_rows(gain, random))


@pytest.mark.parametrize("seed", range(10))
def test_blocks_equal_brute_force(seed):
    random = np.random.default_rng(seed)
    gain = block_diag(like_no_pairing(random), like_no_pairing(random) if seed % 3 else random.normal(size=(2, 2)))
    gain[3:, :3] = random.normal(size=(len(gain) - 3, 3)) * (random.random((len(gain) - 3, 3)) < seed / 9)
    check(shuffled(gain, random), some_rows(gain, random))


def test_an_input_that_one_block_frees_serves_another():
    gain = block_diag(NO_PAIRING, NO_PAIRING)
    assert looppair.remedy(gain).partial.left_out == 2
    gain[3:, :3] = np.random.default_rng(0).normal(size=(3, 3))
    assert check(gain).partial.left_out == 1


@pytest.mark.parametrize("seed", range(4))
def test_few_subsets_and_the_heuristics_change_no_answer(seed, monkeypatch):
    monkeypatch.setattr(structures, "_MOST_SUBSETS", 8)
    monkeypatch.setattr(heuristics, "SMALL", 2)
    random = np.random.default_rng(100 + seed)
    gain = awkward(("dense", "integer")[seed % 2], 6, random)
    check(gain, some_rows(gain, random))


def test_tennessee_eastman_joins_two_loops_in_any_units():
    gain = looppair.read("tennessee-eastman").gain
    result, scaled = looppair.remedy(gain), looppair.remedy(gain * random_units(7, np.random.default_rng(0)))
    assert (result.groups.merges, result.groups.proved, result.partial.left_out) == (1, True, 1)
    assert ((0, 1), (3, 6)) in controllers(result)
    # Another single merge holds too, but leaves relative gains of 100 and 187.
    other = [((0, 3), (1, 4)), ((1,), (6,)), ((2,), (0,)), ((4,), (2,)), ((5,), (3,)), ((6,), (5,))]
    assert structure.holds(gain, other)
    assert Definitions(gain).interaction(other) > result.groups.interaction
    assert (controllers(scaled), loops(scaled)) == (controllers(result), loops(result))


@pytest.mark.parametrize("seed", range(40))
def test_a_certificate_is_never_wrong(seed):
    random = np.random.default_rng(seed)
    matrix, labels = np.eye(5) + 0.7 * random.normal(size=(5, 5)), random.integers(0, 5, 5)
    certificate = Certificate.start(matrix, labels)
    list(certificate.improve())
    built = structure.structure_of(np.arange(5), np.arange(5), labels)
    truth = Definitions(matrix).holds(list(built))
    assert structure.holds(matrix, built) == truth
    assert truth or not certificate.valid()


@pytest.mark.parametrize("most_listed", [22, 0])
def test_single_loops_beside_a_group_are_judged_by_the_inverse(most_listed, monkeypatch):
    monkeypatch.setattr(structure, "QUICKLY_LISTED", 0)
    monkeypatch.setattr(structure, "_FEW_CONTROLLERS", 0)
    monkeypatch.setattr(structure, "MAX_EXACT_LOOPS", 5)
    monkeypatch.setattr(structure, "_MOST_BESIDE_A_GROUP", most_listed)
    random, verdicts = np.random.default_rng(0), set()
    for _ in range(100):
        matrix = np.diag(random.choice([-1, 1], 6)) + 0.45 * random.normal(size=(6, 6))
        built = structure.structure_of(np.arange(6), np.arange(6), random.permutation([0, 0, 1, 2, 3, 4]))
        verdicts.add((structure.holds(matrix, built), Definitions(matrix).holds(list(built))))
    assert {pair for pair in verdicts if pair[0] is not None} == {(True, True), (False, False)}


@pytest.mark.parametrize("large", [150, 8])
def test_what_the_heuristics_certify_holds(large, monkeypatch):
    monkeypatch.setattr(heuristics, "QUICKLY_LISTED", 0)
    monkeypatch.setattr(heuristics, "LARGE", large)
    monkeypatch.setattr(piece.Piece, "search", lambda *_, **__: iter(()))
    gain = looppair.generate("dense:10:1").gain
    result, truth = looppair.remedy(gain), Definitions(gain)
    assert result.groups.merges < 9
    assert result.partial.left_out < 6
    assert truth.holds(controllers(result))
    assert truth.holds(loops(result))
    assert (result.groups.proved, result.partial.proved, result.stop_reason) == (False, False, "too_large")


def test_an_undecided_structure_proves_nothing(monkeypatch):
    monkeypatch.setattr(piece, "holds", lambda *_: None)
    result = looppair.remedy(looppair.read("tennessee-eastman"))
    assert not result.groups.proved
    assert not result.partial.proved


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", cut_remedies.SHAPES)
def test_a_search_that_is_starved_or_cut_anywhere_claims_only_what_is_true(shape, seed):
    random = np.random.default_rng([seed, 1])
    case = cut_remedies.random_case(shape, random)
    results = list(cut_remedies.cut_remedies(case, random, cuts=12))
    assert [fault for result in results for fault in cut_remedies.false_claims(result, case)] == []
    assert results[0].stop_reason == "complete"
    assert {result.stop_reason for result in results} != {"complete"}


@pytest.mark.parametrize("seed", range(3))
def test_the_two_brute_forces_agree(seed):
    random = np.random.default_rng(seed)
    gain = block_diag(like_no_pairing(random), like_no_pairing(random)) if seed else awkward("dense", 5, random)
    gain[3:, 0] = random.normal(size=len(gain) - 3)
    large, exact = LargeDefinitions(gain), Definitions(gain)
    assert large.fewest_merges() == pytest.approx(exact.fewest_merges())
    assert large.fewest_left_out([0]) == pytest.approx(exact.fewest_left_out([0]))


def test_a_requirement_is_called_impossible_only_once_that_is_proved():
    with WorkClock(1):
        stopped = looppair.remedy(NO_PAIRING, require=[0, 1, 2], time_limit=1e-6)
    assert stopped.no_partial == "No single loops with integrity were found for y1, y2 and y3, but some may exist."
    assert looppair.remedy(NO_PAIRING, require=[0, 1, 2]).no_partial.startswith("It is proved that no single loops")


def test_a_certificate_needs_a_margin_over_the_rounding_of_its_terms():
    def certificate(slack):
        return Certificate.start(np.array([[1, 1 - slack], [1 - slack, 1]]), np.arange(2))

    assert certificate(1e-6).valid()
    assert not certificate(1e-6).valid(terms=np.full((2, 2), 1e5))
    assert not certificate(1e-12).negative
    assert not certificate(1e-12).valid()


def test_ctrl_c_keeps_an_answer(cli, monkeypatch):
    def interrupt(*_, **__):
        signal.raise_signal(signal.SIGINT)
        yield

    monkeypatch.setattr(piece.Piece, "search", interrupt)
    run = cli("remedy", "tennessee-eastman", "--json")
    assert (run.status, run.json["stop_reason"], run.json["groups"]["proved"]) == (130, "interrupted", False)


def test_a_large_plant_that_is_dcli_needs_nothing():
    result = looppair.remedy(looppair.generate("furnace:40:1"))
    assert (result.groups.merges, result.groups.proved, result.partial.proved) == (0, True, True)
    assert result.partial.pairing == tuple(range(40))
