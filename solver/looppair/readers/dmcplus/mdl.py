"""Aspen DMCplus .mdl step-response models.

After a comment come a counted list of files, the counts of inputs, outputs and coefficients, three more
figures, and a line for each tag. Each output then has a heading with its ramp flag, ten lines that do
not matter here, and for each input a heading with the gain, followed by the step response.
"""

import math
import re

import numpy as np

from looppair.base.errors import InputError
from looppair.readers.draft import Draft
from looppair.readers.sizes import check_plant
from looppair.readers.tables.numbers import number

_OPENING = re.compile(r".*\n *[0-9]+ *\n(?:.*\n){0,200}? *9896\.0+ *\n *-?[0-9]+\.[0-9]+ +[A-Za-z0-9]")
_UNUSED_LINES = 10
_TAG_WIDTH = 13
_MISMATCH = 0.05


class _Lines:
    """The file's lines in order, with errors that say where reading stopped."""

    def __init__(self, text: str) -> None:
        self._lines = text.rstrip().split("\n")
        self._taken = 0

    def take(self) -> str:
        if self._taken == len(self._lines):
            raise InputError(f"The DMCplus model ends early, at line {self._taken}. Export it again.")
        self._taken += 1
        return self._lines[self._taken - 1]

    def skip(self, count: int) -> None:
        for _ in range(count):
            self.take()

    def value(self, word: str, what: str) -> float:
        value = number(word)
        if value is None or not math.isfinite(value):
            raise self.unexpected(what)
        return value

    def count(self, what: str, least: int) -> int:
        value = self.value(self.take().strip(), f"the number of {what}")
        if value < least or not value.is_integer():
            raise self.unexpected(f"the number of {what}")
        return int(value)

    def heading(self, figures: int, what: str) -> tuple[str, list[float]]:
        """A tag and the figures that end its line. A unit may lie between them."""
        line = self.take()
        words = line.split()
        if len(words) <= figures or line[0].isspace():
            raise self.unexpected(what)
        in_field = line[_TAG_WIDTH - 1 : _TAG_WIDTH] == " " and len(line.split(None, 1)[0]) < _TAG_WIDTH
        tag = line[:_TAG_WIDTH].strip() if in_field else words[0]
        return tag, [self.value(word, what) for word in words[-figures:]]

    def unexpected(self, what: str) -> InputError:
        return InputError(
            f"Line {self._taken} should hold {what}, so this is not a DMCplus model. "
            "For a Simulink model, linearise it and save A, B, C and D in a .mat file."
        )


def is_dmcplus(text: str) -> bool:
    return _OPENING.match(text) is not None


def dmcplus_draft(text: str) -> Draft:
    from looppair.plant.dynamics.steps import StepResponses

    lines = _Lines(text)
    lines.skip(1)
    lines.skip(lines.count("data files", 0))
    inputs, outputs = lines.count("independent variables", 1), lines.count("dependent variables", 1)
    check_plant(outputs, inputs)
    length = lines.count("coefficients", 2)
    lines.skip(1)
    interval = (lines.value(lines.take().strip(), "the time to steady state") or length) / length
    lines.skip(1 + inputs + outputs)
    if outputs * inputs * length > len(text):
        raise InputError(f"The DMCplus model ends early, before its {length:,} coefficients. Export it again.")
    steps = np.empty((length + 1, outputs, inputs))
    output_names, input_names, ramps = [], [], []
    for row in range(outputs):
        tag, (ramp, _) = lines.heading(2, "a dependent variable and its ramp flag")
        output_names.append(tag)
        if ramp:
            ramps.append(row)
        lines.skip(_UNUSED_LINES)
        for column in range(inputs):
            tag, (gain,) = lines.heading(1, "an independent variable and its gain")
            if row == 0:
                input_names.append(tag)
            elif tag != input_names[column]:
                raise lines.unexpected(f"the response to {input_names[column]}")
            response = _response(lines, length)
            # The stated gain has more digits than the coefficients, so the response ends on it.
            steps[:, row, column] = [*response, 2 * response[-1] - response[-2] if ramp else gain]
    doubts = [
        f"The step response of {output_names[row]} to {input_names[column]} does not end at its stated gain, "
        "which was used."
        for row, column in np.argwhere(np.abs(steps[-1] - steps[-2]) > _MISMATCH * np.abs(steps).max(axis=0))
        if row not in ramps
    ]
    return Draft(StepResponses(steps, interval, ramps), output_names, input_names, doubts[:1])


def _response(lines: _Lines, length: int) -> list[float]:
    values: list[float] = []
    while len(values) < length:
        values += [lines.value(word, "coefficients of a step response") for word in lines.take().split()]
    if len(values) > length:
        raise lines.unexpected(f"the last of {length} coefficients")
    return values
