"""Whether several tables are operating points of one plant, or were worked out from one of them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from looppair.base.aliases import Floats
from looppair.readers.draft import Draft
from looppair.readers.tables.cells import quoted
from looppair.readers.tables.layers import aligned
from looppair.readers.tables.survey import counts_up
from looppair.readers.tables.words import (
    CASE_TITLE,
    DEFAULT_TITLE,
    DERIVED_TITLE,
    PLAINLY_DERIVED,
    TIMES,
    element_of,
    layer_of,
)

_FILLER = re.compile(r"\b(?:gains?|[gk]|matrix|values?|operation)\b|\(.*\)|[\W\d]")
_STILL_GAINS = re.compile(r"\b(?:(?:un|re)?scaled|normali[sz]ed|dimensionless|copy|backup|old)\b")
_TUNING_TITLE = re.compile(r"\b(?:pid?|tunings?|controllers?)\b")
_PARAMETER = re.compile(r"(?:k[cpid]|gains?)(?: ?[(\[].*)?", re.IGNORECASE)

_PRINTED = 0.02
"""Tables that are rounded for print keep a relation only this well."""

_ALIKE = 3
"""From one operating point to another, most gains change by less than this factor."""

_ALIKE_IF_TITLED = 10
_ALIKE_IF_POSITIVE = 1.5
"""Without a negative entry, only their sizes tell gains from times."""


def title_doubt(titles: Sequence[str], *, declared: bool) -> str:
    """Why these may not name operating points, or nothing. A column such as Case has `declared` that they do."""
    for title in titles:
        if word := derived_word(title, declared=declared):
            return f"{quoted(title)} seems to hold something else, going by the word {quoted(word)}"
        if not declared and layer_of(title) in TIMES:
            return f"{quoted(title)} seems to hold something else, namely times"
    if declared:
        return ""
    if _name_elements(titles):
        return "each seems to hold one element of a matrix"
    if counts_up(list(titles)):
        return "they have no titles of their own"
    for title in filter(DEFAULT_TITLE.fullmatch, titles):
        return f"{quoted(title)} is no title of its own"
    of_gains = list(filter(_names_gains, titles))
    if 0 < len(of_gains) < len(titles) and not name_cases(titles):
        return f"{quoted(of_gains[0])} is titled as gains, and not all the others are"
    return ""


def derived_word(title: str, *, declared: bool = False) -> str:
    """The word, if any, by which a table goes with the gains but is no operating point."""
    found = (PLAINLY_DERIVED if declared else DERIVED_TITLE).search(_words(title))
    return found[0] if found else ""


def name_cases(titles: Sequence[str]) -> bool:
    """Whether each title speaks of another operating point. "Summer K" and "Summer T" speak of the same one.

    Any other word must be shared, as in "Low pressure" and "High pressure" but not "Base" and "Low confidence".
    """
    points = {tuple(CASE_TITLE.findall(_words(title))) for title in titles}
    rests = Counter(_FILLER.sub("", CASE_TITLE.sub("", _words(title))) for title in titles)
    return all(points) and len(points) == len(titles) and all(uses > 1 for rest, uses in rests.items() if rest)


def may_hold_gains(titles: Sequence[str], drafts: Mapping[str, Draft]) -> list[str]:
    """The tables that are worth offering, of those that could be read. Gains that are scaled or old are still gains."""
    fit = [
        title
        for title, draft in drafts.items()
        if not (derived_word(_STILL_GAINS.sub("", _words(title))) or layer_of(title) in TIMES or _name_elements(titles))
        and not (isinstance(draft.model, np.ndarray) and (min(draft.model.shape) < 2 or _sums_to_one(draft.model)))
        and not any(map(_PARAMETER.fullmatch, [*(draft.row_names or ()), *(draft.column_names or ())]))
        and not _TUNING_TITLE.search(_words(title))
    ]
    return list(filter(_names_gains, fit)) or fit


def _names_gains(title: str) -> bool:
    return layer_of(title) == "gain" or "gain" in title.lower()


def content_doubt(drafts: Mapping[str, Draft]) -> str:
    """Why these tables may not be operating points, or nothing. Titles that leave it open need a closer likeness."""
    (first_title, first), *others = drafts.items()
    titled = name_cases(list(drafts))
    if not (first.row_names and first.column_names):
        return "their outputs and inputs are not all named"
    for title, draft in others:
        if _names(draft) != _names(first):
            return f"{quoted(title)} has other outputs or inputs than {quoted(first_title)}"
        static = [isinstance(each.model, np.ndarray) for each in (first, draft)]
        if any(static) and not all(static) and not titled:
            return "only some of them have dynamics"
        if all(static) and (relation := _relation(first.model, aligned(draft, first, title), titled)):
            return f"{quoted(first_title)} and {quoted(title)} {relation}"
    return ""


def _name_elements(titles: Sequence[str]) -> bool:
    return {(1, 1), (1, 2), (2, 1)} <= {each[1] for each in map(element_of, titles) if each}


def _words(title: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=[0-9])|_", " ", title).lower()


def _names(draft: Draft) -> tuple[list[str], list[str]]:
    return sorted(draft.row_names or ()), sorted(draft.column_names or ())


@np.errstate(all="ignore")
def _relation(one: Floats, other: Floats, titled: bool) -> str:
    if _sums_to_one(one) != _sums_to_one(other):
        return "look like gains and an RGA"
    if _inverts(one, other.T) or (one.shape == other.T.shape and _inverts(one, other)):
        return "look like gains and their inverse"
    shared = (one != 0) & (other != 0)
    ratios = other[shared] / one[shared]
    # Times and sizes are never negative.
    signed = (one < 0).any()
    if signed != (other < 0).any() or not shared.any() or (ratios < 0).mean() > (0.5 if titled else 0.25):
        return "differ in their signs"
    factor = _ALIKE_IF_TITLED if titled else _ALIKE if signed else _ALIKE_IF_POSITIVE
    if np.median(np.abs(np.log(np.abs(ratios)))) > np.log(factor):
        return "differ much in size"
    return "look like scaled copies" if not titled and _is_scaled(np.where(shared, other / one, np.nan)) else ""


def _sums_to_one(gain: Floats) -> bool:
    longer = gain if gain.shape[0] <= gain.shape[1] else gain.T
    return len(longer) > 1 and bool((np.abs(longer.sum(axis=1) - 1) <= _PRINTED).all())


def _inverts(left: Floats, right: Floats) -> bool:
    error = np.abs(left @ right - np.eye(len(left)))
    return bool((error <= _PRINTED * (np.abs(left) @ np.abs(right))).all()) and not np.allclose(left, right.T, 0.1)


def _is_scaled(ratios: Floats) -> bool:
    """Whether each row of the ratios, where they are known, is a multiple of the row before."""
    steps = (row[np.isfinite(row)] for row in ratios[1:] / ratios[:-1])
    return all(np.allclose(step, step[:1], _PRINTED / 2, 0) for step in steps)
