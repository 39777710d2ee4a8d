"""Which of a file's variables is the plant: one ranked table of rules for every format."""

from collections.abc import Callable, Sequence

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.errors import InputError
from looppair.readers.arrays.appearance import GAIN_NAME, LOG, PLAIN_NAME, PLANT_NAME, doubt, flaw, name_elements
from looppair.readers.arrays.origins import Origins
from looppair.readers.arrays.stored import Candidate, offered
from looppair.readers.foreign import BY_ELEMENT

Pool = list[Candidate]

_MOST_COMPARED = 200
"""Of more candidates than this, none is compared with each of the others."""

_SAME_GAINS = 1e-6


class Ambiguous(InputError):
    """The file holds more than one plant, and the user must pick."""


def _singled_out(pool: Pool, origins: Origins) -> Pool:
    """What a function returns, or a script takes the RGA of."""
    return origins.singled_out(pool)


def _models(pool: Pool, origins: Origins) -> Pool:
    """Prefer models to matrices.

    A model that is not named like a plant may be a decoupler. So a matrix that is named like a gain stays in the
    running, if it is known to be unrelated to every model.
    """
    models = [each for each in pool if each.dynamic]
    if not models or any(map(_is_named_as_plant, models)):
        return models
    gains = [each for each in pool if not each.dynamic and each.shape and GAIN_NAME.fullmatch(each.label)]
    return models + [each for each in gains if all(origins.are_unrelated(each, model) for model in models)]


def _sources(pool: Pool, origins: Origins) -> Pool:
    """A whole comes before its pieces, and a source before what is computed from it."""

    def gives_way(each: Candidate, other: Candidate) -> bool:
        if origins.holds(other, each):
            return True
        if origins.holds(each, other) or not _is_named_as_source(other):
            return False
        # Gains may well be computed from other matrices, such as the changes in a step test.
        return origins.comes_from(each, other) or (not _is_named_as_source(each) and origins.comes_from(other, each))

    if len(pool) > _MOST_COMPARED:
        return pool
    return [each for each in pool if not any(gives_way(each, other) for other in pool if other is not each)]


def _plainly_named(pool: Pool, origins: Origins) -> Pool:
    """A name such as G or plant wins, unless another is named like a plant too."""
    if gain := [each for each in pool if each.name == origins.within("gain") and not each.dynamic]:
        return gain
    plain = [each for each in pool if PLAIN_NAME.fullmatch(each.label)]
    return pool if any(_is_named_as_plant(each) for each in pool if each not in plain) else plain


def _largest(pool: Pool, origins: Origins) -> Pool:
    """The largest model wins, unless it could have been built around one of the others."""
    largest = max(pool, key=lambda each: each.size)
    others = [each for each in pool if each is not largest]
    smaller = all(0 < each.size < largest.size and not PLAIN_NAME.fullmatch(each.label) for each in others)
    if not smaller or not all(each.dynamic for each in pool):
        return pool
    trusted = _is_named_as_plant(largest) or all(origins.are_unrelated(largest, each) for each in others)
    return [largest] if trusted else pool


def _distinct(pool: Pool, _: Origins) -> Pool:
    """Of several with the same gains, the one with delays stands for all, or else the first."""
    if len(pool) > _MOST_COMPARED:
        return pool
    kept: list[tuple[Candidate, Floats | None]] = []
    for each in sorted(pool, key=lambda each: (not each.dynamic, not each.has_delays)):
        if not any(agree(each.gain, gain, _SAME_GAINS) for _, gain in kept):
            kept.append((each, each.gain))
    return sorted((each for each, _ in kept), key=pool.index)


RULES: Sequence[Callable[[Pool, Origins], Pool]] = (
    _singled_out,
    _models,
    _sources,
    _plainly_named,
    _largest,
    _distinct,
)
"""Each keeps some of the candidates that are left. One that would keep none is skipped."""


def likely(found: Pool, origins: Origins) -> Pool:
    """Those that could be the plant, and that nothing speaks against."""
    wide = [each for each in found if each.multivariable]
    sure = origins.subjects(wide) + [each for each in wide if PLAIN_NAME.fullmatch(each.label) or each.label == "gain"]
    return [each for each in wide if each in sure or not (flaw(each) or _doubt(each, origins))]


def chosen(found: Pool, origins: Origins) -> Candidate | None:
    """None if nothing could be the plant. If several could, the error lists them."""
    pool = likely(found, origins) or _unlikely(found, origins)
    for rule in RULES:
        if len(pool) > 1:
            pool = rule(pool, origins) or pool
    known = [each for each in pool if each.shape is not None]
    if len(pool) <= 1 or not known:
        return next(iter(pool), None)
    raise _undecided(known, [each for each in pool if each.shape is None])


def twins(best: Candidate, pool: Pool) -> Pool:
    """The other models with its gains."""
    others = (each for each in pool[:_MOST_COMPARED] if each is not best and each.dynamic and each.shape == best.shape)
    return [each for each in others if agree(each.gain, best.gain, _SAME_GAINS)]


def agree(first: Floats | None, second: Floats | None, tolerance: float) -> bool:
    if first is None or second is None or first.shape != second.shape:
        return False
    return np.allclose(first, second, rtol=tolerance, atol=0)


def _doubt(candidate: Candidate, origins: Origins) -> str:
    return doubt(candidate) or origins.doubt(candidate)


def _unlikely(found: Pool, origins: Origins) -> Pool:
    """The candidates to fall back on when none is likely to be the plant."""
    if narrow := [each for each in found if not each.multivariable]:
        return [each for each in narrow if not _doubt(each, origins)] or narrow
    # Where a part of the file is unknown, the plant is likelier to be there.
    if origins.gap():
        return []
    left = [each for each in found if not flaw(each)]
    left = left or [each for each in found if GAIN_NAME.fullmatch(each.label) and flaw(each) != LOG]
    return left if len(left) == 1 and not origins.doubt(left[0]) else []


def _undecided(known: Pool, unknown: Pool) -> InputError:
    names = offered(each.name for each in known)
    if not any(each.multivariable for each in known):
        return InputError(
            f"{names} have only one input or one output each. Join them into one model, as in G = [g11 g12; g21 g22]."
        )
    if _are_elements(known):
        return InputError(f"{names} {BY_ELEMENT}")
    for each in unknown[:1]:
        try:
            each.draft()
        except InputError as cause:
            return Ambiguous(f"{cause} If the plant is not {each.name} but {names}, say so with --variable.")
    return Ambiguous(
        f"Any of {names} might be the plant. Say which with --variable. If they are operating points, repeat it."
    )


def _are_elements(pool: Pool) -> bool:
    """Whether each may hold one element's gain, lags and delay, of which only the gain can be negative."""
    if any(each.dynamic or not isinstance(each.value, np.ndarray) or each.shape != pool[0].shape for each in pool):
        return False
    negative = np.any([each.value < 0 for each in pool], axis=0)
    one_line = min(negative.any(axis=0).sum(), negative.any(axis=1).sum()) <= 1
    return bool(one_line) and name_elements([each.label for each in pool])


def _is_named_as_plant(candidate: Candidate) -> bool:
    return candidate.is_group or bool(PLANT_NAME.fullmatch(candidate.label))


def _is_named_as_source(candidate: Candidate) -> bool:
    return candidate.dynamic or bool(GAIN_NAME.fullmatch(candidate.label))
