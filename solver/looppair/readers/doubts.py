"""Signs that a table, though read correctly, is not what its owner takes it for."""

import re
from collections.abc import Sequence

import numpy as np

from looppair.base.aliases import Floats
from looppair.readers.draft import Draft
from looppair.readers.tables.words import INPUT_HEADING, OUTPUT_HEADING

_INPUT_TAG = re.compile(r"^(?:x?mv|dv|ff|input)(?![a-z])|^u_?[0-9]+$|[ ._:(-](?:sp|op|mv)\)?$", re.IGNORECASE)
_OUTPUT_TAG = re.compile(r"^(?:cv|xmeas|output)(?![a-z])|^y_?[0-9]+$|[ ._:(-](?:pv|cv)\)?$", re.IGNORECASE)

_PRINTED = 0.011
"""The sum of a row of relative gains, printed to two decimals, comes this near to 1."""


def gain_doubts(gain: Floats, *, dynamic: bool) -> list[str]:
    if not gain.any():
        return ["The steady-state gain is zero from every input to every output, so no pairing can be based on it."]
    if dynamic or min(gain.shape) < 2 or np.count_nonzero(gain) <= min(gain.shape):
        return []
    # Of an RGA that is not square, only the longer lines sum to 1.
    with np.errstate(over="ignore", invalid="ignore"):
        sums = {"rows": gain.sum(axis=1), "columns": gain.sum(axis=0)}
    longer = [lines for lines, each in sums.items() if len(each) == min(gain.shape)]
    if all((np.abs(sums[lines] - 1) <= _PRINTED).all() for lines in longer):
        return [
            f"The {' and '.join(longer)} all sum to 1, as those of an RGA do. If the table is one, give the gains "
            "that it came from: the RGA of an RGA means nothing."
        ]
    return []


def orientation_doubts(draft: Draft, *, transposed: bool) -> list[str]:
    """A warning if the labels contradict the way round that the table is being read."""
    evidence = _input_likeness(draft.row_names) - _input_likeness(draft.column_names)
    if abs(evidence) <= 0.5:
        over_rows = re.split(r" ?[/\\] ?", draft.corner)[0]
        evidence = 0
        if INPUT_HEADING.fullmatch(over_rows):
            evidence += 1
        if OUTPUT_HEADING.fullmatch(over_rows):
            evidence -= 1
    if evidence > 0 and not transposed:
        return ["The labels suggest that the rows are inputs, but they were read as outputs. Try --transpose."]
    if evidence < 0 and transposed:
        return ["The labels suggest that the rows are outputs, but --transpose read them as inputs."]
    return []


def _input_likeness(names: Sequence[str] | None) -> float:
    """From 1, where all names are like those of inputs, to -1, where all are like those of outputs."""
    if not names:
        return 0.0
    return sum(_vote(name) for name in names) / len(names)


def _vote(name: str) -> int:
    """The earlier mark counts, as in FF1-FEED-PV."""
    marks = [(match.start(), vote) for tag, vote in ((_INPUT_TAG, 1), (_OUTPUT_TAG, -1)) if (match := tag.search(name))]
    return min(marks)[1] if marks else 0
