"""Dynamics that are kept as plain arrays: step-response coefficients, or matrices of gains, lags and delays."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.base.words import listed
from looppair.readers.arrays.state_space import SAMPLE_TIMES
from looppair.readers.arrays.stored import Candidate, Variables, is_matrix, is_numeric, joined, scalar, with_names
from looppair.readers.draft import Draft
from looppair.readers.sizes import check_functions, check_plant

_GAINS = re.compile(r"k_?p?|gains?", re.IGNORECASE)
_LAGS = re.compile(r"(?:taus?|tao|lags?|time_?constants?|t)_?p?[12]?", re.IGNORECASE)
_LEADS = re.compile(r"(?:tau_?)?leads?|tz", re.IGNORECASE)
_DELAYS = re.compile(r"(?:th?etas?|(?:time_?|io)?delays?|dead_?times?|td|l)_?p?", re.IGNORECASE)
_TIME_AXES = ("t", "time", "T", "tout")
_FEWEST_SAMPLES = 5

_SETTLED = 0.02
"""A response has settled if it moves by less than this share of its size over its last tenth."""

_STRAIGHT = 0.01
"""It is a ramp if instead its slope changes by less than this share over that time."""


def response_candidates(variables: Variables, path: str) -> Iterator[Candidate]:
    for name, value in variables.items():
        if is_matrix(value) and _GAINS.fullmatch(name):
            lags, leads, delays = (_times(variables, form, value.shape) for form in (_LAGS, _LEADS, _DELAYS))
            # A lone T is as likely a transformation.
            if len(delays) <= 1 and lags and (delays or any(len(lag) > 2 for lag in lags)):
                draft = partial(_from_lags, variables, name, lags, leads, delays)
                parts = tuple(joined(path, part) for part in (name, *lags, *leads, *delays))
                yield Candidate(parts, value.shape, True, draft)
        elif is_numeric(value) and (steps := _time_first(value)) is not None:
            draft = partial(_from_steps, variables, joined(path, name), steps)
            yield Candidate((joined(path, name),), steps.shape[1:], True, draft)


def _times(variables: Variables, form: re.Pattern[str], shape: tuple[int, int]) -> list[str]:
    named = ((name, value) for name, value in variables.items() if form.fullmatch(name))
    return [
        name
        for name, value in named
        if isinstance(value, np.ndarray)
        and value.dtype.kind in "iuf"
        and value.shape == shape
        and (form is _LEADS or (value >= 0).all())
    ]


def _from_lags(variables: Variables, name: str, lags: list[str], leads: list[str], delays: list[str]) -> Draft:
    from looppair.plant.dynamics.transfer import TransferMatrix
    from looppair.plant.plant import Plant

    gain = Plant(variables[name]).gain
    check_functions(gain.size)
    roles = {"gains": [name], "time constants": lags, "leads": leads, "delays": delays}
    note = "Read " + listed(f"{' and '.join(parts)} as the {role}" for role, parts in roles.items() if parts) + "."
    model = TransferMatrix.from_lags(gain, *([variables[part] for part in parts] for parts in (lags, delays, leads)))
    return with_names(Draft(model, assumptions=[note]), variables)


def _time_first(array: Any) -> Any:
    """Step responses, with time first as MATLAB has it or last as python-control does; else None.

    A stack of gain matrices does not rise from near zero, and impulse responses return there.
    """
    if array.ndim != 3 or array.dtype.kind == "c" or not array.size or not np.isfinite(array).all():
        return None
    steps = np.asarray(array if array.shape[0] > array.shape[2] else np.moveaxis(array, 2, 0), dtype=float)
    if len(steps) < _FEWEST_SAMPLES or len(steps) <= max(steps.shape[1:]):
        return None
    peaks = np.abs(steps).max(axis=0)
    if not peaks.any():
        return None
    shares = steps[:, peaks > 0] / peaks[peaks > 0]
    first, last, travel = np.abs(shares[0]), np.abs(shares[-1]), np.abs(np.diff(shares, axis=0)).sum(axis=0)
    return steps if np.median(first / np.maximum(last, 1e-9)) < 0.7 and np.median(last / (1 + travel)) > 0.15 else None


def _from_steps(variables: Variables, name: str, steps: Any) -> Draft:
    from looppair.plant.dynamics.steps import StepResponses

    check_plant(*steps.shape[1:])
    interval, source, start = _interval(variables, len(steps))
    notes = [
        f"Read {name} as {len(steps)} samples of step responses, {steps.shape[1]} outputs by {steps.shape[2]} inputs."
    ]
    if start == 0 or (start is None and not steps[0].any()):
        steps = steps[1:]
    tail = steps[-max(3, len(steps) // 10) :]
    moving = np.abs(tail[-1] - tail[0]) > _SETTLED * np.abs(steps).max(axis=0)
    slopes = np.diff(tail, axis=0)
    straight = np.abs(slopes[-1] - slopes[0]) <= _STRAIGHT * np.abs(slopes[-1])
    ramps = np.flatnonzero(moving.any(axis=1) & (straight | ~moving).all(axis=1)).tolist()
    if unsettled := [str(row + 1) for row in np.flatnonzero(moving.any(axis=1)) if row not in ramps]:
        notes.append(f"The responses of output {listed(unsettled)} end before they settle, so the gains are rough.")
    timing = f"The samples were taken as {interval:g} apart{source}. Give another time with --sample-time."
    return with_names(Draft(StepResponses(steps, interval, ramps), assumptions=notes, timing=timing), variables)


def _interval(variables: Variables, count: int) -> tuple[float, str, float | None]:
    """The time between samples, where it comes from, and the time of the first if that is known."""
    for name in _TIME_AXES:
        times = variables.get(name)
        if isinstance(times, np.ndarray) and times.dtype.kind in "iuf" and times.size == count:
            gaps = np.diff(times.ravel().astype(float))
            if not (gaps[0] > 0 and np.allclose(gaps, gaps[0], rtol=1e-3, atol=0)):
                raise InputError(f"The times in {name} do not rise evenly. Resample the step responses.")
            return float(gaps.mean()), f", as in {name}", float(times.flat[0])
    for name in SAMPLE_TIMES:
        if (step := scalar(variables.get(name)) or 0) > 0:
            return step, f", as {name} says", None
    return 1.0, "", None
