import pickle

import pandas as pd
import pytest

import looppair

FRAME = pd.DataFrame([[2, 1], [-1, 3]], index=["a", "b"], columns=["u", "v"])


@pytest.mark.parametrize("labelled", [dict, pd.Series])
def test_labelled_values_go_by_their_labels_not_their_order(labelled):
    assert looppair.solve(FRAME, open_probability=labelled({"b": 0.9, "a": 0.1})).options.open_probability == (0.1, 0.9)
    assert looppair.evaluate(FRAME, labelled({"b": "u", "a": "v"})).pairing == (1, 0)
    with pytest.raises(looppair.InputError, match="no entry for the output a"):
        looppair.evaluate(FRAME, labelled({"b": "u"}))


def test_a_score_serves_as_its_pairing():
    best = looppair.solve(FRAME).best
    assert looppair.evaluate(FRAME, best).vi == best.vi


def test_a_plant_stays_immutable_through_pickling():
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(looppair.Plant(FRAME))).gain[0, 0] = 5
