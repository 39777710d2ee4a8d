"""The walk that prunes by EID: it visits only pairings that may stay below the guide's ceiling."""

from looppair.base.compiled import kernel
from looppair.search.kernels.branching import Guide, advance, assign, choose_row, leaf_survives, strike_intolerant
from looppair.search.kernels.look_ahead import FEWEST_FOR_SINGLES
from looppair.search.kernels.nodes import Lanes, Path, Scratch, extend_schur
from looppair.search.kernels.reversals import Reversals, stays_below


@kernel
def walk_by_integrity(
    work: Reversals, path: Path, lanes: Lanes, scratch: Scratch, guide: Guide, depth: int, effort: int
) -> tuple[int, int, int, bool]:
    """As `walk_by_variance`."""
    size, nodes, leaves = len(path.rows), 0, 0
    while effort > 0:
        depth = advance(path, guide, depth)
        if depth < 0:
            break
        nodes += 1
        effort -= (256 + (4 << depth)) * (size - depth) ** 2
        if depth == size - 2:
            leaves += 1
            if leaf_survives(path, lanes, scratch, guide):
                return depth, nodes, leaves, True
            continue
        assign(path, lanes, depth)
        extend_schur(path, lanes, scratch, depth)
        strike_intolerant(path, lanes, depth + 1, guide.tolerate)
        if size - depth <= FEWEST_FOR_SINGLES or stays_below(path, lanes, work, depth + 1, guide.ceiling, guide.share):
            depth += 1
            choose_row(path, depth)
    return depth, nodes, leaves, False
