"""Scenario tables: the sums of three carried loops, shared by all pairings of the others. See docs/method.md.

Layout. With m loops unassigned, a table has an Entry for each set T of their rows and each equally large set C of their
columns. An entry's place is `starts[m, T] + ranks[C]`, as for all minors. Over the statuses of the carried loops, and
of the loops summed out since, with T and C closed and the rest open, an entry holds: the sums of P g and P g^2 for each
carried loop; the probability of the gains left out of those for lack of digits; that of the gains which are only rough;
and, for each of the eight choices of signs, the probability that a carried loop is known to be reversed.
"""

from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from looppair.base.aliases import Floats, Ints
from looppair.base.compiled import aligned_zeros, inlined, kernel
from looppair.criterion.kernels.vectors import (
    WIDTH,
    Vector,
    from_bits,
    load,
    load_entry,
    load_marks,
    load_narrow,
    popcount,
    shuffle,
    splat,
    splat_entry,
    store_entry,
    store_narrow,
    to_bits,
    where,
)
from looppair.search.kernels.all_minors import AllMinors, Subsets, square_starts, subsets_of
from looppair.search.kernels.nodes import Path

CARRIED = 3
ENTRY = 2 * WIDTH
UNKNOWN, ROUGH, REVERSED = 6, 7, 8
"""Places in an entry."""

_LISTED = 6
_evens, _odds = shuffle(0, 2, 4, 6, 8, 10, 12, 14), shuffle(1, 3, 5, 7, 9, 11, 13, 15)
# A Vector over the carried loops' statuses, as four lanes for each loop: twice over, for its two sums.
_FIRST, _SECOND, _THIRD = (0, 2, 4, 6), (0, 1, 4, 5), (0, 1, 2, 3)
_first_open, _second_open, _third_open = (shuffle(*lanes, *lanes) for lanes in (_FIRST, _SECOND, _THIRD))
_first_closed, _second_closed, _third_closed = (
    shuffle(*[lane + bit for lane in lanes] * 2) for lanes, bit in ((_FIRST, 1), (_SECOND, 2), (_THIRD, 4))
)


# A set of the eight statuses is a byte. By loop: those in which it is closed, and each set with that loop switched.
_CLOSED = np.array([0xAA, 0xCC, 0xF0])
_SWITCHED = np.array(
    [
        [(s & closed) >> (1 << loop) | (s & ~closed) << (1 << loop) for s in range(256)]
        for loop, closed in enumerate(_CLOSED)
    ]
)


class Tables(NamedTuple):
    entries: NDArray[np.float32]
    starts: Ints
    subsets: Subsets
    sources: Ints
    listed: NDArray[np.uint16]
    """For the small tables, whose runs are too short for a loop: the two entries behind each of a child's."""
    places: Ints
    signs: Floats
    """For rows and for columns, for each of `subsets` and each status of the carried loops: what the set adds to
    the place of a minor, and to its sign."""
    gathered: NDArray[np.float32]
    status_weights: Floats
    """The probability of each set of the carried loops' statuses."""
    gain_weights: Floats
    """The most that the gains which rest on these statuses weigh, for any carried loop."""
    reversal_weights: NDArray[np.float32]
    carried: Ints
    """The pairs that the largest table was built for."""
    fresh: Ints
    """The depths down to which the lanes, and the tables, are those of the path; and the completions that survived
    the last screen."""
    sums: NDArray[np.float32]
    last_weights: NDArray[np.float32]
    weights: Floats


def table_bytes(size: int) -> int:
    return 4 * ENTRY * sum(comb(2 * rows, rows) for rows in range(size - CARRIED + 1))


