"""Gains weighted by their speed, whose RGAs are the ERGA, the EREA and the RNGA."""

from collections.abc import Sequence

import numpy as np

from looppair.analysis.gain_error.check import check_uncertainty
from looppair.analysis.responses import stable_model_of
from looppair.analysis.uncertainty import RelativeGainRanges, relative_gain_ranges
from looppair.base.aliases import Bools, Floats
from looppair.base.errors import InputError
from looppair.criterion.blocks import SingularError, split
from looppair.criterion.scaling import balanced
from looppair.plant.plant import Plant

_BISECTIONS = 40


def effective_gains(plant: Plant) -> Floats:
    """Each gain times its element's bandwidth."""
    return plant.gain * bandwidths(plant)


def effective_energies(plant: Plant) -> Floats:
    """Each gain times its magnitude and its bandwidth, in units that keep the squares within range."""
    gain = balanced(plant.gain) if len(plant.outputs) == len(plant.inputs) else plant.gain
    return gain * np.abs(gain) * bandwidths(plant)


def normalised_gains(plant: Plant) -> Floats:
    """Each gain over its average residence time, -g'(0) / g(0): the lags and the delay, less the leads."""
    gain, slope = stable_model_of(plant, "The RNGA").series.leading()
    times = np.divide(-slope, gain, out=np.ones(gain.shape), where=gain != 0)
    _refuse(plant, times <= 0, "has no positive residence time, so the RNGA is undefined")
    return gain / times


def bandwidths(plant: Plant) -> Floats:
    """The frequency at which each element first falls to 1 / sqrt(2) of its gain; 0 where that is 0."""
    model = stable_model_of(plant, "An array of bandwidths")
    frequencies = model.frequency_grid(decades_beyond=2.5, per_decade=30)
    sizes = np.abs(model.frequency_response(frequencies))
    sizes *= frequencies[:, None, None] ** model.series.powers
    present = plant.gain != 0
    excess = np.log(np.maximum(sizes[:, present] / np.abs(plant.gain[present]), 1e-30)) + np.log(2) / 2
    first = np.argmax(excess < 0, axis=0)
    flat, found = np.zeros_like(present), np.zeros(present.shape)
    flat[present] = first == 0
    _refuse(plant, flat, "never falls by 3 dB, so it has no bandwidth for the ERGA or EREA")
    found[present] = np.exp(np.interp(_crossings(excess, first), np.arange(len(frequencies)), np.log(frequencies)))
    return found


def normalised_gain_ranges(
    plant: Plant, pairing: Sequence[int], uncertainty: float, time_uncertainty: float | None = None
) -> RelativeGainRanges:
    """The range of each paired element of the RNGA, under relative errors in gains and residence times.

    `time_uncertainty` defaults to `uncertainty`. Errors a and b keep a normalised gain between
    (1 - a) / (1 + b) and (1 + a) / (1 - b) times its value. The RGA ignores a common factor, so that is
    the same as an error of (a + b) / (1 + a b) in the normalised gains.
    """
    timing = uncertainty if time_uncertainty is None else time_uncertainty
    check_uncertainty(uncertainty)
    check_uncertainty(timing)
    paired = plant.part(inputs=pairing)
    matrix = normalised_gains(paired)
    _refuse(paired, np.diag(np.diag(matrix) == 0), "is zero at steady state, so it cannot be paired")
    try:
        split(Plant(matrix))
    except SingularError:
        raise InputError("The normalised gains form a singular matrix, so the RNGA is undefined.") from None
    return relative_gain_ranges(matrix, (uncertainty + timing) / (1 + uncertainty * timing))


def _crossings(excess: Floats, first: np.typing.NDArray[np.intp]) -> Floats:
    """Where the cubic through four samples of each column crosses zero, between rows first - 1 and first."""
    start = np.clip(first - 2, 0, len(excess) - 4)
    samples = np.take_along_axis(excess, start + np.arange(4)[:, None], axis=0)
    cubics = np.linalg.solve(np.vander(np.arange(4.0), increasing=True), samples)
    low, width = first - 1.0 - start, 1.0
    for _ in range(_BISECTIONS):
        width /= 2
        low += width * (np.polynomial.polynomial.polyval(low + width, cubics, tensor=False) >= 0)
    return np.asarray(start + low)


def _refuse(plant: Plant, faulty: Bools, fault: str) -> None:
    for row, column in np.argwhere(faulty)[:1]:
        raise InputError(
            f"The response of {plant.outputs[row]} to {plant.inputs[column]} {fault}. "
            "Check that element, or use the RRA or the RGA at a frequency."
        )
