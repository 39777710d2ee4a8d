import subprocess
import sys
from itertools import permutations

import numpy as np
import pytest

from brute_force import BruteForce
from looppair_formulations.cuts import integrity_cuts
from looppair_formulations.matching import shortage, usable_pairs
from plants import random_gain


@pytest.mark.parametrize("kind", ["dense", "coupled", "integer"])
def test_no_dcli_pairing_holds_a_whole_integrity_cut(kind):
    cuts_seen = 0
    for seed in range(6):
        gain = random_gain(kind, 5, np.random.default_rng(seed))
        points = BruteForce(gain).points()
        cuts = {cut for point in points for cut in integrity_cuts(gain, np.linalg.inv(gain).T, point.pairing)}
        cuts_seen += len(cuts)
        assert not any(cut <= set(enumerate(point.pairing)) for cut in cuts for point in points if point.dcli)
    assert cuts_seen


@pytest.mark.parametrize("seed", range(30))
def test_usable_pairs_and_halls_witness(seed):
    allowed = np.random.default_rng(seed).random((5, 5)) < 0.45
    expected = np.zeros_like(allowed)
    for pairing in permutations(range(5)):
        expected[range(5), pairing] |= allowed[range(5), pairing].all()
    assert (usable_pairs(allowed) == expected).all()
    if not expected.any():
        rows, columns = shortage(allowed)
        assert len(columns) < len(rows)
        assert set(np.flatnonzero(allowed[rows].any(axis=0))) == set(columns)


def test_the_formulations_stand_alone():
    code = "import sys, looppair_formulations.ranking; sys.exit('looppair' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