def allocate_tables(size: int) -> Tables:
    most = size - CARRIED
    subsets = subsets_of(most)
    smaller = np.cumsum([0, *(comb(2 * rows, rows) for rows in range(most))])
    starts = np.array([before + square_starts(subsets, rows) for rows, before in enumerate(smaller)])
    return Tables(
        aligned_zeros(table_bytes(size) // 4, np.float32),
        starts,
        subsets,
        np.zeros((2, subsets.choose.max()), dtype=np.int64),
        _list_sources(subsets, starts),
        np.zeros((2, WIDTH << most), dtype=np.int64),
        np.zeros((2, WIDTH << most)),
        aligned_zeros(WIDTH * subsets.choose.max(), np.float32),
        np.zeros(256),
        np.zeros(256),
        aligned_zeros(256 * WIDTH, np.float32),
        np.full((CARRIED, 2), -1),
        np.zeros(3, dtype=np.int64),
        aligned_zeros(ENTRY, np.float32),
        aligned_zeros(ENTRY, np.float32),
        np.zeros(WIDTH),
    )


def _list_sources(subsets: Subsets, starts: Ints) -> NDArray[np.uint16]:
    listed = np.zeros((_LISTED + 1, _LISTED, _LISTED, comb(2 * _LISTED - 2, _LISTED - 1), 2), dtype=np.uint16)
    for rows in range(1, min(_LISTED + 1, len(starts))):
        masks = subsets.masks[subsets.masks < 1 << rows - 1]
        chosen, columns = masks[np.argwhere(np.bitwise_count(masks)[:, None] == np.bitwise_count(masks)).T, None]
        row, column, _, closed = np.ix_(*map(np.arange, (rows, rows, 1, 2)))
        chosen, columns = (
            mask + (mask >> at << at) + (closed << at) for mask, at in ((chosen, row), (columns, column))
        )
        listed[rows, :rows, :rows, : chosen.shape[2]] = ENTRY * (starts[rows, chosen] + subsets.ranks[columns])
    return listed


@kernel
def build_table(minors: AllMinors, tables: Tables, path: Path) -> None:
    """The largest table, for the pairs in `tables.carried`. A gain's constant sign is of no account."""
    rows, subsets = len(path.rows) - CARRIED, tables.subsets
    _weigh_statuses(path, tables)
    for side in range(2):
        _place_subsets(
            tables, side, path.columns[CARRIED] if side else path.rows[CARRIED], minors.ranks if side else minors.starts
        )
    target = ENTRY * tables.starts[rows, 0]
    for size in range(rows + 1):
        first, count = WIDTH * subsets.firsts[size], subsets.choose[rows, size]
        columns = tables.places[1, first:]
        for chosen in range(first, first + WIDTH * count, WIDTH):
            starts = tables.places[0, chosen:]
            for rank in range(count):
                for status in range(WIDTH):
                    at = np.uint64(WIDTH * rank + status)
                    tables.gathered[at] = minors.values[np.uint64(starts[status] + columns[at])]
            _fill_entries(tables, load(tables.signs[0], chosen), tables.signs[1, first:], count, target)
            target += ENTRY * count


@kernel
def _place_subsets(tables: Tables, side: int, others: Ints, lookup: Ints) -> None:
    """A minor's rows, or columns, ascend. Moving the carried ones to the front, in their order, gives its sign."""
    places, signs = tables.places[side], tables.signs[side]
    for place in range(len(tables.subsets.masks)):
        at, members = WIDTH * place, 0
        for other in range(len(others) - CARRIED):
            members |= (tables.subsets.masks[place] >> other & 1) << others[other]
        places[at], signs[at] = members, 1
        for loop in range(CARRIED):
            bit = 1 << tables.carried[loop, side]
            for status in range(at, at + (1 << loop)):
                places[status + (1 << loop)] = places[status] | bit
                signs[status + (1 << loop)] = signs[status] * (1 - 2 * (popcount(places[status] & bit - 1) & 1))
        for status in range(at, at + WIDTH):
            places[status] = lookup[places[status]]


@kernel
def _weigh_statuses(path: Path, tables: Tables) -> None:
    weights, unchanged = tables.status_weights, True
    for status in range(WIDTH):
        probability = 1.0
        for loop in range(CARRIED):
            if_open = path.open_probabilities[0, tables.carried[loop, 0]]
            probability *= 1 - if_open if status >> loop & 1 else if_open
        unchanged &= tables.weights[status] == probability
        tables.weights[status] = probability
        for others in range(1 << status):
            weights[others + (1 << status)] = weights[others] + probability
    for statuses in range(0 if unchanged else 256):
        _weigh_reversals(tables, statuses, 0, tables.reversal_weights, WIDTH * statuses)
        tables.gain_weights[statuses] = 0
        for loop in range(CARRIED):
            tables.gain_weights[statuses] = max(
                tables.gain_weights[statuses], weights[statuses | _SWITCHED[loop, statuses]]
            )


@inlined
def _weigh_reversals(tables: Tables, negative: int, unknown: int, target: NDArray[np.float32], at: int) -> None:
    """For each choice of signs, from the statuses whose minors are negative and those whose minors are unknown."""
    for signs in range(WIDTH):
        unstable = 0
        for loop in range(CARRIED):
            wrong = negative ^ _SWITCHED[loop, negative] ^ -(signs >> loop & 1)
            unstable |= wrong & _CLOSED[loop] & ~(unknown | _SWITCHED[loop, unknown])
        target[at + signs] = tables.status_weights[np.uint8(unstable)]


@inlined
def _fill_entries(tables: Tables, row_signs: Vector, column_signs: Floats, count: int, target: int) -> None:
    """The entries of one set of rows, from its gathered minors."""
    entries, zero = tables.entries, splat(0.0)
    each = load(tables.weights, 0)
    first, second = (
        _first_open(each, each) + _first_closed(each, each),
        _second_open(each, each) + _second_closed(each, each),
    )
    third = _third_open(each, each) + _third_closed(each, each)
    for rank in range(count):
        minor = load_narrow(tables.gathered, WIDTH * rank) * load(column_signs, WIDTH * rank) * row_signs
        unknown, negative = to_bits(minor == zero), to_bits(minor < zero)
        imprecise = unknown | to_bits(load_marks(tables.gathered, WIDTH * rank))
        inverse = where(minor == zero, zero, splat(1.0) / minor)
        one = _moments(first, _first_closed(minor, minor) * _first_open(inverse, inverse))
        two = _moments(second, _second_closed(minor, minor) * _second_open(inverse, inverse))
        three = _moments(third, _third_closed(minor, minor) * _third_open(inverse, inverse))
        store_narrow(entries, target, _pairwise(_pairwise(one, two), _pairwise(three, zero)))
        if imprecise:
            entries[target + UNKNOWN] = tables.gain_weights[unknown]
            entries[target + ROUGH] = tables.gain_weights[imprecise]
            _weigh_reversals(tables, negative, imprecise, entries, target + REVERSED)
        else:
            store_narrow(entries, target + REVERSED, load_narrow(tables.reversal_weights, WIDTH * negative))
        target += ENTRY


@kernel
def _moments(probabilities: Vector, gains: Vector) -> Vector:
    """P g in the lower four lanes, and P g^2 in the upper four."""
    return probabilities * gains * where(from_bits(0xF0), gains, splat(1.0))


@kernel
def _pairwise(low: Vector, high: Vector) -> Vector:
    return _evens(low, high) + _odds(low, high)


@inlined
def sum_out(tables: Tables, rows: int, row: int, column: int, open_probability: float) -> None:
    """From the table of `rows` rows to the next smaller, for one more pair."""
    entries, ranks, starts = tables.entries, tables.subsets.ranks, tables.starts[rows]
    without, within = tables.sources[0], tables.sources[1]
    if_open, if_closed = splat_entry(np.float32(open_probability)), splat_entry(np.float32(1 - open_probability))
    target = ENTRY * tables.starts[rows - 1, 0]
    if rows <= _LISTED:
        listed = tables.listed[rows, row, column]
        for at in range(tables.starts[rows, 0] - tables.starts[rows - 1, 0]):
            summed = if_open * load_entry(entries, listed[at, 0])
            store_entry(entries, target + ENTRY * at, summed + if_closed * load_entry(entries, listed[at, 1]))
        return
    for size in range(rows):
        count, subsets = tables.subsets.choose[rows - 1, size], tables.subsets.masks[tables.subsets.firsts[size] :]
        for rank in range(count):
            columns = _with_gap(subsets[rank], column)
            without[rank], within[rank] = ENTRY * ranks[columns], ENTRY * ranks[columns | 1 << column]
        for place in range(count):
            chosen = _with_gap(subsets[place], row)
            opened, closed = ENTRY * starts[chosen], ENTRY * starts[chosen | 1 << row]
            for rank in range(count):
                summed = if_open * load_entry(entries, opened + without[rank])
                store_entry(entries, target, summed + if_closed * load_entry(entries, closed + within[rank]))
                target += ENTRY


@kernel
def _with_gap(mask: int, place: int) -> int:
    return mask + (mask >> place << place)
