"""From a grid, whether of text or of a workbook, to a plant."""

import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.errors import InputError
from looppair.base.words import counted, listed
from looppair.plant.cases import blaming_case
from looppair.readers.draft import Draft
from looppair.readers.tables.cases import Cases, cases_of, check_count, picked
from looppair.readers.tables.cells import Kind, name_of, quoted
from looppair.readers.tables.grid import Grid
from looppair.readers.tables.layers import layered
from looppair.readers.tables.layout import Layout, find_layout
from looppair.readers.tables.long_table import long_table
from looppair.readers.tables.lookalikes import refuse_lookalikes
from looppair.readers.tables.operating import content_doubt, may_hold_gains, name_cases, title_doubt
from looppair.readers.tables.survey import counts_up
from looppair.readers.tables.values import mark_of, model_of
from looppair.readers.tables.words import BY_PAIRS, TOTAL_HEADING, VARIABLE, are_layers, are_parameters, layer_of

# Totals and their terms are rounded for print, so they agree only this well.
_TOTAL_TOLERANCE = 5e-3
_MOST_LAYERS = 10
_RENAME = "rename them"


def sheet_drafts(grids: Sequence[Grid], mark: str | None, wanted: Sequence[str]) -> list[Draft]:
    """Several sheets are one plant's gains, time constants and delays, or else its cases."""
    if len(grids) == 1:
        return table_drafts(grids[0], mark, wanted)
    sheets = {str(grid.sheet): grid for grid in grids}
    titles = list(sheets)
    if wanted and {name_of(word).casefold() for word in wanted} <= {title.casefold() for title in titles}:
        return [draft for title in picked(titles, wanted) for draft in table_drafts(sheets[title], mark)]
    if not wanted and are_layers(titles) and "lag" in map(layer_of, titles):
        return [_noting(_layered(sheets, mark), grids)]
    return _operating_points(sheets, mark, "sheet", doubt="--case names none of them" if wanted else "")


def table_drafts(grid: Grid, mark: str | None, wanted: Sequence[str] = ()) -> list[Draft]:
    """A draft for each case that is wanted. By default that is all, if nothing suggests that they are no cases."""
    cases, declared = cases_of(grid)
    if wanted and not cases:
        raise InputError("The table holds only one case. Leave out --case.")
    mark = mark or _shared_mark(grid, cases)
    if wanted:
        drafts = [replace(_only_draft(cases[name], name, mark), case=name) for name in picked(cases, wanted)]
    elif are_layers(list(cases)):
        drafts = [_layered(cases, mark)]
    elif len(cases) > 1:
        drafts = _operating_points(cases, mark, "case", declared=declared)
    else:
        drafts = [_single_draft(next(iter(cases.values()), grid), mark)]
    return [replace(_noting(draft, [grid, *cases.values()]), sheet=grid.sheet) for draft in drafts]


def _shared_mark(grid: Grid, cases: Cases) -> str | None:
    """One case may show the decimal mark that another leaves open."""
    if not cases or not (grid.kinds == Kind.SPELLED).any():
        return None
    numbers = ((case, at) for case in cases.values() for at in np.argwhere(case.kinds >= Kind.NUMBER).tolist())
    try:
        return mark_of(grid, (case.origins.get((row, column), (row, column)) for case, (row, column) in numbers))
    except InputError:
        # Cells that were moved are all parameters. The others may include labels such as 1.1, which prove nothing.
        if any(case.origins for case in cases.values()):
            raise
        return None


