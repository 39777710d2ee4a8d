"""The second screen: a survivor's other loops, one at a time, from the minors behind the largest scenario table.

Layout. A bundle is the 64 minors for the statuses of the first six loops, with a set T of the other rows closed on a
set C of their columns. It is gathered when a survivor first needs it, and serves all that share those six pairs. A
pairing's scenarios are one bundle for each T, times the sign of the order in which it takes C. T and C are one number
here, C being its upper half. A bundle is four Entries long, and its signs fill a word.
"""

from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from looppair.base.aliases import Floats, Ints
from looppair.base.compiled import aligned_zeros, inlined, kernel
from looppair.criterion.kernels.vectors import (
    WIDTH,
    Entry,
    from_bits,
    load,
    load_entry,
    load_marks,
    load_narrow,
    popcount,
    prefetch,
    quotient,
    splat,
    splat_entry,
    store_entry,
    store_narrow,
    to_bits,
    total,
    where,
)
from looppair.search.kernels.all_minors import square_starts, subsets_of
from looppair.search.kernels.bounds import vi_to_reach
from looppair.search.kernels.nodes import Path, fill_probabilities
from looppair.search.kernels.reversals import closed_lanes
from looppair.search.kernels.screen import Sums, has_sign, instability_bound, variance_bound
from looppair.search.kernels.tables import CARRIED, ENTRY, ROUGH, Tables, with_gap

BUNDLED = 6

_BUNDLE = 1 << BUNDLED
_IN_ENTRY = 4  # The loops whose statuses are the lanes of an Entry.
_HALF = 16
_ROWS, _FIRST_PAIR = (1 << _HALF) - 1, 1 | 1 << _HALF
_NEGATIVE, _UNKNOWN, _IMPRECISE, _UNSTABLE, _SPARE = range(5)
_TERMS = 32  # Sums go in two stages, so that single precision rounds each term at most 64 times.


class Bundles(NamedTuple):
    minors: NDArray[np.float32]
    starts: Ints
    labels: Ints
    """For each bundle: its negative minors, its unknown ones, those and the rough ones, and last its `edition`."""
    edition: Ints
    """Rises whenever one of the first six pairs changes."""
    closed: Ints
    flipped: Ints
    places: Ints
    """These three are of the survivor's bundles. `flipped` is -1 for one whose sign changes."""
    scenarios: Ints
    """Sets of its scenarios, a word for each bundle."""
    stale: Ints
    sources: Ints
    """The bundles to be gathered, and where their minors lie: the complement of the place if their sign changes."""
    open_probabilities: Floats
    lane_weights: Floats
    entry_weights: Floats
    """A scenario's probability is the product of its lane's and its Entry's."""
    sums: NDArray[np.float32]


def bundle_bytes(size: int) -> int:
    return (4 * _BUNDLE + 32) * comb(2 * (size - BUNDLED), size - BUNDLED)


def allocate_bundles(size: int) -> Bundles:
    rows = size - BUNDLED
    closed, flipped, places, stale = np.zeros((4, 1 << rows), dtype=np.int64)
    return Bundles(
        aligned_zeros(_BUNDLE * comb(2 * rows, rows), np.float32),
        square_starts(subsets_of(rows), rows),
        aligned_zeros(4 * comb(2 * rows, rows), np.int64).reshape(-1, 4),
        np.ones(1, dtype=np.int64),
        closed,
        flipped,
        places,
        np.zeros((5, 1 << rows), dtype=np.int64),
        stale,
        np.zeros(WIDTH << rows, dtype=np.int64),
        np.full(size, -1.0),
        np.zeros(ENTRY),
        np.zeros(1 << size - _IN_ENTRY),
        aligned_zeros(ENTRY, np.float32),
    )


@inlined
def raised_bound(
    tables: Tables, bundles: Bundles, path: Path, sums: Sums, corners: Floats, vi: float, instability: float
) -> tuple[float, float]:
    """The carried loops' bounds on the pairing in `tables.pairs`, raised by other loops until they reach a corner."""
    stale = _locate(tables, bundles)
    _find_sources(tables, bundles, path, stale)
    _gather(tables, bundles, stale)
    imprecise, even_odds, squares = _read_labels(bundles), _weigh(tables, bundles, path), vi * vi
    for loop in range(CARRIED):
        if not sums[ROUGH] and has_sign(np.float64(sums[2 * loop]), np.float64(sums[2 * loop + 1])):
            _condemn(bundles, 1 << loop, sums[2 * loop] < 0)
    for loop in range(_IN_ENTRY, len(path.rows)):
        first, second = _moments(bundles, 1 << loop - _IN_ENTRY)
        unknown = _gain_probability(bundles, _UNKNOWN, 1 << loop, even_odds) if imprecise else 0.0
        rough = _gain_probability(bundles, _IMPRECISE, 1 << loop, even_odds) if imprecise else 0.0
        squares += variance_bound(first, second, unknown, rough) ** 2
        if not rough and has_sign(first, second):
            _condemn(bundles, 1 << loop, first < 0)
            instability = instability_bound(_probability(bundles, _UNSTABLE, even_odds), instability)
        if np.sqrt(squares) >= vi_to_reach(corners, instability):
            break
    return float(np.sqrt(squares)), instability


