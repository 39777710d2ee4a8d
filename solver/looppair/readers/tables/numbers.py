"""Numbers as people and programs spell them."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import TypeVar

from looppair.base.errors import InputError

Place = TypeVar("Place")

PLAIN = re.compile(r"[+-]?(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")
"""What `float` reads, less its underscores, NaN and infinity."""

_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63", "-"))
_GROUPING = re.compile("(?<=[0-9])[\u00a0\u2009\u202f\u2019](?=[0-9]{3})")
_SUPERSCRIPTS = re.compile("[\u207a\u207b]?[\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+")
_EXPONENT = r"(?:(?:[eEdD]| ?[x\u00d7*\u00b7] ?10(?:\^|(?=[+-])))(?P<exponent>[+-]?[0-9]++))?"
_SPELLINGS = {
    mark: re.compile(
        rf"(?P<sign>[+-]?) ?(?=[{mark}]?[0-9])"
        rf"(?P<whole>[1-9][0-9]{{0,2}}(?:[{other}'][0-9]{{3}})+|[0-9]*+)"
        rf"(?:[{mark}](?P<fraction>[0-9]*+))?{_EXPONENT}"
    )
    for mark, other in (".,", ",.")
}
_OTHER = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}


def plain_signs(text: str) -> str:
    """`text` with ASCII for its typographic minus signs, full-width digits and raised exponents."""
    if text.isascii():
        return text
    text = _SUPERSCRIPTS.sub(r"^\g<0>", _GROUPING.sub("'", text))
    return unicodedata.normalize("NFKC", text).translate(_SIGNS)


def number(text: str, mark: str = ".") -> float | None:
    """The value of `text` where `mark` is the decimal mark, or None if it is no number."""
    match = _SPELLINGS[mark].fullmatch(plain_signs(text))
    if match is None:
        return None
    whole = match["whole"].replace(_OTHER[mark], "").replace("'", "")
    return float(f"{match['sign']}{whole}.{match['fraction'] or 0}e{match['exponent'] or 0}")


def is_number(text: str) -> bool:
    plain = plain_signs(text)
    return any(spelling.fullmatch(plain) for spelling in _SPELLINGS.values())


def decimal_mark(cells: Iterable[tuple[Place, str]], describe: Callable[[Place], str]) -> str:
    """The one decimal mark of a table's cells. `describe` names a cell's place for a message.

    1,234 and 1.234 fit both marks. They count as thousands only beside a cell such as 1,234.5.
    """
    proofs: dict[str, tuple[Place, str]] = {}
    doubts: dict[str, tuple[Place, str]] = {}
    grouped = False
    for cell in cells:
        text = plain_signs(cell[1])
        shown = [mark for mark in ".," if mark in text]
        fitting = [mark for mark in ".," if _SPELLINGS[mark].fullmatch(text)] if shown else []
        if len(fitting) == 2:
            doubts.setdefault(shown[0], cell)
        elif fitting or len(shown) == 1:
            mark = (fitting or shown)[0]
            proofs.setdefault(mark, cell)
            grouped |= _OTHER[mark] in text
    if len(proofs) == 2:
        point, comma = (f"{proofs[mark][1]!r} in {describe(proofs[mark][0])}" for mark in ".,")
        raise InputError(f"The table mixes decimal marks: {point}, but {comma}. Use one throughout.")
    mark = next(iter(proofs), ".")
    if _OTHER[mark] in doubts and not grouped:
        place, text = doubts[_OTHER[mark]]
        mend = "Say which is the decimal mark with --decimal comma or --decimal point."
        if proofs:
            mend = f"If it marks thousands, give --decimal {_MARK_NAMES[mark]}. If not, use one mark throughout."
        raise InputError(
            f"{text!r} in {describe(place)} is ambiguous: its {_MARK_NAMES[_OTHER[mark]]} may mark decimals "
            f"or thousands. {mend}"
        )
    return mark
