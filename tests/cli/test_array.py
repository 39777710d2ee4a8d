import pytest

from looppair.analysis.arrays.kinds import KINDS


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_as_json_and_text(cli, kind):
    arguments = (
        "array",
        "shell-fractionator",
        "--outputs",
        "1,2",
        "--inputs",
        "1,2,4",
        "--disturbances",
        "3",
    )
    document = cli(*arguments, "--kind", kind, "--json").json
    assert list(document)[:5] == ["format_version", "kind", "outputs", "inputs", "values"]
    assert [len(row) for row in document["values"]] == [len(document["inputs"])] * len(document["outputs"])
    assert f"{document['values'][0][0]:.5g}" in cli(*arguments, "--kind", kind).out


def test_a_complex_array(cli):
    document = cli("array", "pressure-vessel", "--frequency", 0.01, "--json").json
    assert (document["values"][0][0], document["imag"][0][0]) == pytest.approx((0.2416, 0.019), abs=1e-4)
    assert "Imaginary part" in cli("array", "pressure-vessel", "--frequency", 0.01).out


def test_an_infinite_element_is_null(cli):
    assert cli("array", "chiang-luyben", "--kind", "ria", "--json").json["values"][0][2] is None


def test_bad_input(cli):
    run = cli("array", "petlyuk", "--kind", "rnga")
    assert (run.status, run.out) == (2, "")
    assert "transfer functions" in run.err