@inlined
def _pair(tables: Tables, loop: int, depth: int) -> int:
    """A loop's row and column, among those that are unassigned at `depth`."""
    row, column = tables.pairs[loop, 0], tables.pairs[loop, 1]
    for level in range(depth):
        row -= tables.pairs[level, 0] < tables.pairs[loop, 0]
        column -= tables.pairs[level, 1] < tables.pairs[loop, 1]
    return int(1 << row | 1 << _HALF + column)


@kernel
def _swaps(members: int, pair: int) -> int:
    """-1 if a minor changes its sign when this pair moves to its front, else 0."""
    return int(-(popcount(members & pair - _FIRST_PAIR) & 1))


@inlined
def _locate(tables: Tables, bundles: Bundles) -> int:
    """Find the pairing's bundles. Return how many are stale."""
    closed, flipped, edition, stale = bundles.closed, bundles.flipped, bundles.edition[0], 0
    for loop in range(len(tables.pairs) - BUNDLED):
        pair, upper, upper_flipped = _pair(tables, BUNDLED + loop, BUNDLED), closed[1 << loop :], flipped[1 << loop :]
        for word in range(1 << loop):
            upper[word], upper_flipped[word] = closed[word] | pair, flipped[word] ^ _swaps(closed[word], pair)
    for word in range(len(closed)):
        place = bundles.places[word] = _place(tables, bundles.starts, closed[word])
        bundles.stale[np.uint64(stale)] = word
        stale += bundles.labels[np.uint64(place), 3] != edition
    return stale


@inlined
def _place(tables: Tables, starts: Ints, closed: int) -> int:
    return int(starts[np.uint64(closed & _ROWS)] + tables.subsets.ranks[np.uint64(closed >> _HALF)])


@inlined
def _find_sources(tables: Tables, bundles: Bundles, path: Path, stale: int) -> None:
    """They lie far apart, so all are asked for before any is read."""
    pairs = _pair(tables, CARRIED, CARRIED), _pair(tables, CARRIED + 1, CARRIED), _pair(tables, CARRIED + 2, CARRIED)
    for bundle in range(stale):
        closed = bundles.closed[np.uint64(bundles.stale[bundle])]
        rows, columns = closed & _ROWS, closed >> _HALF
        for level in range(BUNDLED - 1, CARRIED - 1, -1):
            rows, columns = with_gap(rows, path.branch_row[level]), with_gap(columns, path.chosen_column[level])
        for status in range(WIDTH):
            members, flipped = rows | columns << _HALF, 0
            for loop in range(BUNDLED - CARRIED):
                if status >> loop & 1:
                    members, flipped = members | pairs[loop], flipped ^ _swaps(members, pairs[loop])
            at = WIDTH * _place(tables, tables.minor_starts, members)
            prefetch(tables.minors, at)
            bundles.sources[np.uint64(WIDTH * bundle + status)] = at ^ flipped


@inlined
def _gather(tables: Tables, bundles: Bundles, stale: int) -> None:
    zero = splat(0.0)
    for bundle in range(stale):
        place = bundles.places[np.uint64(bundles.stale[bundle])]
        negative = unknown = rough = 0
        for status in range(WIDTH):
            source = bundles.sources[np.uint64(WIDTH * bundle + status)]
            at, lane = max(source, ~source), WIDTH * status
            minors = load_narrow(tables.minors, at) * splat(-1.0 if source < 0 else 1.0)
            store_narrow(bundles.minors, _BUNDLE * place + lane, minors)
            negative, unknown = negative | to_bits(minors < zero) << lane, unknown | to_bits(minors == zero) << lane
            rough |= to_bits(load_marks(tables.minors, at)) << lane
        label = bundles.labels[np.uint64(place)]
        label[_NEGATIVE], label[_UNKNOWN], label[_IMPRECISE] = negative, unknown, unknown | rough
        label[3] = bundles.edition[0]


@inlined
def _read_labels(bundles: Bundles) -> bool:
    """Fill the survivor's sets. Is any of its minors rough or unknown?"""
    scenarios, imprecise = bundles.scenarios, 0
    for word in range(len(bundles.places)):
        label = bundles.labels[np.uint64(bundles.places[word])]
        scenarios[_NEGATIVE, word], scenarios[_UNSTABLE, word] = label[_NEGATIVE] ^ bundles.flipped[word], 0
        scenarios[_UNKNOWN, word], scenarios[_IMPRECISE, word] = label[_UNKNOWN], label[_IMPRECISE]
        imprecise |= label[_IMPRECISE]
        for lane in range(0, _BUNDLE, ENTRY):
            prefetch(bundles.minors, _BUNDLE * bundles.places[word] + lane)
    return imprecise != 0


