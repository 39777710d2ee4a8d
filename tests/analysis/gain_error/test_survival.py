import numpy as np
import pytest

import looppair
from brute_force_error import blocks_of
from looppair.analysis.gain_error import survival
from sturdy_runs import KINDS, random_cases


def drawn_share(gain, pairing, error):
    paired = gain[:, pairing] / gain[range(len(gain)), pairing]
    plants = paired * np.random.default_rng(99).uniform(1 - error, 1 + error, (4000, *paired.shape))
    sound = np.ones(len(plants), dtype=bool)
    for block in blocks_of(paired != 0):
        for closed in (block, *([loop for loop in block if loop != opened] for opened in block)):
            sound &= np.linalg.det(plants[:, list(closed)][:, :, list(closed)]) > 0
    return sound.mean()


@pytest.mark.parametrize("kind", KINDS)
def test_it_agrees_with_plain_draws_in_the_worst_case(kind):
    random = np.random.default_rng(KINDS.index(kind))
    for count in 1, 1, 2:
        gains = random_cases(kind, 5, count, random)
        for point in looppair.solve(dict(enumerate(gains)), keep=3).ranking:
            found = looppair.evaluate(dict(enumerate(gains)), point.pairing, uncertainty=0.3).survival
            assert found == pytest.approx(min(drawn_share(gain, point.pairing, 0.3) for gain in gains), abs=0.06)
            assert point.survival == looppair.evaluate(dict(enumerate(gains)), point.pairing).survival


def test_tennessee_eastman_is_fragile_and_says_why_first():
    result = looppair.solve(looppair.read("tennessee-eastman"))
    chosen = result.recommended
    assert (chosen.gain_margin, chosen.tolerates) == (pytest.approx(2.4508e-5, rel=1e-4), 1)
    assert (chosen.survival, chosen.survival_draws) == (pytest.approx(0.33, abs=0.04), 1000)
    assert result.warnings == (result.fragility,)
    assert "Agitator speed and Reactor cooling SP act alike" in result.fragility
    assert "With Recycle flow left uncontrolled, 6 loops (2," in result.fragility
    assert result.way_out.gain_margin == pytest.approx(0.093651, rel=1e-4)
    assert " ".join(str(result).split()).startswith(
        f"tennessee-eastman: 7 outputs, 7 inputs {result.fragility} The pairing"
    )
    assert "act alike" in looppair.evaluate(result.plant, chosen.pairing).fragility


def test_a_large_healthy_plant_raises_no_alarm_though_its_worst_case_is_poor():
    plant = looppair.generate("coupled:60:1")
    pairing = looppair.assign(plant, formulation="rga", min_rga=0.1).best.pairing
    found = looppair.evaluate(plant, pairing, uncertainty=0.11)
    assert found.conditioning.gain_error[1] < 0.11
    assert (found.survival, found.fragility, found.tolerates_uncertain) == (1, None, -1)


def test_a_tolerance_that_the_draws_defeat_is_fragile_too():
    gain = np.eye(4) + 0.4 * (np.eye(4, k=2) - np.eye(4, k=-2))
    gain[0, 1] = gain[1, 0] = 0.99
    found = looppair.evaluate(gain, range(4))
    assert (found.dcli, found.survival) == (True, 1)
    assert "does not tolerate all combinations of loops in manual" in found.fragility
    assert "the loops on y1 and y2" in found.fragility


def test_a_margin_above_the_error_needs_no_draws_and_a_huge_plant_gets_none(monkeypatch):
    monkeypatch.setattr(survival, "_SECONDS", 0)
    certain, unknown = (looppair.solve(looppair.read(name)) for name in ("he-example-1", "petlyuk"))
    assert (certain.recommended.survival, certain.recommended.survival_draws, certain.warnings) == (1, None, ())
    assert (unknown.recommended.survival, unknown.fragility) == (None, None)


def test_a_relative_gain_can_reverse_where_the_plant_stays_regular():
    gain = np.array([[1, 0.9, 1], [0.9, 1, -1], [-1, 1, 1]])
    found = looppair.evaluate(gain, [0, 1, 2], uncertainty=0.15)
    assert found.conditioning.gain_error[0] > 0.3
    assert found.survival == pytest.approx(drawn_share(gain, [0, 1, 2], 0.15), abs=0.04)
    assert found.survival < 0.95
    assert "The gain from u3 to y3 is the likeliest to reverse." in found.fragility
