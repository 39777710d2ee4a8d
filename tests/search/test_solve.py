import numpy as np
import pytest
from scipy.linalg import block_diag

import brute_force
import looppair
from brute_force import BruteForce
from looppair.readers.instances import catalogue
from looppair.search.context import Strategy
from looppair.search.options import Options
from looppair.search.solve import solve_with
from plants import KINDS, figures, pairings, random_gain, random_probabilities, random_units


def random_constraints(size, random):
    pairs = [tuple(pair) for pair in random.integers(size, size=(3, 2)).tolist()]
    offered = {
        "fix": pairs[:1],
        "forbid": [pair for pair in pairs[1:] if pair != pairs[0]],
        "min_rga": 0.0731,
        "max_rga": 2.917,
        "dcli": True,
        "min_eid": 0.713,
    }
    return {name: value for name, value in offered.items() if random.random() < 0.2}


def assert_same(found, expected, truth, one_block):
    assert [(point.vi, point.eid, point.dcli) for point in found] == figures(expected)
    assert [(point.vi, point.eid, point.dcli) for point in found] == figures(map(truth.score, pairings(found)))
    # Between blocks an infinite VI makes ties that each block, solved alone, cannot see.
    if one_block or all(np.isfinite(point.vi) and point.eid for point in expected):
        assert pairings(found) == pairings(expected)


def check_against_brute_force(kind, seed):
    random = np.random.default_rng([seed, KINDS.index(kind)])
    size = int(random.integers(2, 7))
    gain, probabilities = random_gain(kind, size, random), random_probabilities(size, random)
    constraints, keep = random_constraints(size, random), int(random.choice([0, 0, 3]))
    result = looppair.solve(
        gain,
        open_probability=probabilities,
        threads=int(random.integers(1, 5)),
        formulation=str(random.choice(["ria", "rga", "rga-number", "nrga"])),
        keep=keep,
        **constraints,
    )
    truth = BruteForce(gain, probabilities)
    points = truth.points(**constraints)
    assert result.status == ("optimal" if points else "infeasible")
    assert_same(result.front, brute_force.front(points), truth, len(result.blocks) == 1)
    if len(result.blocks) == 1 or all(np.isfinite(point.vi) and point.eid for point in points):
        assert_same(result.ranking, brute_force.ranked(points)[:keep], truth, True)
    limits = {name: value for name, value in constraints.items() if name not in ("dcli", "min_eid")}
    assert result.stats.candidates == len(truth.candidates(**limits))


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("kind", KINDS)
def test_front_equals_brute_force(kind, seed):
    check_against_brute_force(kind, seed)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("family", ["weak", "coupled", "strong", "dense", "furnace", "recycle"])
def test_bounds_change_nothing_on_plants_large_enough_to_use_them_all(family, seed):
    plant = looppair.generate(f"{family}:10:{seed}")
    probabilities = np.random.default_rng(seed).uniform(0.2, 0.8, 10).tolist() if seed % 2 else 0.5
    options = Options(open_probability=probabilities, keep=3 * (seed == 2))
    pruned = solve_with(Strategy(), plant, options)
    enumerated = solve_with(Strategy(seeds=False, incumbents=False, bounds=False), plant, options)
    assert pruned.status == enumerated.status == "optimal"
    assert (pruned.front, pruned.ranking) == (enumerated.front, enumerated.ranking)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", ["dense", "sparse", "integer", "coupled"])
def test_units_and_order_change_nothing(kind, seed):
    random = np.random.default_rng(seed)
    gain, probabilities = random_gain(kind, 7, random), random.uniform(0.1, 0.9, 7)
    rows, columns = random.permutation(7), random.permutation(7)
    plain = looppair.solve(gain, open_probability=probabilities)
    other = looppair.solve((gain * random_units(7, random))[rows][:, columns], open_probability=probabilities[rows])
    assert (other.status, other.stats.candidates) == (plain.status, plain.stats.candidates)
    assert [(point.vi, point.eid, point.dcli) for point in other.front] == figures(plain.front)
    if kind != "integer":
        assert [tuple(columns[list(p.pairing)][np.argsort(rows)]) for p in other.front] == pairings(plain.front)


