"""Transfer functions as a state-space model, for what needs one."""

import math

import numpy as np
from scipy import linalg

from looppair.base.errors import InputError
from looppair.plant.dynamics.modes import minimal, modes, summed
from looppair.plant.dynamics.realisation import Matrices, companion, state_count, term_matrices
from looppair.plant.dynamics.statespace import MAX_STATES, StateSpace
from looppair.plant.dynamics.transfer import Term, TransferMatrix

PADE_ORDER = 6
"""Its relative error in exp(-x) is below 1e-12 up to x = 1, and 1e-8 up to x = 2."""


def delayed_matrices(term: Term, sections: int = 1) -> Matrices:
    """The term with its delay as a chain of Pade approximations."""
    a, b, c, d = term_matrices(term)
    if not term.delay:
        return a, b, c, d
    powers = np.arange(PADE_ORDER, -1, -1)
    bottom = np.array([math.comb(PADE_ORDER, k) / math.perm(2 * PADE_ORDER, k) for k in powers])
    lag, into, out, direct = companion(bottom * (-1.0) ** powers, bottom)
    rate = sections / term.delay
    spread = math.sqrt(rate * np.linalg.norm(out) / np.linalg.norm(into))
    lag, into, out = rate * lag, spread * into[:, None], rate / spread * out[None]
    for _ in range(sections):
        a = np.block([[a, b @ out], [np.zeros((PADE_ORDER, len(a))), lag]])
        b, c, d = np.vstack([b * direct, into]), np.hstack([c, d @ out]), d * direct
    return a, b, c, d


def state_space(model: StateSpace | TransferMatrix) -> StateSpace:
    """Delays are approximated. An unstable pole that several elements share appears only as often as it must."""
    if isinstance(model, StateSpace):
        return model
    states = state_count(model) + PADE_ORDER * sum(term.delay > 0 for _, _, term in model.terms)
    if states > MAX_STATES:
        raise InputError(f"The transfer functions take {states:,} states, and the limit is {MAX_STATES:,}.")
    blocks, b, c = [], np.zeros((states, model.shape[1])), np.zeros((model.shape[0], states))
    d, start = np.zeros(model.shape), 0
    for row, column, term in model.terms:
        block, into, out, direct = delayed_matrices(term)
        own = slice(start, start := start + len(block))
        b[own, column], c[row, own] = into[:, 0], out[0]
        d[row, column] += direct[0, 0]
        blocks.append(block)
    whole = StateSpace(linalg.block_diag(*blocks), b, c, d)
    if model.steady_state().stable:
        return whole
    found = modes(whole)
    a, b, c = summed([*map(minimal, found.unstable), found.rest])
    return StateSpace(a, b * found.input_sizes, c * found.output_sizes[:, None], d)
