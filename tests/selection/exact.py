"""The criteria from their definitions, by listing every set, in 150 digits. No code is shared with the product."""

import decimal
import itertools

import numpy as np

_decimals = np.vectorize(lambda value: decimal.Decimal(float(value)), otypes=[object])


def _solve(matrix, right):
    """Gauss-Jordan on a positive semidefinite matrix; None if it is singular."""
    rows = np.hstack([matrix, right])
    for at in range(len(rows)):
        if rows[at, at] <= matrix[at, at].scaleb(-70):
            return None
        pivot = rows[at] / rows[at, at]
        rows = rows - np.outer(rows[:, at], pivot)
        rows[at] = pivot
    return rows[:, len(matrix) :]


def _parts(gain, cost):
    g, gd, juu, jud, wd, wn = map(_decimals, (gain, *(cost[key] for key in ("Gd", "Juu", "Jud", "wd", "wn"))))
    moves = (gd - g @ _solve(juu, jud)) * wd
    return g, _decimals(np.linalg.cholesky(cost["Juu"])), moves @ moves.T + np.diag(wn * wn)


def _figures(square):
    values = np.linalg.eigvalsh(square.astype(float)) / 2
    return values[-1], values.sum()


def losses(gain, cost, size, required=()):
    """The worst-case and the average loss of the best combination, for each nonsingular set."""
    found = {}
    with decimal.localcontext(prec=150):
        g, root, covariance = _parts(gain, cost)
        for rows in itertools.combinations(range(len(gain)), size):
            if set(required) <= set(rows):
                part = g[list(rows)]
                spread = _solve(part.T @ _solve(covariance[np.ix_(rows, rows)], part), root)
                if spread is not None:
                    found[rows] = _figures(root.T @ spread)
    return found


def loss_of(gain, cost, rows, combination):
    """The two losses of holding any H."""
    with decimal.localcontext(prec=150):
        g, root, covariance = _parts(gain, cost)
        held, rows = _decimals(combination), list(rows)
        response = held @ g[rows]
        passed = root.T @ _solve(response.T @ response, response.T @ held)
        return _figures(passed @ covariance[np.ix_(rows, rows)] @ passed.T)


def singular_values(gain, required=()):
    """The smallest of each square set that is not singular within rounding, largest first."""
    sets = [rows for rows in itertools.combinations(range(len(gain)), gain.shape[1]) if set(required) <= set(rows)]
    values = np.linalg.svd(gain[np.array(sets)], compute_uv=False)[:, -1]
    return sorted(values[values > 1e-14 * np.linalg.norm(gain, 2)], reverse=True)
