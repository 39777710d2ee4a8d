"""Seeded plants of any size, named like `coupled:16:3`: family, loops and seed."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from looppair.base.aliases import Floats
from looppair.base.errors import InputError
from looppair.base.limits import MAX_VARIABLES
from looppair.plant.plant import Plant

_UNIT_LOOPS = (2, 7)
_UNIT_COUPLING = (0.5, 3.0)
_FEED = 0.5
_RECYCLE = 0.003  # About the largest relative gain of the recycle's entries.


def _dense(size: int, random: Generator) -> Floats:
    return random.normal(size=(size, size))


def _diagonal_with_coupling(strength: float, size: int, random: Generator) -> Floats:
    gain = random.normal(size=(size, size)) * strength / np.sqrt(size)
    np.fill_diagonal(gain, 1)
    return np.asarray(gain)


def _orthogonal(size: int, random: Generator) -> Floats:
    """Its relative gains are its squared gains, so every pairing is a candidate, and many are DCLI."""
    return np.asarray(np.linalg.qr(random.normal(size=(size, size)))[0])


def _flowsheet(recycle: bool, size: int, random: Generator) -> Floats:
    """Units in series, each disturbed by the one before. A weak recycle leads from the last to the first."""
    gain = np.zeros((size, size))
    units = [slice(0, 0)]
    while (start := units[-1].stop) < size:
        unit = slice(start, min(size, start + int(random.integers(*_UNIT_LOOPS, endpoint=True))))
        gain[unit, unit] = _diagonal_with_coupling(random.uniform(*_UNIT_COUPLING), unit.stop - start, random)
        gain[unit, units[-1]] = _FEED * random.normal(size=gain[unit, units[-1]].shape)
        units.append(unit)
    if recycle and len(units) > 2:
        returned = np.linalg.inv(gain).T[units[1], units[-1]]
        gain[units[1], units[-1]] = _RECYCLE * random.normal(size=returned.shape) / np.abs(returned).max()
    return gain


def _furnace(size: int, random: Generator) -> Floats:
    """Zone temperatures against heater powers, from the steady heat balance of zones in a row.

    Each zone loses heat through its wall, exchanges it with its neighbours and passes it downstream with
    the product. A heater also warms the zones beside its own.
    """
    wall, exchange = random.uniform(0.5, 1.5, size), random.uniform(0.3, 0.9, size - 1)
    product = 0.5
    between = np.diag(exchange, 1) + np.diag(exchange, -1)
    balance = np.diag(wall + between.sum(axis=1) + product) - between - product * np.eye(size, k=-1)
    spill = np.diag(random.uniform(0.05, 0.2, size - 1), 1) + np.diag(random.uniform(0.05, 0.2, size - 1), -1)
    return np.asarray(np.linalg.solve(balance, np.diag(1 - spill.sum(axis=0)) + spill))


FAMILIES: dict[str, Callable[[int, Generator], Floats]] = {
    "dense": _dense,
    "weak": partial(_diagonal_with_coupling, 0.3),
    "coupled": partial(_diagonal_with_coupling, 0.6),
    "strong": partial(_diagonal_with_coupling, 1.0),
    "orthogonal": _orthogonal,
    "flowsheet": partial(_flowsheet, False),
    "recycle": partial(_flowsheet, True),
    "furnace": _furnace,
}


def generate(spec: str) -> Plant:
    """The plant that `spec` names, as "family:loops" or "family:loops:seed".

    The families are dense, weak, coupled, strong, orthogonal, flowsheet, recycle and furnace. All but the
    furnace have their units, signs and order of inputs scrambled, so that the diagonal gives nothing away.
    """
    family, *numbers = spec.split(":")
    if family not in FAMILIES:
        raise InputError(f"There is no family of plants called {family!r}. Choose from {', '.join(FAMILIES)}.")
    if len(numbers) not in (1, 2) or not all(number.isdecimal() and len(number) < 20 for number in numbers):
        raise InputError(f"Name a generated plant as FAMILY:LOOPS or FAMILY:LOOPS:SEED, not as {spec!r}.")
    size, seed, *_ = *map(int, numbers), 0
    if not 1 <= size <= MAX_VARIABLES:
        raise InputError(f"A generated plant has from 1 to {MAX_VARIABLES} loops, not {size}.")
    random = np.random.default_rng(seed)
    gain = FAMILIES[family](size, random)
    if family == "furnace":
        zones = range(1, size + 1)
        return Plant(
            gain, [f"TI-{zone}" for zone in zones], [f"heater-{zone}" for zone in zones], name=spec, origin=[spec]
        )
    rows, columns = 10 ** random.uniform(-2, 2, (2, size)) * random.choice([-1, 1], (2, size))
    return Plant((gain * rows[:, None] * columns)[:, random.permutation(size)], name=spec, origin=[spec])
