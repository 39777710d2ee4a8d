"""A square plant's irreducible blocks, on which every minor factors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

import numpy as np

from looppair.base.aliases import Bools, Floats, Ints, Pairing
from looppair.base.errors import InputError
from looppair.base.tolerances import POSITIVE_RGA, SINGULAR, TRUSTED_PIVOT
from looppair.base.words import counted, listed
from looppair.criterion.scaling import balanced, log_scales
from looppair.criterion.signs import MAX_RATIONAL_LOOPS, Signs, is_decimal, rational
from looppair.plant.cases import blaming_case, couplings_of
from looppair.plant.plant import Plant
from looppair_formulations.graphs import strong_components
from looppair_formulations.matching import perfect_matching, shortage


class SingularError(InputError):
    """The gain matrix has no inverse, so no pairing can hold all outputs at their set points."""


@dataclass(frozen=True, eq=False)
class Block:
    """A diagonal block of the block triangular form, in balanced units.

    `rows` and `columns` ascend, and index the whole matrix. `inverse` is transposed to line up with `gain`.
    `inverse_terms` has the size of the terms behind each of its entries, which sets their rounding errors. `typed` has
    the gains in the user's units. Where several blocks are joined, as under explicit scenarios, they are its `members`.

    At several operating points, `cases` has a block of the same rows and columns for each. The arrays are then those of
    the `hardest` case, whose bounds hold for all cases. Only `rga` differs: it is the least over the cases.
    """

    rows: Ints
    columns: Ints
    gain: Floats
    inverse: Floats
    inverse_terms: Floats
    rga: Floats
    typed: Floats
    members: tuple["Block", ...] = ()
    cases: Mapping[str, "Block"] = field(default_factory=dict)
    hardest: str | None = None

    @property
    def size(self) -> int:
        return len(self.rows)

    @property
    def pieces(self) -> Sequence["Block"]:
        """The irreducible blocks of all its cases, in each of which a pairing must be sound."""
        return [piece for case in self.cases.values() for piece in case.pieces] or self.members or [self]

    def shares(self, inputs: Pairing) -> Iterator[tuple["Block", Ints, Pairing]]:
        """Each piece, with the places of its loops here, and its own inputs."""
        for piece in self.pieces:
            loops = np.searchsorted(self.rows, piece.rows)
            yield piece, loops, tuple(inputs[loop] for loop in loops)

    def inputs_in(self, pairing: Pairing) -> Pairing:
        """The block's share of a pairing of the whole plant."""
        return tuple(pairing[row] for row in self.rows)

    def paired(self, inputs: Sequence[int] | Ints) -> Floats:
        """The block with `inputs` (one for each of its rows) on the diagonal, signed to be positive there."""
        return self.aligned(self.gain, inputs)

    def aligned(self, values: Floats, inputs: Sequence[int] | Ints) -> Floats:
        """Any of the block's arrays, with its columns ordered and signed as `paired` has them."""
        columns = np.searchsorted(self.columns, inputs)
        return np.ascontiguousarray(values[:, columns] * np.sign(self.gain[np.arange(self.size), columns]))

    def signs(self, inputs: Sequence[int] | Ints) -> Signs:
        return Signs(self.paired(inputs), self.aligned(self.typed, inputs))


_LAST_SPLIT: WeakKeyDictionary[Plant, tuple[Ints, list[Block]]] = WeakKeyDictionary()


def require_square(plant: Plant) -> None:
    outputs, inputs = plant.gain.shape
    if outputs > inputs:
        raise InputError(
            f"The plant is not square: it has {outputs} outputs but only {counted(inputs, 'input')}. "
            f"Pick {inputs} with --outputs; `looppair select` ranks the choices."
        )
    if outputs < inputs:
        raise InputError(
            f"The plant is not square: it has {inputs} inputs for {counted(outputs, 'output')}. "
            f"Pick {outputs} with --inputs; `looppair solve` searches that choice too."
        )


def split(plant: Plant, inputs: Sequence[int] | None = None, couplings: Bools | None = None) -> list[Block]:
    """The blocks of a square plant, or of its square part on `inputs`, ordered by first output.

    `couplings` marks the gains that tie loops together: by default, all that are not zero in some case.
    """
    if inputs is None:
        require_square(plant)
    columns = np.arange(len(plant.inputs)) if inputs is None else np.sort(np.asarray(inputs))
    if couplings is not None:
        return _split(plant, columns, couplings[:, columns])
    # Every layer asks for the blocks, mostly of the same inputs.
    known = _LAST_SPLIT.get(plant)
    if known is None or not np.array_equal(known[0], columns):
        known = _LAST_SPLIT[plant] = columns, _split(plant, columns, couplings_of(plant)[:, columns])
    return known[1]


