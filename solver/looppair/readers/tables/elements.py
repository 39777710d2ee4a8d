"""A table with a row or a column for each operating point, under headings such as K11, T11 and L11."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import product

import numpy as np

from looppair.base.errors import InputError
from looppair.base.words import listed
from looppair.readers.tables import words
from looppair.readers.tables.cells import Cell, Kind, quoted
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.header import is_unit_row
from looppair.readers.tables.layers import require_one_unit
from looppair.readers.tables.layout import refuse_ragged
from looppair.readers.tables.lookalikes import refuse_responses
from looppair.readers.tables.numbers import PLAIN
from looppair.readers.tables.operating import derived_word, name_cases
from looppair.readers.tables.survey import Survey, Turned, counts_up, distinct, filled_down
from looppair.readers.tables.words import HEADER_WITHIN, LOAD_HEADING, TIMES, Element, role_of

_TIME_UNIT = re.compile(r"(?<![a-z])(ms|s|sec|min|h|hr|d)(?:ond|ute|our|ay)?s?(?![a-z])", re.IGNORECASE)
_STATISTIC = re.compile(
    r"(?<![a-z])(?:mean|average|avg|median|total|sum|range|spread|st(?:an)?d(?:ard)?[ ._]*(?:dev|err)[a-z]*|std|sd|se"
    r"|sigma|variance|errors?|uncertainty|ci|lower|upper)(?![a-z]| (?:load|case))|\u00b1|\+/-",
    re.IGNORECASE,
)
_ONLY_CASES = "Keep one row or column for each operating point, each with its own name, and put its times in it too."
_HOW = "Head the gain and the times of every element once, as in K11, tau11 and theta11."


def element_cases(upright: Survey) -> tuple[list[str], Iterable[Grid]]:
    """The name and the long table of each operating point. There are none if the grid is no such table."""
    # NumPy writes the header as a comment, so those are searched too.
    worded = upright.grid.kinds == Kind.TEXT
    for survey, lines in (upright, worded.any(axis=1)), (Turned(upright), worded.any(axis=0)):
        rows = np.flatnonzero(lines[: max(survey.value_rows())])[:HEADER_WITHIN].tolist()
        header = max(rows, key=lambda row: len(_elements(survey, row, HEADER_WITHIN)), default=0)
        elements = _elements(survey, header, survey.kinds.shape[1]) if rows else {}
        if elements and _are_parameters(survey, header, elements):
            return _cases(survey, header, elements)
    return [], []


def _elements(survey: Survey, header: int, width: int) -> dict[int, Element]:
    """By column. A name that comes only once, such as F10, is no parameter of the elements."""
    columns = range(min(width, survey.kinds.shape[1]))
    above = filled_down(survey.texts([max(header - 1, 0)], columns))
    texts = {at: text for at in columns if (text := survey.text(header, at)).isdecimal() or not PLAIN.fullmatch(text)}
    found = {at: each for at, text in texts.items() if (each := words.element_of(text, above[at]))}
    uses = Counter(name for name, _ in set(found.values()))
    # Where all repeat, there are several tables, which are parted first.
    return {at: each for at, each in found.items() if uses[each[0]] > 1 and len(found) < 2 * uses.total()}


def _side(survey: Survey, header: int, body: list[int], first: int) -> list[int]:
    """The column that names the rows, if there is one."""
    headed = [at for at in survey.filled_columns(body) if LOAD_HEADING.fullmatch(survey.text(header, at))]
    columns = [*headed, *range(first)]
    return [at for at in columns if survey.kinds[body, at].all() and distinct(survey.texts(body, [at]))][:1]


def _are_parameters(survey: Survey, header: int, elements: dict[int, Element]) -> bool:
    """Variables may have such names too, as thermocouples T11 and T12 do, or generators G11 and G21."""
    gains, times = ({pair for name, pair in elements.values() if role_of(name) in of} for of in (["gain"], TIMES))
    body = [row for row in survey.value_rows() if row > header]
    side = _side(survey, header, body, min(elements))
    corner, labels = "".join(survey.texts([header], side)), survey.texts(body, side)
    numbered = (survey.kinds[np.ix_(body, side)] > Kind.TEXT).all()
    named = any(map(words.VARIABLE.fullmatch, [corner, *labels]))
    # Over numbers, and beside gains and times, the word output means a load.
    if {(1, 1), (2, 2)} <= gains == times and (numbered or not named):
        return True
    pairs = gains or {pair for _, pair in elements.values()}
    two_by_two = set(product((0, 1) if (0, 0) in pairs else (1, 2), repeat=2))
    if len(pairs & two_by_two) < 3 or named:
        return False
    if not gains or words.are_parameters(labels):
        loads = LOAD_HEADING.fullmatch(corner) or (corner and "".join(labels).isdecimal() and not counts_up(labels))
        return words.are_layers(labels) or bool(loads and not gains)
    if not (numbered or len(body) == 1 or LOAD_HEADING.fullmatch(corner) or name_cases(labels)):
        _refuse_labels(survey, header, body, min(elements))
        raise InputError(
            f"{listed(map(quoted, labels), most=4)} may be operating points, with a gain for each element of a matrix. "
            "If so, head them with the word case. If they are variables, head them with the word output or input."
        )
    return True


def _refuse_labels(survey: Survey, header: int, body: list[int], first: int) -> None:
    """Refuse rows whose labels show that they are no operating points."""
    side = _side(survey, header, body, first)
    headings = {at: survey.text(header, at) for at in {*side, *range(first)}}
    if not any(LOAD_HEADING.fullmatch(headings[at]) for at in side):
        refuse_responses(list(headings.values()))
    for at, heading in headings.items():
        labels, numeric = survey.texts(body, [at]), survey.kinds[body, at] > Kind.TEXT
        if len(set(labels)) < 2 or words.NOTES_HEADING.fullmatch(heading) or (at in side and words.are_layers(labels)):
            continue
        for label, worded in zip(labels, ~numeric & (numeric.sum() > 1 and at in side), strict=True):
            # Below loads that are numbers, Min and Max are those of each column.
            summary = worded and (not name_cases([label]) or label.lower().startswith(("min", "max")))
            parameter = words.layer_of(label) == "gain" and not LOAD_HEADING.fullmatch(heading)
            if summary or parameter or _STATISTIC.search(label) or derived_word(label, declared=True):
                raise InputError(
                    f"Under headings such as {quoted(survey.text(header, first))}, {quoted(label)} seems to be a "
                    f"statistic or a parameter, not an operating point. Keep only gains there, and give times "
                    "headings of their own, such as tau11. If it is an operating point or a variable, rename it."
                )


def _refuse_blocks(survey: Survey, body: list[int], first: int, side: list[int]) -> None:
    """A second block, or a second row for one load, may hold anything."""
    for row in sorted(set(survey.filled_rows()) - set(body)):
        if body[0] < row < body[-1]:
            raise InputError(f"{quoted(survey.first_cell(row))} seems to start a second table. {_ONLY_CASES}")
    if not side and body[1:] and (survey.kinds[body, :first].any() or len(set(np.diff(body))) > 1):
        raise InputError(f"Some gains have no name of their own, so they may be something else. {_ONLY_CASES}")


def _cases(survey: Survey, header: int, elements: dict[int, Element]) -> tuple[list[str], Iterable[Grid]]:
    names = list(dict.fromkeys(name for name, _ in elements.values()))
    pairs = _pairs(names, list(elements.values()))
    below = [row for row in survey.filled_rows() if row > header]
    units = [row for row in below[:1] if is_unit_row(survey, row)]
    body = [row for row in below[len(units) :] if survey.kinds[row, list(elements)].any()]
    side = _side(survey, header, body, min(elements))
    others = sorted(set(survey.value_columns(body)) - {*elements, *side})
    if any(at > min(elements) and not survey.text(header, at) for at in others):
        raise InputError(f"Some numbers have no heading, so the others may stand under the wrong ones. {_HOW}")
    rows, columns = zip(*(survey.at(row, max(elements)) for row in body), survey.at(header, min(elements)), strict=True)
    refuse_ragged(Survey(survey.grid), list(rows), sorted(columns), None)
    _refuse_labels(survey, header, body, min(elements))
    _refuse_blocks(survey, body, min(elements), side)
    timed = [at for at, (name, _) in elements.items() if role_of(name) in TIMES]
    about_times = " ".join(survey.texts([*range(header + 1)[-3:], *units], timed))
    require_one_unit(f"({unit})" for unit in _TIME_UNIT.findall(about_times))
    if unread := [*survey.texts([header], others), *map(survey.first_cell, sorted({*below} - {*units, *body}))]:
        survey.assumptions.append(f"Left out as not gains: {listed(map(quoted, unread), most=5)}.")
    survey.assumptions.append("Took the first number in each heading for the output, and the second for the input.")
    column_of, shift = {each: at for at, each in elements.items()}, 1 - pairs[0][0]

    def table(row: int) -> Grid:
        cells: list[list[Cell]] = [["output", "input", *names]]
        cells += [[f"y{y + shift}", f"u{u + shift}"] for y, u in pairs]
        origins = {}
        for (i, pair), (j, name) in product(enumerate(pairs, 1), enumerate(names, 2)):
            origins[i, j] = survey.at(row, column_of[name, pair])
            cells[i].append(survey.grid.cell(*origins[i, j]))
        return Grid(cells, (), survey.grid.sheet, origins)

    return survey.texts(body, side) or [""] * len(body), map(table, body)


def _pairs(names: list[str], elements: list[Element]) -> list[tuple[int, int]]:
    """The output and input of every element. Each must have each parameter once."""
    roles = list(map(role_of, names))
    if roles.count("gain") != 1 or roles.count("delay") > 1 or not set(roles) <= {"gain", *TIMES}:
        raise InputError(f"The table gives {listed(map(quoted, names))} for each element of a matrix. {_HOW}")
    outputs, inputs = zip(*(pair for _, pair in elements), strict=True)
    first, uses = min(1, *outputs, *inputs), Counter(elements)
    pairs = list(product(range(first, max(outputs) + 1), range(first, max(inputs) + 1)))
    for name, pair in product(names, pairs):
        if (count := uses[name, pair]) != 1:
            raise InputError(f"{count or 'No'} headings give {quoted(name)} for the element {pair}. {_HOW}")
    return pairs
