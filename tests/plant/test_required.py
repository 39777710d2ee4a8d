import numpy as np
import pytest

import looppair

TALL = looppair.Plant([[2, 1], [1, 2], [1, -1]], ["a", "b", "c,d"])


@pytest.mark.parametrize("function", [looppair.remedy, looppair.select])
@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"require": "b"}, (1,)),
        ({"require": np.int64(1)}, (1,)),
        ({"require": 0}, (0,)),
        ({"require": None}, ()),
        ({"require": "c,d"}, (2,)),
        ({"require": 'b, "c,d"'}, (1, 2)),
        ({"require": ["b", 0, 1]}, (0, 1)),
        ({"required": np.array([2, 0])}, (0, 2)),
        ({"require": "a", "required": "b"}, (0, 1)),
    ],
)
def test_python_takes_every_spelling(function, given, expected):
    assert function(TALL, **given).required == expected


@pytest.mark.parametrize("words", [["--require", "b,1"], ["--require", "b", "--require", "1"]])
def test_the_command_line_takes_lists_and_repeats(cli, tmp_path, words):
    path = tmp_path / "plant.csv"
    path.write_text("output,u,v\na,2,1\nb,1,2\nc,1,-1\n")
    assert cli("remedy", path, *words, "--json").json["required"] == [1, 2]
    assert cli("select", path, *words, "--json").json["options"]["required"] == [1, 2]