def _split(plant: Plant, columns: Ints, present: Bools) -> list[Block]:
    matching = perfect_matching(present)
    if matching is None:
        raise SingularError(_structural_cause(plant, columns, present))
    sides = [(rows, np.sort(columns[matching[rows]])) for rows in block_members(present[:, matching])]
    if len(plant.cases) > 1:
        return _over_cases(plant, columns, sides)
    return [_block(plant, *both) for both in sides]


def _over_cases(plant: Plant, columns: Ints, sides: Sequence[tuple[Ints, Ints]]) -> list[Block]:
    """A block with these rows and columns each. A case with fewer couplings may split it further."""
    inside, homes = np.zeros(plant.gain.shape, dtype=bool), np.empty(len(plant.outputs), dtype=int)
    for place, (rows, own_columns) in enumerate(sides):
        inside[np.ix_(rows, own_columns)], homes[rows] = True, place
    versions: list[dict[str, Block]] = [{} for _ in sides]
    for case in plant.cases:
        present = case.gain != 0
        pieces: list[list[Block]] = [[] for _ in sides]
        with blaming_case(case.name):
            if perfect_matching(present[:, columns]) is None:
                raise SingularError(_structural_cause(case, columns, present[:, columns]))
            for piece in _split(case, columns, (present & inside)[:, columns]):
                pieces[homes[piece.rows[0]]].append(piece)
        for version, own in zip(versions, pieces, strict=True):
            version[case.name] = joined(own)
    return list(map(_led_by_the_hardest, versions))


def _led_by_the_hardest(cases: Mapping[str, Block]) -> Block:
    """One block for all cases, with the arrays of the hardest.

    Among the cases that split into the fewest blocks, the hardest is the one that interacts most.
    """
    hardest = max(cases, key=lambda name: (-len(cases[name].members), np.abs(cases[name].rga).sum()))
    least = np.min([case.rga for case in cases.values()], axis=0)
    return replace(cases[hardest], rga=least, cases=cases, hardest=hardest)


def block_members(paired: Bools) -> list[Ints]:
    """The loops that all affect one another, in a pattern with its pairing on the diagonal. By first loop."""
    labels = strong_components(paired)
    return [np.flatnonzero(labels == label) for label in dict.fromkeys(labels.tolist())]


def _block(plant: Plant, rows: Ints, columns: Ints) -> Block:
    typed = plant.gain[np.ix_(rows, columns)]
    gain = balanced(typed)
    values = np.linalg.svd(gain, compute_uv=False)
    if values[-1] <= SINGULAR * values[0]:
        raise SingularError(_numerical_cause(plant, columns, rows, gain))
    inverse = np.ascontiguousarray(_accurate_inverse(gain).T)
    # What the rounding of the gains alone could have made of a zero.
    noise = 4 * np.finfo(float).eps * np.abs(inverse) @ np.abs(gain.T) @ np.abs(inverse)
    doubtful = (np.abs(inverse) <= noise) & (np.abs(gain) * noise > POSITIVE_RGA)
    if doubtful.any() and len(rows) <= MAX_RATIONAL_LOOPS // 2:
        inverse = _exact_inverse(typed)
    rga = gain * np.where((np.abs(inverse) > noise) | doubtful, inverse, 0)
    # Typed decimals are not quite the floats that stand for them.
    terms = np.abs(inverse) + is_decimal(typed) * noise / TRUSTED_PIVOT
    return Block(rows, columns, gain, inverse, terms, rga, typed)


def _exact_inverse(typed: Floats) -> Floats:
    """Transposed, and in balanced units."""
    rows, columns = (np.rint(scales).astype(np.int32) for scales in log_scales(typed))
    inverse = np.array([float(entry) for entry in rational(typed).inv().transpose().entries()])
    return np.asarray(np.ldexp(inverse.reshape(typed.shape), -rows[:, None] - columns))


