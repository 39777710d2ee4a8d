"""What a variable's name and numbers say of its purpose, in any format."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from looppair.readers.arrays.stored import Candidate, Model

PLAIN_NAME = re.compile(r"G(?:_?(?:p|0|nom|s))?|(?i:plant[ae]?|process|sys|model)|System")
"""What people call the plant itself."""

PLANT_NAME = re.compile(r"(?:G(?!_?(?:[cf]|ds?)(?![a-z])|_?(?:cl|ff))|(?i:plant|proc|sys|model))\w*|[PH]|g[0-9]*")
"""What they call a plant, but not a controller, a disturbance model or a closed loop."""

GAIN_NAME = re.compile(rf"{PLANT_NAME.pattern}|(?i:k_?(?:p|ss|0|dc)?|\w*gains?\w*)")
"""What they call a matrix of gains."""

_DESIGN_MODEL = re.compile(
    r"[CKWDFLSTQ](?:_?[a-z]{0,2}[0-9]*|_\w+)|[Gg]_?(?:[cf]|ds?|cl|ff)(?![a-z])\w*"
    r"|(?i:pid?(?![a-z])|c(?:on)?tr|cont|comp|reg|de[cs]|weight|filt|cl(?![a-z])|closed)\w*"
    r"|(?i:\w*(?:noise|disturb|observer|kalman)\w*|\w+_cl)"
)
_DESIGN_MATRIX = re.compile(
    r"[QRWI](?:[a-z]?[0-9]*|_\w+|lq[a-z]|kal)|[DS][deuyio]|[xyutw]\d?|(?i:data\w*|dec(?:oupl\w*|[0-9]*))"
)
_NO_GAINS = re.compile(
    r"(?i:(?:tau|theta|delay|lag|rga|lambda|weight|scal|numer|denom|(?:num|den)(?![a-z]{3}))\w*|\w*(?:list|index|idx))"
)
_ELEMENT = re.compile(r"\w*?([1-9])_?([1-9])|(\w\w+?)_(?:to_)?(\w+)")

_FEWEST_SAMPLES = 10
_LONG = 50
"""A matrix with a side this long, and ten times the other, is likelier a signal than a plant."""

LOG = "is a record over time"


def flaw(candidate: Candidate) -> str:
    """Why it cannot be a plant, as words that follow its name; or nothing."""
    matrix, name = candidate.value, candidate.label
    if candidate.dynamic:
        weight = _has_design_name(candidate) and isinstance(matrix, Model) and matrix.is_diagonal
        return "is a diagonal controller or weight" if weight else ""
    if _NO_GAINS.fullmatch(name) and not GAIN_NAME.fullmatch(name):
        return "is named as something other than gains"
    if not isinstance(matrix, np.ndarray):
        return ""
    if np.iscomplexobj(matrix) and matrix.imag.any():
        return "is complex"
    if (matrix == matrix.flat[0]).all():
        return "holds the same number throughout"
    if _is_selector(matrix):
        return "only selects signals, with zeros and ones"
    if np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()):
        return "is diagonal"
    if _has_design_name(candidate) and np.array_equal(matrix, matrix.T):
        return "is a symmetric weight"
    return LOG if _has_times(matrix) else ""


def doubt(candidate: Candidate) -> str:
    """Why it is unlikely to be the plant, though it could be; or nothing."""
    if PLAIN_NAME.fullmatch(candidate.label) or candidate.is_group:
        return ""
    if _has_design_name(candidate):
        return "is named like a controller, a weight or a signal"
    if candidate.dynamic:
        diagonal = isinstance(candidate.value, Model) and candidate.multivariable and candidate.value.is_diagonal
        return "is diagonal, as a controller would be" if diagonal else ""
    if candidate.shape and not GAIN_NAME.fullmatch(candidate.label):
        long = max(candidate.shape) >= max(_LONG, 10 * min(candidate.shape))
        return "is as long and narrow as a signal" if long else ""
    return ""


def name_elements(names: Sequence[str]) -> bool:
    """Whether the names run through the elements of a matrix, as K11 to K22 or fuel_temp to air_oxygen do."""
    matches = list(filter(None, map(_ELEMENT.fullmatch, names)))
    places, others = {each[1] or each[3] for each in matches}, {each[2] or each[4] for each in matches}
    return min(len(places), len(others)) > 1 and len(set(names)) == len(places) * len(others)


def _has_design_name(candidate: Candidate) -> bool:
    if candidate.is_group or PLAIN_NAME.fullmatch(candidate.label):
        return False
    # Within a struct, Data is only the usual name of the field that holds the numbers.
    if candidate.name.endswith(".Data"):
        return False
    return bool((_DESIGN_MODEL if candidate.dynamic else _DESIGN_MATRIX).fullmatch(candidate.label))


def _is_selector(matrix: Any) -> bool:
    if matrix.dtype == bool:
        return True
    sparse = any((np.count_nonzero(matrix, axis=axis) <= 1).all() for axis in (0, 1))
    return sparse and bool(((matrix == 0) | (matrix == 1)).all())


def _has_times(matrix: Any) -> bool:
    """Whether the first or last of its longer lines rises evenly."""
    lines = matrix if len(matrix) < matrix.shape[1] else matrix.T
    if lines.shape[1] < max(_FEWEST_SAMPLES, len(lines) + 1):
        return False
    with np.errstate(all="ignore"):
        steps = np.diff(lines[[0, -1]].real.astype(float))
        return any(gaps[0] > 0 and np.allclose(gaps, gaps[0], rtol=1e-2, atol=0) for gaps in steps)