def _operating_points(
    tables: Cases, mark: str | None, kind: str, *, declared: bool = False, doubt: str = ""
) -> list[Draft]:
    """`kind` is sheet or case. A refusal offers only the tables that give a plant."""
    titles = list(tables)
    check_count(len(titles))
    doubt = doubt or title_doubt(titles, declared=declared)
    found, faults = {}, []
    for title, grid in tables.items():
        try:
            with blaming_case(title):
                found[title] = table_drafts(grid, mark)
        except InputError as error:
            if not doubt and (kind == "case" or name_cases(titles)):
                raise
            faults.append(str(error))
    drafts = {title: own[0] for title, own in found.items()}
    if not doubt and (faults or any(own[1:] for own in found.values())):
        doubt = "not each can be read as one plant"
    if not doubt and (declared or not (doubt := content_doubt(drafts))):
        return [
            replace(draft, case=title if kind == "case" else draft.case, case_is_guessed=not declared)
            for title, draft in drafts.items()
        ]
    offers = [f"--{kind} {shlex.quote(title)}" for title in may_hold_gains(titles, drafts)]
    if offers:
        several = ", or repeat it to read several as operating points" if offers[1:] else ""
        advice = f"Read the gains with {' or '.join(offers[:12])}{several}."
    else:
        advice = faults[0] if faults else BY_PAIRS
    raise InputError(f"There are the {kind}s {listed(map(shlex.quote, titles))}, but {doubt}. {advice}")


def _only_draft(grid: Grid, name: str, mark: str | None) -> Draft:
    with blaming_case(name):
        draft, *others = table_drafts(grid, mark)
        if others:
            raise InputError(f"It holds cases of its own. {BY_PAIRS}")
    return draft


def _layered(layers: Cases, mark: str | None) -> Draft:
    return layered({title: _only_draft(grid, title, mark) for title, grid in layers.items()})


def _noting(draft: Draft, grids: Sequence[Grid]) -> Draft:
    notes = dict.fromkeys(note for grid in grids for note in grid.assumptions)
    return draft.noting(*(note for note in notes if note not in draft.assumptions))


def _single_draft(grid: Grid, mark: str | None) -> Draft:
    if draft := long_table(grid, mark):
        return draft
    refuse_lookalikes(grid)
    return _matrix_draft(find_layout(grid), mark)


def _matrix_draft(layout: Layout, mark: str | None) -> Draft:
    grid, header, side = layout.grid, layout.header, layout.side
    model = model_of(grid, layout.rows, layout.columns, mark)
    if isinstance(model, np.ndarray):
        layout = _without_totals(layout, model)
        model = model[: len(layout.rows), : len(layout.columns)]
    row_names = None if side is None else _names(grid, [(row, side) for row in layout.rows])
    column_names = None if header is None else _names(grid, [(header, column) for column in layout.columns])
    corner = "" if header is None or side is None else name_of(grid.cell(header, side))
    gains = model if isinstance(model, np.ndarray) else np.zeros((len(layout.rows), len(layout.columns)))
    # Under a corner such as CV, rows called K, T and L may be variables among others.
    if not VARIABLE.fullmatch(corner) or are_layers(row_names or []):
        _refuse_parameters(row_names or [], gains, "write output in the corner above them")
    _refuse_parameters(column_names or [], gains.T, _RENAME)
    doubts = [*_empty_cells(layout), *_nameless_rows(layout), *_gaps(layout), *_numbering(layout)]
    return Draft(model, row_names, column_names, [*layout.assumptions, *doubts], corner=corner)


def _refuse_parameters(names: list[str], rows: Floats, way_out: str) -> None:
    if len(names) >= _MOST_LAYERS:
        return
    if are_layers(names):
        way_out = _RENAME
    elif not are_parameters(names) or (rows[list(map(_may_be_a_time, names))] < 0).any():
        # A letter such as T is a variable if it has a negative number. A fitted tau or theta may have one too.
        return
    raise InputError(
        f"{listed(map(quoted, names))} look like parameters of models, not variables. {BY_PAIRS} "
        f"If they are variables, {way_out}."
    )


def _may_be_a_time(name: str) -> bool:
    return len(name) == 1 and layer_of(name) in ("lag", "delay")


