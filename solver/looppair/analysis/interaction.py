"""The measures of how much a pairing's loops interact, at steady state or at one frequency."""

from dataclasses import dataclass
from typing import Any

from looppair.analysis import dominance
from looppair.analysis.paired_matrix import PairedMatrix
from looppair.base.results import finite_or_none, strict_lists


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Interaction:
    """With A the paired matrix, E = (A - diag A) inv(diag A) and ES = I - diag(A) inv(A).

    Attributes
    ----------
    frequency
        In radians per unit of time, or None for steady state.
    rga_number
        The sum of the magnitudes of RGA - I, whose entries are complex at a frequency.
    mu, mu_sensitivity
        Upper bounds on mu(E) and mu(ES).
    jacobi_radius, perron_root
        The spectral radii of E and of abs(E), which enclose mu(E). The first is None for a very large block.
    row_limits, column_limits
        Gershgorin's limits on each loop's complementary sensitivity.
    """

    frequency: float | None
    rga_number: float
    mu: float
    mu_sensitivity: float
    jacobi_radius: float | None
    perron_root: float
    row_limits: tuple[float, ...]
    column_limits: tuple[float, ...]

    def _interaction_entries(self) -> dict[str, Any]:
        numbers = ("frequency", "rga_number", "mu", "mu_sensitivity", "jacobi_radius", "perron_root")
        limits = {"row_limits": strict_lists(self.row_limits), "column_limits": strict_lists(self.column_limits)}
        return {name: finite_or_none(getattr(self, name)) for name in numbers} | limits


def interaction(matrix: PairedMatrix, frequency: float | None = None) -> Interaction:
    rows, columns = dominance.gershgorin_limits(matrix)
    return Interaction(
        frequency=frequency,
        rga_number=dominance.rga_number(matrix),
        mu=dominance.interaction_mu(matrix),
        mu_sensitivity=dominance.sensitivity_mu(matrix),
        jacobi_radius=dominance.jacobi_radius(matrix),
        perron_root=dominance.perron_root(matrix),
        row_limits=tuple(rows.tolist()),
        column_limits=tuple(columns.tolist()),
    )
