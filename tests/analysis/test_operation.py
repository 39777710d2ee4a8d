"""Tolerance, availability, rules and start-up orders, against the definitions."""

from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import block_diag

import looppair
from brute_force import BruteForce, subsets
from looppair.analysis.evaluation import operation
from plants import KINDS, random_gain, random_probabilities


def random_pairing(kind, seed):
    random = np.random.default_rng([seed, KINDS.index(kind)])
    while True:
        gain = random_gain(kind, int(random.integers(2, 7)), random)
        if seed % 3 == 0:
            gain = block_diag(random_gain(kind, 3, random), random_gain("dense", 3, random))
            gain[3:, :3] = random.normal(size=(3, 3))
        truth = BruteForce(gain, random_probabilities(len(gain), random))
        choices = truth.candidates() if seed % 4 else list(permutations(truth.loops))
        if choices := [pairing for pairing in choices if gain[truth.loops, pairing].all()]:
            return gain, truth, choices[random.integers(len(choices))], random


@pytest.mark.parametrize("route", ["listed", "sampled", "explicit"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_figure_for_operators_equals_brute_force(kind, route):
    for seed in range(12):
        gain, truth, pairing, random = random_pairing(kind, seed)
        probabilities = random_probabilities(len(gain), random)
        truth = BruteForce(gain, probabilities)
        options = {"open_probability": probabilities, "max_exact_loops": 1 if route == "sampled" else 24}
        found = looppair.evaluate(
            gain, pairing, **({"scenarios": truth.probability} if route == "explicit" else options)
        )
        point = truth.score(pairing)
        assert (found.tolerates, found.tolerates_exact, found.dcli) == (point.tolerates, True, point.dcli)
        assert (list(found.rules), found.rules_complete) == (point.rules, True)
        if route != "sampled" or kind != "integer":
            assert (found.availability, found.eid) == pytest.approx((point.availability, point.eid), abs=1e-9)
        for loop, path in enumerate(found.failure_paths) if route != "sampled" else ():
            peers = truth.peers(pairing)[loop]
            gains = [
                truth.normalised_minor(pairing, sorted({*rest, loop})) * truth.normalised_minor(pairing, rest)
                for rest in subsets(sorted(peers - {loop}))
            ]
            assert found.tolerates_many(path) is (min(gains) > 0)
        possible = any(truth.starts_up(pairing, order) for order in permutations(truth.loops))
        assert (found.start_up is not None) == possible
        assert found.start_up_exists in ((possible, None) if route == "sampled" else (possible,))
        assert not possible or (
            sorted(found.start_up) == list(truth.loops) and truth.starts_up(pairing, found.start_up)
        )


def test_tennessee_eastman_has_three_rules(cli):
    words = "evaluate", "tennessee-eastman", "--pairing", "2,7,1,5,3,4,6"
    found = cli(*words, "--json").json
    assert (found["rules"], found["rules_complete"], found["tolerates"]) == ([[1, 3], [1, 7], [3, 7]], True, 1)
    assert found["actions"][:4] == ["direct", "direct", "direct", "reverse"]
    assert "in manual together: 1 and 3; 1 and 7; 3 and 7. To start up" in " ".join(cli(*words).out.split())
    assert "Reactor feed flow and Reactor pressure" in cli(*words, "--details").out


def test_a_large_pairing_gets_its_short_rules_and_says_that_there_may_be_more():
    small = looppair.read("tennessee-eastman").gain[:, [1, 6, 0, 4, 2, 3, 5]]
    gain = block_diag(small, np.eye(33)) + 1e-9 * np.random.default_rng(0).normal(size=(40, 40))
    found = looppair.evaluate(gain, range(40))
    assert (found.exact, found.tolerates, found.tolerates_exact) == (False, 1, True)
    assert (found.rules, found.rules_complete) == (((0, 2), (0, 6), (2, 6)), False)
    assert found.availability_interval[0] < 0.9375 < found.availability_interval[1]
    steps = [found.start_up[:count] for count in range(1, 41)]
    assert all(np.linalg.det((gain / np.diag(gain))[np.ix_(closed, closed)]) > 0 for closed in steps)
    assert "There may be more" in " ".join(str(found).split())


def test_upstream_blocks_start_first():
    assert looppair.evaluate([[1, 1, 1], [0, 1, 0], [0, 1, 1]], range(3)).start_up == (1, 2, 0)


def test_explicit_scenarios_judge_each_block_by_its_own_minors():
    gain = block_diag([[1, 1, 0], [1, 1, 1], [1, 0, 1]], [[1, 2], [2, 1]])
    everything = dict.fromkeys(subsets(range(5)), 1 / 32)
    assert (
        looppair.evaluate(gain, range(5), scenarios=everything).eid == looppair.evaluate(gain, range(5)).eid == 0.4375
    )


@pytest.mark.parametrize("seed", range(12))
def test_explicit_scenarios_of_independent_loops_change_no_front(seed):
    random = np.random.default_rng(seed)
    gain = block_diag(random_gain("integer", 3, random), random_gain("integer", 3, random))
    options = [{}, {"min_eid": 0.4}, {"tolerate": 0}][seed % 3]
    listed = looppair.solve(gain, scenarios=dict.fromkeys(subsets(range(6)), 1 / 64), **options)
    plain = looppair.solve(gain, **options)
    assert (listed.status, listed.best and listed.best.eid) == (plain.status, plain.best and plain.best.eid)


def test_the_structure_is_a_graph_whose_names_stay_text(cli, tmp_path):
    (tmp_path / "plant.csv").write_text('y,u1,"<u&2>"\n</node>,2,0\n=A1,1,-3\n')
    assert cli("solve", tmp_path / "plant.csv", "-o", tmp_path / "structure.graphml").status == 0
    graph = nx.read_graphml(tmp_path / "structure.graphml")
    assert [(loop["output"], loop["input"], loop["action"]) for loop in graph.nodes.values()] == [
        ("</node>", "u1", "reverse"),
        ("=A1", "<u&2>", "direct"),
    ]
    assert [(*edge[:2], edge[2]["gain"]) for edge in graph.edges(data=True)] == [("1", "2", 1.0)]
    refused = cli("solve", "no-positive-pairing", "-o", tmp_path / "none.graphml")
    assert "no pairing is recommended" in refused.err


def test_large_blocks_that_come_too_late_get_no_rules_and_the_list_says_so(monkeypatch):
    large, small = looppair.read("strong:17:2"), looppair.read("tennessee-eastman")
    first = looppair.assign(large, positive_ni=True).best.pairing
    pairing = (*first, *(17 + column for column in (1, 6, 0, 4, 2, 3, 5)))
    plant = looppair.Plant(block_diag(large.gain, small.gain))
    assert min(map(min, operation.rules_of(plant, pairing, 24).sets)) < 17
    monkeypatch.setattr(operation, "_RULES_SECONDS", 0)
    rules = operation.rules_of(plant, pairing, 24)
    assert (min(map(min, rules.sets)), rules.complete) == (17, False)