@pytest.mark.parametrize("seed", range(16))
def test_spare_inputs_give_one_front_over_all_square_parts(seed):
    random = np.random.default_rng(seed)
    outputs = int(random.integers(1, 5))
    gain = random_gain(["dense", "sparse", "integer", "scaled"][seed % 4], 6, random)[:outputs]
    constraints = [{}, {"fix": [(0, 4)]}, {"dcli": True}][seed % 3]
    result = looppair.solve(gain, keep=2, **constraints)
    truth = BruteForce(gain)
    points = truth.points(**constraints)
    assert result.status == ("optimal" if points else "infeasible")
    assert_same(result.front, brute_force.front(points), truth, False)
    assert [(point.vi, point.eid, point.dcli) for point in result.ranking] == figures(brute_force.ranked(points)[:2])


@pytest.mark.parametrize("seed", range(8))
def test_explicit_scenarios(seed):
    random = np.random.default_rng(seed)
    gain = random_gain(["dense", "sparse"][seed % 2], 5, random)
    chosen = random.choice(32, 9, replace=False)
    listed = [brute_force.subsets(range(5))[number] for number in chosen]
    scenarios = dict(zip(listed, random.dirichlet(np.ones(9)).tolist(), strict=True))
    truth = BruteForce(gain, scenarios=scenarios)
    result = looppair.solve(gain, scenarios=scenarios, dcli=seed > 5)
    assert_same(result.front, brute_force.front(truth.points(dcli=seed > 5)), truth, True)


def one_based(points):
    return [[column + 1 for column in point.pairing] for point in points]


@pytest.mark.parametrize(
    ("name", "key", "probability"),
    [
        ("tennessee-eastman", "front", 0.5),
        ("tennessee-eastman", "front_at_open_probability_0.1", 0.1),
        ("petlyuk", "front", 0.5),
    ],
)
def test_published_fronts(published, name, key, probability):
    result = looppair.solve(looppair.read(name), open_probability=probability)
    expected = published[name]["computed"][key]
    assert result.status == "optimal"
    assert one_based(result.front) == [point["pairing"] for point in expected]
    assert [p.vi for p in result.front] == pytest.approx([point["vi"] for point in expected], rel=1e-6)
    assert [p.eid for p in result.front] == pytest.approx([point["eid"] for point in expected], rel=1e-6)


def test_tennessee_eastman_is_proved_without_scoring_most_candidates(published):
    result = looppair.solve(looppair.read("tennessee-eastman"), threads=1)
    printed = published["tennessee-eastman"]["printed"]
    assert result.stats.candidates == printed["candidates"]
    assert result.stats.evaluated <= 30
    assert one_based([result.milp_choice]) == [printed["ria_milp_choice"]]
    assert looppair.solve(result.plant, dcli=True).status == "infeasible"


def test_keep_gives_the_papers_ranking(published):
    plant = looppair.read("tennessee-eastman")
    everything = looppair.solve(plant, keep=500).ranking
    assert len(everything) == 168
    assert one_based(everything[:3]) == [s["pairing"] for s in published["tennessee-eastman"]["printed"]["scores"][:3]]
    assert looppair.solve(plant, keep=11).ranking == everything[:11]


def test_a_coupled_plant_is_proved_from_a_sliver_of_its_candidates():
    stats = looppair.solve(looppair.generate("coupled:14:1")).stats
    assert 10_000 * stats.evaluated < stats.candidates
    assert stats.nodes < 5000


def test_the_bundled_index_holds_the_true_fronts():
    listed = [entry for entry in catalogue().to_dict()["instances"] if entry.get("front") is not None]
    assert len(listed) > 10
    for entry in listed:
        expected = brute_force.front(BruteForce(looppair.read(entry["name"]).gain).points())
        assert [point["pairing"] for point in entry["front"]] == one_based(expected)
        assert [point["vi"] for point in entry["front"]] == pytest.approx([p.vi for p in expected], rel=1e-6)