@inlined
def _weigh(tables: Tables, bundles: Bundles, path: Path) -> float:
    """Return the probability of every scenario if all loops are at one half, so that counting bits will do; else 0."""
    own, unchanged, halves = bundles.open_probabilities, True, True
    for loop in range(len(own)):
        probability = path.open_probabilities[0, tables.pairs[loop, 0]]
        unchanged, halves = unchanged & (own[loop] == probability), halves & (probability == 0.5)
        own[loop] = probability
    if not unchanged:
        fill_probabilities(bundles.lane_weights, own[1:_IN_ENTRY], own[0], 1 - own[0])
        fill_probabilities(bundles.entry_weights, own[_IN_ENTRY + 1 :], own[_IN_ENTRY], 1 - own[_IN_ENTRY])
    return 1 / (1 << len(own)) if halves else 0.0


@inlined
def _entry_start(bundles: Bundles, entry: int) -> int:
    return int(_BUNDLE * bundles.places[np.uint64(entry >> 2)] + ENTRY * (entry & 3))


@inlined
def _moments(bundles: Bundles, bit: int) -> tuple[float, float]:
    """The sums of P g and P g^2 for the loop that has this bit in an Entry's number."""
    weights, flipped = bundles.entry_weights, bundles.flipped
    first = second = zero = splat_entry(np.float32(0))
    for start in range(0, len(weights) // 2, _TERMS):
        some_first = some_second = zero
        for term in range(start, start + _TERMS):
            opened = term + (term & -bit)
            closed = opened + bit
            above = load_entry(bundles.minors, _entry_start(bundles, closed))
            gains = quotient(above, load_entry(bundles.minors, _entry_start(bundles, opened)))
            weighted = gains * splat_entry(np.float32(weights[np.uint64(opened)] + weights[np.uint64(closed)]))
            sign = np.float32(flipped[np.uint64(opened >> 2)] ^ flipped[np.uint64(closed >> 2)] | 1)
            some_first, some_second = some_first + weighted * splat_entry(sign), some_second + weighted * gains
        first, second = first + some_first, second + some_second
    return _over_lanes(bundles, first), _over_lanes(bundles, second)


@inlined
def _over_lanes(bundles: Bundles, sums: Entry) -> float:
    store_entry(bundles.sums, 0, sums)
    low = load_narrow(bundles.sums, 0) * load(bundles.lane_weights, 0)
    return float(total(low + load_narrow(bundles.sums, WIDTH) * load(bundles.lane_weights, WIDTH)))


@inlined
def _condemn(bundles: Bundles, bit: int, expected_negative: bool) -> None:
    """Add the scenarios in which the loop is closed and its gain does not have the expected sign."""
    negative, unstable = bundles.scenarios[_NEGATIVE], bundles.scenarios[_UNSTABLE]
    expected = -np.int64(expected_negative)
    if bit < _BUNDLE:
        closed = closed_lanes(bit)
        for word in range(len(negative)):
            unstable[word] |= (negative[word] ^ negative[word] << bit ^ expected) & closed
        return
    step = bit // _BUNDLE
    above, marks = negative[step:], unstable[step:]
    for word in range(len(above)):
        marks[word] |= (negative[word] ^ above[word] ^ expected) & -np.int64(word & step == 0)


@inlined
def _gain_probability(bundles: Bundles, kind: int, bit: int, even_odds: float) -> float:
    """Of the loop's gains that rest on a minor of this kind."""
    minors, gains = bundles.scenarios[kind], bundles.scenarios[_SPARE]
    closed = closed_lanes(bit) if bit < _BUNDLE else 0
    for word in range(len(minors)):
        within = (minors[word] | minors[word] << bit % _BUNDLE) & closed
        gains[word] = within | (within >> bit % _BUNDLE) & ~closed | minors[word] | minors[word ^ bit // _BUNDLE]
    return _probability(bundles, _SPARE, even_odds)


@inlined
def _probability(bundles: Bundles, kind: int, even_odds: float) -> float:
    scenarios = bundles.scenarios[kind]
    if even_odds:
        count = 0
        for word in range(len(scenarios)):
            count += popcount(scenarios[word])
        return count * even_odds
    low = high = zero = splat(0.0)
    for entry in range(len(bundles.entry_weights)):
        bits, weight = scenarios[entry >> 2] >> ENTRY * (entry & 3), splat(bundles.entry_weights[entry])
        low, high = low + where(from_bits(bits), weight, zero), high + where(from_bits(bits >> WIDTH), weight, zero)
    return float(total(low * load(bundles.lane_weights, 0) + high * load(bundles.lane_weights, WIDTH)))