def _accurate_inverse(gain: Floats) -> Floats:
    """Refined until even small entries are right to their last digits, as the trees' error terms assume."""
    inverse = np.asarray(np.linalg.inv(gain), dtype=float)
    bits = (52 - len(gain).bit_length()) // 2
    head = _leading_bits(gain, bits)
    for _ in range(2):
        inverse_head = _leading_bits(inverse, bits)
        # The product of the heads is exact, which gives the residual extra precision.
        residual = np.eye(len(gain)) - head @ inverse_head - (head @ (inverse - inverse_head) + (gain - head) @ inverse)
        inverse += inverse @ residual
    return inverse


def _leading_bits(matrix: Floats, bits: int) -> Floats:
    unit = np.ldexp(1.0, np.frexp(np.abs(matrix).max())[1] - bits)
    return np.asarray(np.rint(matrix / unit) * unit)


def _structural_cause(plant: Plant, columns: Ints, present: Bools) -> str:
    if not present.any():
        return "The plant is singular: its steady-state gain is zero, so no input holds any output."
    deaf = [plant.outputs[row] for row in np.flatnonzero(~present.any(axis=1))]
    idle = [plant.inputs[column] for column in columns[~present.any(axis=0)]]
    if deaf:
        cause = f"no input moves {listed(deaf)} (all gains are zero)"
    elif idle:
        cause = f"no output responds to {listed(idle)} (all gains are zero)"
    else:
        rows, reached = shortage(present)
        cause = (
            f"the outputs {listed(plant.outputs[row] for row in rows)} respond only to "
            f"{listed(plant.inputs[column] for column in columns[reached])}"
        )
    return f"The plant is singular: {cause}. Check the gains, or pick a part with --outputs and --inputs."


def _numerical_cause(plant: Plant, columns: Ints, rows: Ints, gain: Floats) -> str:
    left, values, right = np.linalg.svd(gain)
    lost = values <= max(SINGULAR * values[0], values[-1] * 2)
    outputs, inputs = (
        indices[np.linalg.norm(null_space, axis=1) > 1e-6]
        for indices, null_space in ((rows, left[:, lost]), (columns, right[lost].T))
    )
    return (
        f"The plant is singular: the outputs {listed(plant.outputs[row] for row in outputs)} cannot be set "
        f"independently, and the inputs {listed(plant.inputs[column] for column in inputs)} do not act "
        f"independently. Leave out {lost.sum()} of each with --outputs and --inputs."
    )


def relative_gains(plant: Plant, blocks: Sequence[Block]) -> Floats:
    """The RGA, exactly zero outside the blocks. Of several cases, each entry is the least."""
    rga = np.zeros(plant.gain.shape)
    for block in blocks:
        rga[np.ix_(block.rows, block.columns)] = block.rga
    return rga


def case_relative_gains(plant: Plant, blocks: Sequence[Block]) -> Floats:
    """The RGA of each case."""
    return np.array(
        [relative_gains(case, [block.cases.get(case.name, block) for block in blocks]) for case in plant.cases]
    )


def joined(blocks: Sequence[Block]) -> Block:
    """One block-diagonal Block with the same minors as the blocks together."""
    if len(blocks) == 1:
        return blocks[0]
    rows = np.sort(np.concatenate([block.rows for block in blocks]))
    columns = np.sort(np.concatenate([block.columns for block in blocks]))
    arrays = np.zeros((5, len(rows), len(rows)))
    for block in blocks:
        places = np.ix_(np.arange(5), np.searchsorted(rows, block.rows), np.searchsorted(columns, block.columns))
        arrays[places] = block.gain, block.inverse, block.inverse_terms, block.rga, block.typed
    gain, inverse, terms, rga, typed = arrays
    members = tuple(member for block in blocks for member in block.members or [block])
    cases = {name: joined([block.cases[name] for block in blocks]) for name in blocks[0].cases}
    return Block(rows, columns, gain, inverse, terms, rga, typed, members, cases)


def niederlinski_index(blocks: Sequence[Block], pairing: Pairing) -> float:
    """det A / prod diag A, through logarithms since it can overflow on a large plant."""
    paired = (block.paired(block.inputs_in(pairing)) for block in blocks)
    signs, logs = np.transpose([np.linalg.slogdet(matrix / np.diag(matrix)) for matrix in paired])
    with np.errstate(over="ignore"):
        return float(signs.prod() * np.exp(logs.sum()))
