import pytest

import looppair
from looppair.readers.scenarios import read_scenarios

PLANT = looppair.Plant([[2, 1, 0], [1, 2, 1], [0, 1, 2]], ["top temp", "level", "flow"])


@pytest.mark.parametrize(
    "text",
    [
        "open,probability\nnone,0.8\ntop temp,0.15\nlevel + flow,0.05\n",
        "closed,probability\nall,0.8\n2 3,0.15\n1,0.05\n",
        "Probability;open\n0,8;\n0,1;1\n0,05;top temp\n0,05;2+3\n",
        "top temp,level,flow,probability\n1,1,1,0.8\n0,1,1,0.15\nauto,manual,0,0.05\n",
    ],
)
def test_each_layout_gives_the_same_scenarios(tmp_path, text):
    (tmp_path / "s.csv").write_text(text)
    assert read_scenarios(tmp_path / "s.csv", PLANT) == pytest.approx({(0, 1, 2): 0.8, (1, 2): 0.15, (0,): 0.05})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n3,4\n", "no table of scenarios"),
        ("open,probability\nlevle,1\n", "Did you mean 'level'"),
        ("open,probability\nlevel,\n", "row 2, column 2 is missing"),
        ("open,probability\nlevel,-1\nflow,2\n", "not between 0 and 1"),
        ("level,flow,probability\n1,1,1\n", "no column for the output top temp"),
        ("top temp,level,flow,probability\n1,2,1,1\n", "row 2, column 2 must be 1"),
    ],
)
def test_a_bad_table_is_explained(tmp_path, text, message):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(looppair.InputError, match=message):
        read_scenarios(tmp_path / "s.csv", PLANT)
