"""The steady-state test that tells when retuning a pairing is in vain."""

import numpy as np

from looppair.base.aliases import Pairing
from looppair.plant.plant import Plant


def has_negative_index(plant: Plant, pairing: Pairing) -> bool:
    """Whether the Niederlinski index is negative in some case. A pairing on a zero gain has no index."""
    paired = (case.gain[:, list(pairing)] for case in plant.cases)
    return any(np.linalg.slogdet(gain)[0] * np.sign(np.diag(gain)).prod() < 0 for gain in paired)
