"""One plant from a table of its gains, and tables of its time constants, leads and delays."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from looppair.base.aliases import Floats
from looppair.base.errors import InputError
from looppair.readers.draft import Draft
from looppair.readers.sizes import check_functions
from looppair.readers.tables.cells import quoted
from looppair.readers.tables.words import UNIT_SUFFIX, layer_of


def layered(layers: Mapping[str, Draft]) -> Draft:
    """One plant from tables of its gains and times. `layers` is keyed by title, and `are_layers` must accept those."""
    from looppair.plant.dynamics.transfer import TransferMatrix

    (gains,) = (draft for title, draft in layers.items() if layer_of(title) == "gain")
    require_one_unit(title for title in layers if layer_of(title) != "gain")
    gain, lags, leads, delays = (
        [aligned(draft, gains, title) for title, draft in layers.items() if layer_of(title) == role]
        for role in ("gain", "lag", "lead", "delay")
    )
    check_functions(gain[0].size)
    assumptions = dict.fromkeys(note for draft in layers.values() for note in draft.assumptions)
    return replace(gains, model=TransferMatrix.from_lags(gain[0], lags, delays, leads), assumptions=list(assumptions))


def require_one_unit(headings: Iterable[str]) -> None:
    units = {match[1].lower() for match in map(UNIT_SUFFIX.search, headings) if match}
    if len({unit[:1] for unit in units}) > 1:
        raise InputError(f"The times are in different units ({', '.join(sorted(units))}). Convert them to one.")


def aligned(draft: Draft, gains: Draft, title: str) -> Floats:
    """The numbers of `draft`, with its outputs and inputs in the order of `gains`."""
    if not isinstance(draft.model, np.ndarray):
        raise InputError(f"The table {quoted(title)} holds transfer functions. Give numbers, or that table alone.")
    rows, columns = _order(draft.row_names, gains.row_names), _order(draft.column_names, gains.column_names)
    if draft.model.shape != np.shape(gains.model) or rows is None or columns is None:
        raise InputError(f"The table {quoted(title)} has other outputs or inputs than that of the gains.")
    return np.asarray(draft.model[rows][:, columns])


def _order(names: Sequence[str] | None, wanted: Sequence[str] | None) -> slice | list[int] | None:
    if names is None or wanted is None or list(names) == list(wanted):
        return slice(None)
    return [list(names).index(name) for name in wanted] if sorted(names) == sorted(wanted) else None
