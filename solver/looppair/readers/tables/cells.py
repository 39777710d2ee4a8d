"""What one cell looks like: a gain, a name, or a gain gone wrong, which must never pass for a name."""

import re
import unicodedata
from enum import IntEnum

from looppair.readers.tables.numbers import PLAIN, is_number, plain_signs

Cell = str | float
"""Text, or a number that the file itself marks as one. An empty cell is the empty string."""


class Kind(IntEnum):
    """Ordered so that all from NUMBER up are values."""

    EMPTY = 0
    TEXT = 1
    DAMAGED = 2
    NUMBER = 3
    SPELLED = 4
    """A number that `float` cannot read, such as one with a decimal comma."""
    FUNCTION = 5


_LONGEST_NUMBER = 400
_ESCAPED_CONTROL = re.compile("_x00[01][0-9A-Fa-f]_")
"""As Excel writes a line break within a cell."""

_DASHES = re.compile(r":?-+:?|={3,}")
_FUNCTION_LETTERS = re.compile(r"(?:exp|[0-9se.,+\-*/^(){}\[\] \u00b7\u00d7])++", re.IGNORECASE)
_VARIABLE = re.compile(r"s(?![0-9])", re.IGNORECASE)
_DIVISION_OR_DELAY = re.compile(r"[0-9)\]] ?/|/ ?\(|exp|e ?\^", re.IGNORECASE)
_FUNCTION_FRAGMENT = re.compile(
    r"""^[+-]?\ ?[0-9.,]++\ ?(?:\*\ ?[a-z(]|/\ ?\(|e\ ?\^)  # a gain, then an operator
      | exp\ ?\(\ ?-                                       # a delay
      | [0-9*(]\ ?s\ ?\+\ ?[0-9.,]++\ ?\)                  # a lag""",
    re.VERBOSE,
)
_DAMAGED = re.compile(
    r"""(?i:[+-]?(?:nan|inf|infinity|\u221e)|n/?a|n\.a\.|null|none|tbd|true|false|\?+)
      | \#(?:N/A|[A-Z/0]++[!?]|\#++) | =.+                    # a spreadsheet's error or formula
      | (?=[^0-9]*+[0-9])[0-9Ol.,;:'"+\-*/^()\[\]%|_\s]++     # digits and punctuation, O for 0, l for 1
      | [$\u20ac\u00a3~<>\u2248\u00b1('+-]++\ ?[.,]?[0-9].*   # signed or qualified
      | [0-9]*+[.,][0-9]++(?![A-Z]{2}).*                      # a fraction, then something else
      | [0-9]++(?:[eE][+-]?[0-9]*+.?|[+-][0-9.]*+[ij]|\ ?[^\W\d]{1,2}|\ ?[%\u00b0].?|\ \S+/\S+)""",
    re.VERBOSE | re.DOTALL,
)


def kind_of(cell: Cell) -> Kind:
    if not isinstance(cell, str) or PLAIN.fullmatch(cell):
        return Kind.NUMBER
    if PLAIN.fullmatch(cell.replace(",", ".")):
        return Kind.SPELLED
    text = plain_signs(cell)
    if not text or _DASHES.fullmatch(text):
        return Kind.EMPTY
    if len(text) <= _LONGEST_NUMBER and is_number(text):
        return Kind.SPELLED
    if _is_function(text):
        return Kind.FUNCTION
    return Kind.DAMAGED if _DAMAGED.fullmatch(text) else Kind.TEXT


def is_value(cell: Cell) -> bool:
    return kind_of(cell) >= Kind.NUMBER


def trimmed(text: str) -> str:
    """`text` without the blanks at its ends, invisible ones too."""
    if "_x00" in text:
        text = _ESCAPED_CONTROL.sub(" ", text)
    return text.strip().strip("\0\u200b\u200e\u200f\ufeff ")


def name_of(cell: Cell) -> str:
    """A cell as a name that can be typed: on one line, with ordinary spaces and composed accents."""
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    return unicodedata.normalize("NFC", " ".join(cell.split()))


def quoted(cell: Cell) -> str:
    """A cell for a message."""
    text = name_of(cell)
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def _is_function(text: str) -> bool:
    """Whether `text` is meant as a transfer function. Whether it is a correct one is the parser's matter."""
    if _FUNCTION_LETTERS.fullmatch(text) and _VARIABLE.search(text) and _DIVISION_OR_DELAY.search(text):
        return True
    return _FUNCTION_FRAGMENT.search(text) is not None
