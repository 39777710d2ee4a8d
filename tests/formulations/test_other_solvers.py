"""The exported models, as CBC and GLPK read them."""

import os
import re
import shutil
import subprocess

import pytest

import looppair


def by_cbc(path):
    answer = path.with_suffix(".txt")
    subprocess.run(["cbc", path, "solve", "solution", answer], capture_output=True, check=True)
    verdict, *lines = answer.read_text().splitlines()
    if "infeasible" in verdict.lower():
        return None
    assert verdict.startswith("Optimal")
    return float(verdict.split()[-1]), [line.split()[1] for line in lines if float(line.split()[2]) > 0.5]


def by_glpk(path):
    answer, form = path.with_suffix(".txt"), "--lp" if path.suffix == ".lp" else "--freemps"
    subprocess.run(["glpsol", form, path, "-o", answer], capture_output=True, check=True)
    text = answer.read_text()
    if "INTEGER EMPTY" in text:
        return None
    assert "INTEGER OPTIMAL" in text
    return float(re.search(r"interaction = (\S+)", text)[1]), re.findall(r"(x\(\S+\))\s+\*\s+1\s", text)


@pytest.fixture(params=[("cbc", by_cbc), ("glpsol", by_glpk)], ids=["cbc", "glpk"])
def solver(request):
    program, run = request.param
    if not shutil.which(program) and not os.environ.get("CI"):
        pytest.skip(f"{program} is not installed")
    return run


@pytest.mark.parametrize("formulation", ["ria", "rga", "rga-number", "nrga"])
@pytest.mark.parametrize(("name", "tolerate"), [("wood-berry", None), ("tennessee-eastman", None), ("dense:10:2", 1)])
def test_they_find_the_same_pairing_and_objective(solver, tmp_path, formulation, name, tolerate):
    result = looppair.assign(looppair.read(name), formulation=formulation, tolerate=tolerate)
    if tolerate:
        assert {type(cut).__name__ for cut in result._cuts} == {"frozenset", "Clique"}
    for path in (tmp_path / "model.lp", tmp_path / "model.mps"):
        result.save(path)
        value, chosen = solver(path)
        negated = "objective is negated" in path.read_text()
        assert negated == (formulation == "nrga" and path.suffix == ".mps")
        assert (-value if negated else value) == pytest.approx(result.best.objective, rel=1e-6)
        pairs = {f"x({row + 1}_{column + 1})" for row, column in enumerate(result.best.pairing)}
        assert set(chosen) - {"ONE_VAR_CONSTANT"} == pairs


@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_an_output_with_no_allowed_input_is_infeasible_for_them_too(solver, tmp_path, extension):
    result = looppair.assign(looppair.read("fcc"), forbid=[(2, 2)])
    assert result.status == "infeasible"
    result.save(tmp_path / f"model.{extension}")
    assert solver(tmp_path / f"model.{extension}") is None
