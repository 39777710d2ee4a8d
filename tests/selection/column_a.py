"""Column A from its equations. `python tests/selection/column_a.py > instances/column-a.json` writes the instance.

Skogestad and Postlethwaite 2005, Example 10.9: a binary column with constant molar flows and relative volatility.
Stages count from the reboiler; the last is a total condenser. D and B hold the levels.
"""

import json

import numpy as np
from scipy.optimize import fsolve

STAGES, FEED_STAGE, VOLATILITY = 41, 21, 1.5
NOMINAL = np.array([2.70629, 3.20629, 1, 0.5, 1])
"""Reflux L, boilup V, and the feed's rate F, composition zF and liquid fraction qF."""


def balances(x, flows):
    """The light component's net flow into each stage."""
    reflux, boilup, feed, composition, liquid = flows
    below = np.arange(1, STAGES) < FEED_STAGE
    vapour = (boilup + ~below * (1 - liquid) * feed) * VOLATILITY * x[:-1] / (1 + (VOLATILITY - 1) * x[:-1])
    rising = vapour - (reflux + below * liquid * feed) * x[1:]
    bottoms = reflux + liquid * feed - boilup
    upward = np.concatenate([[-bottoms * x[0]], rising, [(feed - bottoms) * x[-1]]])
    return -np.diff(upward) + (np.arange(1, STAGES + 1) == FEED_STAGE) * feed * composition


def derivatives(function, at):
    """By the complex step, which is exact within rounding."""
    return np.array([function(at + 1e-30j * step).imag / 1e-30 for step in np.eye(len(at))]).T


def composition_gains():
    """Of each stage's liquid, from L, V, F, zF and qF."""
    x = fsolve(balances, 1 / (1 + np.exp(np.linspace(4.6, -4.6, STAGES))), args=(NOMINAL,), xtol=1e-12)
    by_state = derivatives(lambda moved: balances(moved, NOMINAL), x)
    return -np.linalg.solve(by_state, derivatives(lambda moved: balances(x, moved), NOMINAL))


def instance():
    """T = 10 (1 - x) K, measured within 0.5 K. The cost is the sum of the products' squared errors, in 0.01."""
    gains = composition_gains()
    products = gains[[0, -1]] / 0.01
    hessian = 2 * products[:, :2].T @ products
    return {
        "outputs": [f"T{stage}" for stage in range(1, STAGES + 1)],
        "inputs": ["L", "V"],
        "disturbances": ["F", "zF", "qF"],
        "G": -10 * gains[:, :2],
        "Gd": -10 * gains[:, 2:],
        "Juu": hessian[:, :2],
        "Jud": hessian[:, 2:],
        "wd": [0.2, 0.1, 0.1],
        "wn": 0.5,
    }


def written(value):
    if not isinstance(value, np.ndarray):
        return json.dumps(value)
    return "[\n" + ",\n".join("    [" + ", ".join(f"{each:.15g}" for each in row) + "]" for row in value) + "\n  ]"


if __name__ == "__main__":
    print("{\n" + ",\n".join(f'  "{key}": {written(value)}' for key, value in instance().items()) + "\n}")  # noqa: T201