def _names(grid: Grid, places: list[tuple[int, int]]) -> list[str] | None:
    names = [name_of(grid.cell(*place)) for place in places]
    for name, uses in Counter(filter(None, names)).most_common(1):
        if uses > 1:
            first, second, *_ = (place for place, other in zip(places, names, strict=True) if other == name)
            raise InputError(
                f"The name {quoted(name)} is in both {grid.place(*first)} and {grid.place(*second)}. "
                "Give each a name of its own or, in a table with a row for each gain, "
                "head the columns output, input, gain."
            )
    # As names, 0, 1, 2 would clash with the command line's numbering from 1.
    return None if counts_up(names) else names


def _without_totals(layout: Layout, gains: Floats) -> Layout:
    grid, rows, columns, found = layout.grid, layout.rows, layout.columns, list(layout.assumptions)
    if layout.side is not None and _is_total(name_of(grid.cell(rows[-1], layout.side)), gains):
        found.append(f"Left out as a total of the rows above it: row {rows[-1] + 1}.")
        rows = rows[:-1]
    if layout.header is not None and _is_total(name_of(grid.cell(layout.header, columns[-1])), gains.T):
        found.append(f"Left out as a total of the columns before it: {grid.column_place(columns[-1])}.")
        columns = columns[:-1]
    return replace(layout, rows=rows, columns=columns, assumptions=found)


def _is_total(name: str, gains: Floats) -> bool:
    if len(gains) < 3 or not TOTAL_HEADING.fullmatch(name):
        return False
    shares = gains / max(np.abs(gains).max(), np.finfo(float).tiny)
    error = np.abs(shares[:-1].sum(axis=0) - shares[-1])
    return bool(((error <= _TOTAL_TOLERANCE * np.abs(shares).sum(axis=0)) | (shares[-1] == 0)).all())


def _empty_cells(layout: Layout) -> list[str]:
    empty = np.argwhere(layout.grid.kinds[np.ix_(layout.rows, layout.columns)] == Kind.EMPTY)
    if not len(empty):
        return []
    first = layout.grid.place(layout.rows[empty[0, 0]], layout.columns[empty[0, 1]])
    return [f"Took {counted(len(empty), 'empty cell')} as zero gain, starting at {first}."]


def _nameless_rows(layout: Layout) -> list[str]:
    if layout.side is None:
        return []
    nameless = [row for row in layout.rows if layout.grid.cell(row, layout.side) == ""]
    return [f"Row {row + 1} has no name, but was read as gains." for row in nameless[:1]]


def _gaps(layout: Layout) -> list[str]:
    """Without names, an empty row or column may part two tables, or stand for zeros."""
    grid, rows, columns = layout.grid, layout.rows, layout.columns
    if len(rows) == len(columns):
        return []
    gaps = []
    if layout.side is None:
        gaps += [f"row {row + 1}" for row in range(rows[0], rows[-1]) if not grid.kinds[row].any()]
    if layout.header is None:
        between = range(columns[0], columns[-1])
        gaps += [grid.column_place(column) for column in between if not grid.kinds[rows, column].any()]
    return [f"Skipped the empty {gap}, and read the gains on both sides as one plant." for gap in gaps[:1]]


def _numbering(layout: Layout) -> list[str]:
    """Point out a first row or column that looks like labels, and without which the plant would be square."""
    grid, rows, columns = layout.grid, layout.rows, layout.columns
    if layout.header is None and len(rows) == len(columns) + 1:
        place = f"row {rows[0] + 1}"
        first, second = ([name_of(grid.cell(row, column)) for column in columns] for row in rows[:2])
    elif None in (layout.header, layout.side) and len(columns) == len(rows) + 1:
        place = grid.column_place(columns[0])
        first, second = ([name_of(grid.cell(row, column)) for row in rows] for column in columns[:2])
    else:
        return []
    whole = len(first) > 1 and all(text.isdecimal() and text != "0" for text in first)
    if counts_up(first) or (whole and all("." in text or "," in text for text in second)):
        return [f"Read {place} as gains, although its whole numbers look like labels. If they are, delete it."]
    return []
