"""Rankings by a cost, against their definitions."""

import itertools

import numpy as np
import pytest

from looppair import InputError, Plant, read, select
from selection import exact
from selection.families import FAMILIES, loss_cases, random_cost

LOSSES = {"loss": "loss", "average-loss": "average_loss"}


def ranked(result):
    return [getattr(each, LOSSES[result.by]) for each in result.selections]


@pytest.mark.usefixtures("no_listing")
@pytest.mark.parametrize("decades", [1, 5])
@pytest.mark.parametrize("family", FAMILIES)
def test_what_is_called_proved_is_the_exact_ranking(family, decades):
    proofs = 0
    for gain, cost, size, required, top in loss_cases(family, 12, decades):
        truth = exact.losses(gain, cost, size, required)
        for figure, by in enumerate(LOSSES):
            result = select(gain, cost=cost, by=by, measurements=size, required=required, top=top)
            if result.status in ("feasible", "unknown"):
                assert "Rounding" in result.warnings[-1]
                continue
            proofs += 1
            assert result.status == ("optimal" if truth else "infeasible")
            expected = sorted(losses[figure] for losses in truth.values())[:top]
            assert ranked(result) == pytest.approx(expected, rel=1e-6, abs=0)
            for each in result.selections:
                for losses in (truth[each.outputs], exact.loss_of(gain, cost, each.outputs, each.combination)):
                    assert (each.loss, each.average_loss) == pytest.approx(losses, rel=1e-6, abs=0)
    assert proofs >= (20 if decades == 1 else 2)


@pytest.mark.usefixtures("no_listing")
@pytest.mark.parametrize("by", LOSSES)
def test_the_null_space_ranking_is_that_of_its_formula(by):
    for gain, cost, size, required, top in loss_cases("dense", 20):
        gradient, whole = np.hstack([cost["Juu"], cost["Jud"]]), np.hstack([gain, cost["Gd"]]) / cost["wn"][:, None]
        sets = [list(rows) for rows in itertools.combinations(range(len(gain)), size) if set(required) <= set(rows)]
        losses = [
            exact.loss_of(gain, cost, rows, gradient @ np.linalg.pinv(whole[rows]) / cost["wn"][rows]) for rows in sets
        ]
        result = select(gain, cost=cost, by=by, null_space=True, measurements=size, required=required, top=top)
        assert result.status == "optimal"
        assert ranked(result) == pytest.approx(sorted(each[by != "loss"] for each in losses)[:top])
        if size >= whole.shape[1]:
            moves = np.array(result.economics.optimal_moves)[list(result.best.outputs)]
            assert np.array(result.best.combination) @ moves == pytest.approx(0, abs=1e-8)


@pytest.mark.usefixtures("no_listing")
def test_the_maximum_gain_rule_is_a_singular_value_in_derived_spans():
    for gain, cost, _, _, top in loss_cases("dense", 20):
        spans = np.abs(cost["Gd"] - gain @ np.linalg.solve(cost["Juu"], cost["Jud"])) @ cost["wd"] + cost["wn"]
        values, directions = np.linalg.eigh(cost["Juu"])
        result = select(gain, cost=cost, by="max-gain", top=top)
        expected = exact.singular_values(gain @ directions / np.sqrt(values) / spans[:, None])[:top]
        assert [each.min_singular_value for each in result.selections] == pytest.approx(expected)
        assert result.economics.spans == pytest.approx(spans)
        assert result.best.loss == pytest.approx(exact.losses(gain, cost, gain.shape[1])[result.best.outputs][0])


def test_the_loss_does_not_depend_on_units():
    rng = np.random.default_rng(0)
    gain, cost = rng.normal(size=(20, 3)), random_cost(rng, 20, 3, 2)
    y, u, d = (10 ** rng.uniform(-12, 12, count) for count in (20, 3, 2))
    scaled = {
        "Gd": y[:, None] * cost["Gd"] * d,
        "Juu": u[:, None] * cost["Juu"] * u,
        "Jud": u[:, None] * cost["Jud"] * d,
        "wd": cost["wd"] / d,
        "wn": cost["wn"] * y,
    }
    first, second = select(gain, cost=cost, measurements=6), select(y[:, None] * gain * u, cost=scaled, measurements=6)
    assert (second.status, second.best.outputs) == ("optimal", first.best.outputs)
    assert ranked(second) == pytest.approx(ranked(first))


def test_indirect_control_is_partial_control():
    """With square primary gains the loss is that of equation 10.28 of Skogestad and Postlethwaite."""
    rng = np.random.default_rng(1)
    gain, errors, sizes = rng.normal(size=(7, 4)), rng.uniform(0.1, 2, 7), rng.uniform(0.1, 2, 4)
    primary, inputs, disturbances = [1, 4], [0, 2], [1, 3]
    result = select(gain, primary=primary, disturbances=disturbances, output_spans=errors, input_spans=sizes, top=10)
    weighted = gain[primary] / errors[primary, None]
    assert {each.outputs for each in result.selections} == set(itertools.combinations([0, 2, 3, 5, 6], 2))
    for each in result.selections:
        held = gain[list(each.outputs)]
        passed = weighted[:, inputs] @ np.linalg.inv(held[:, inputs])
        parts = [(weighted - passed @ held)[:, disturbances] * sizes[disturbances], passed * errors[list(each.outputs)]]
        assert [each.drift, each.noise_drift] == pytest.approx([np.linalg.norm(part, 2) for part in parts])
        assert each.loss == pytest.approx(np.linalg.norm(np.hstack(parts), 2) ** 2)


