"""Counts, lists and shares as they stand in a sentence."""

import csv
import io
import math
from collections.abc import Iterable

from looppair.base.results import numbered

LONGEST_PAIRING = 16
"""A pairing of more loops is too long to print as a list of numbers."""


def pairing_text(pairing: Iterable[int | None]) -> str:
    """As `--pairing` takes it, but with a dash for an output that is left out."""
    return ",".join(str(number or "-") for number in numbered(pairing))


def name_list(names: Iterable[str]) -> str:
    """As `--outputs` and `--inputs` take them."""
    line = io.StringIO()
    csv.writer(line).writerow(names)
    return line.getvalue().removesuffix("\r\n")


class Note(str):
    """Says how a file was read. Unlike a warning, it calls for no action."""


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names joined for a sentence, the tail of a long list counted instead."""
    items = list(names)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str) -> str:
    number = f"{count:,}" if count < 10**15 else f"over 1e{len(str(count)) - 1}"
    return f"{number} {noun}" + ("" if count == 1 else "s")


def percent(fraction: float) -> str:
    return f"{float(f'{100 * fraction:.2g}'):g} %"


def given_percent(fraction: float) -> str:
    """One that the user typed, which must not be rounded."""
    return f"{100 * fraction:.6g} %"


def borne(fraction: float, exact: bool | None) -> str:
    """A tolerated gain error above zero. A lower bound is rounded down."""
    if exact:
        return percent(fraction)
    unit = 10 ** (math.floor(math.log10(fraction)) - 1)
    return f"at least {percent(math.floor(fraction / unit + 1e-9) * unit)}"


def percent_below(fraction: float) -> str:
    """Just short of it, to three digits: an uncertainty that can be asked for, where this one is the limit."""
    unit = 10 ** (math.floor(math.log10(fraction * (1 - 1e-6))) - 2)
    return given_percent(math.floor(fraction * (1 - 1e-6) / unit) * unit)


def percent_at_most(fraction: float) -> str:
    """Rounded up, as an upper bound must be."""
    unit = 10 ** (math.floor(math.log10(fraction or 1)) - 1)
    return percent(math.ceil(fraction / unit - 1e-9) * unit)


def listed_pairings(pairings: Iterable[Iterable[int]], most: int = 4) -> str:
    """With semicolons between them, as each has commas of its own."""
    texts = list(map(pairing_text, pairings))
    return "; ".join(texts[:most]) + (f"; and {len(texts) - most} more" if len(texts) > most else "")