def test_an_infeasible_plant_names_the_outputs_that_are_short_of_inputs():
    result = looppair.solve(looppair.read("no-positive-pairing"))
    assert (result.status, result.best, result.stats.candidates) == ("infeasible", None, 0)
    assert "the outputs y1 and y3 have only u3 between them" in result.explanation


@pytest.mark.parametrize(
    ("gain", "options", "message"),
    [
        ([[1, 2], [2, 4]], {}, "outputs y1 and y2 cannot be set independently"),
        ([[1, 2], [0, 0]], {}, "no input moves y2"),
        ([[1, 0, 0], [2, 0, 0], [1, 2, 3]], {}, "y1 and y2 respond only to u1"),
        ([[1, 2, 3], [2, 4, 6]], {}, "singular"),
        ([[1, 2], [3, 4], [5, 7]], {}, "--outputs; `looppair select`"),
        ([[1, 2], [3]], {}, "row 2 has 1 values"),
        ([[1, np.nan], [3, 4]], {}, "row 1, column 2"),
        ([[1, 2j], [3, 4]], {}, "complex"),
        ([], {}, "empty"),
        (np.eye(2), {"open_probability": 1.5}, "between 0 and 1"),
        (np.eye(2), {"open_probability": [0.1, 0.2, 0.3]}, "3 open probabilities for 2 loops"),
        (np.eye(2), {"fix": [(0, 0), (1, 0)]}, "cannot both hold"),
        (np.eye(2), {"fix": {"y1": "u1"}, "forbid": [(0, 0)]}, "both fixed and forbidden"),
        (np.eye(2), {"fix": {"y1": "u7"}}, "no input called 'u7'"),
        (np.eye(2), {"min_rga": 2, "max_rga": 1}, "window is empty"),
        (np.eye(2), {"min_eid": np.nan}, "least EID"),
        (np.eye(2), {"time_limit": 0}, "time limit"),
        (np.eye(2), {"threads": 0}, "threads"),
        (np.eye(2), {"formulation": "lqr"}, "no formulation"),
        (np.eye(2), {"scenarios": {(0,): 0.5}}, "add up to 0.5"),
    ],
)
def test_bad_input_names_its_cause(gain, options, message):
    with pytest.raises(looppair.InputError, match=message):
        looppair.solve(gain, **options)


@pytest.mark.parametrize(("size", "width"), [(17, 3.5), (20, 3)])
def test_the_small_minors_of_a_positive_definite_plant_are_not_taken_for_zeros(size, width):
    places = np.arange(size)
    found = looppair.evaluate(np.exp(-(((places[:, None] - places) / width) ** 2)), places)
    assert found.dcli
    assert np.isfinite(found.vi)


def test_keep_is_exact_where_a_blocks_dcli_stops_counting():
    first = [[-2, 4, -2], [-2, 2, 1], [-4, -4, -1]]
    gain = block_diag(first, [[11, 3, 0, -4], [-4, -5, -8, -9], [-6, 6, 7, 8], [0, 2, 9, 8]])
    probabilities, fix = [0.5, 0.5, 0.5, 1, 1, 1, 0.5], [(0, 0), (1, 1), (2, 2)]
    expected = brute_force.ranked(BruteForce(gain, probabilities).points(fix=fix))[:2]
    assert pairings(looppair.solve(gain, keep=2, fix=fix, open_probability=probabilities).ranking) == pairings(expected)


def test_square_parts_that_only_estimates_tell_apart_are_not_proved():
    gain = [[1, 0.3, 0.5, 0], [0.3, 1, 0, 0.501], [0.4, 0.4, 1, 1]]
    result = looppair.solve(gain, fix={0: 0, 1: 1}, dcli=True, max_exact_loops=2)
    assert (result.status, result.stop_reason) == ("feasible", "too_large")