def test_a_sweep_gives_the_best_set_of_each_size():
    rng = np.random.default_rng(2)
    gain, cost = rng.normal(size=(7, 2)), random_cost(rng, 7, 2, 2)
    result = select(gain, cost=cost, sweep=True, required=[0, 1, 2], measurements=6)
    assert [(size, proved) for size, _, proved in result.economics.sweep] == [(size, True) for size in range(3, 7)]
    expected = [min(exact.losses(gain, cost, size, [0, 1, 2]).values())[0] for size in range(3, 8)]
    assert [*(point.best.loss for point in result.economics.sweep), result.economics.loss_with_all] == pytest.approx(
        expected
    )
    assert list(result._figure().axes[0].lines[0].get_ydata()) == pytest.approx(expected[:-1])


def test_a_sweep_cut_short_says_so_in_every_form():
    result = select(read("column-a"), cost="column-a", measurements=6, sweep=True, time_limit=1e-9)
    assert (result.status, result.stop_reason) == ("feasible", "time_limit")
    assert not any(point["proved"] for point in result.to_dict()["economics"]["sweep"])
    assert "not proved" in str(result)
    assert {row[-2] for row in result._records().rows} == {"feasible", "unknown"}
    assert "not proved" in result._figure().axes[0].get_legend().get_texts()[0].get_text()


def test_a_ranking_that_rounding_may_have_decided_is_not_called_optimal():
    result = select(read("self-optimising"), cost="self-optimising", output_spans=[1, 1e-15, 1, 1])
    assert (result.status, result.stop_reason) == ("feasible", "complete")
    assert "rounding may have decided" in " ".join(str(result).split())


def test_a_gain_without_rank_has_no_set_whatever_the_cost():
    gain = np.outer([1, 2, 3, 4], [1, 0, 2]) + np.outer([1, 0, 1, 1], [0, 1, 0])
    result = select(gain, cost=random_cost(np.random.default_rng(3), 4, 3, 1), sweep=True)
    assert (result.status, result.rank, result.dependent_inputs) == ("infeasible", 2, (0, 2))
    assert "rank 2" in str(result)


COST = {"Gd": [[1], [0], [2]], "Juu": [[2, 1], [1, 2]], "Jud": [[1], [0]], "wd": 1, "wn": 1}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "profit"}, "one of singular-value"),
        ({"by": "loss"}, "needs a cost"),
        ({"by": "singular-value", "cost": COST}, "no use for --cost"),
        ({"by": "max-gain", "cost": COST, "measurements": 3}, "no use for --measurements"),
        ({"cost": COST, "measurements": 1}, "from 2 to 3"),
        ({"cost": COST, "required": [0, 1, 2]}, "give --measurements"),
        ({"cost": COST, "input_spans": [1, 1]}, "no use here"),
        ({"cost": COST | {"Juu": [[1, 1], [1, 1]]}}, "not positive definite"),
        ({"cost": COST | {"Juu": [[-2, 0], [0, -2]]}}, "profit"),
        ({"cost": COST | {"Juu": [[2, 1], [0, 2]]}}, "not symmetric"),
        ({"cost": COST | {"Jud": None}}, "lacks Juu or Jud"),
        ({"cost": COST | {"wn": [1, 0, 1]}}, "y2 has an error of zero"),
        ({"cost": COST | {"wn": 1e-300}}, "differ too widely"),
        ({"cost": COST | {"wn": 1e300}}, "differ too widely"),
        ({"disturbances": [1]}, "needs --primary"),
        ({"primary": [0]}, "needs disturbances"),
        ({"primary": [0], "disturbances": [1], "cost": COST}, "once"),
        ({"primary": [0], "disturbances": [0, 1]}, "none is left"),
        ({"primary": [0], "disturbances": [1], "required": [0]}, "y1 is primary"),
        ({"primary": [0], "cost": COST}, "cannot fix all of u1 and u2"),
        ({"primary": [0, 1], "cost": COST}, "1 to measure"),
        ({"primary": [0, 1, 2], "disturbances": [1]}, "0 to measure"),
    ],
)
def test_bad_requests_name_their_cause(options, message):
    with pytest.raises(InputError, match=message):
        select(Plant([[1, 2], [3, 4], [5, 7]]), **options)


def test_ramp_rates_are_no_steady_state():
    with pytest.raises(InputError, match="y2 cannot reach"):
        select(Plant([[1, 2], [3, 4], [5, 7]], integrating=[1]), cost=COST)
