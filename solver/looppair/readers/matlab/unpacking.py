"""The variables of a .mat file, as plain values. This runs in a process of its own."""

from contextlib import nullcontext, suppress
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.base.limits import MAX_VARIABLES
from looppair.readers.arrays.stored import StructArray, Unreadable, cells
from looppair.readers.foreign import FIT
from looppair.readers.matlab.saved import UNOPENED, Saved
from looppair.readers.sizes import check_unpacked
from looppair.readers.tables.delimited import delimited_grid
from looppair.readers.tables.table import table_drafts

_DEEPEST = 16
_UNUSED = ("UserData", "Report", "EstimationOptions", "EstimationStatus")
_AS_CSV = Unreadable("is a table that is not plainly gains. Save it as CSV with writetable, and give that.")


class Table(dict[str, Any]):
    """A MATLAB table, as a struct of its numbers and names."""


def variables_in(path: str) -> dict[str, Any]:
    """SciPy starts sooner, but leaves version 7.3 and the newer objects, in their hidden workspace, to mat-io."""
    from scipy.io import loadmat
    from scipy.io.matlab import matfile_version

    loaded = {}
    if matfile_version(path, appendmat=False)[0] == 2:
        _check_contents(path)
    else:
        with suppress(TypeError):  # SciPy miscounts characters that take two UTF-16 units, such as emoji.
            loaded = loadmat(path, appendmat=False)
    if not loaded or "__function_workspace__" in loaded:
        # One object that mat-io does not know need not hide the plain variables.
        with suppress(Exception) if loaded else nullcontext():
            from matio import load_from_mat

            loaded = load_from_mat(path, spmatrix=False)
    return {name: _plain(value, 0) for name, value in loaded.items() if not name.startswith("__")}


def _check_contents(path: str) -> None:
    import h5py

    sizes: list[int] = []

    def visit(name: str, link: Any) -> None:
        item = file[name] if isinstance(link, h5py.HardLink) else None
        if item is None or getattr(item, "external", None) or getattr(item, "is_virtual", False):
            raise InputError("The .mat file refers to data elsewhere, which is never read. Save it again.")
        sizes.append(getattr(item, "nbytes", 0))

    with h5py.File(path) as file:
        file.visititems_links(visit)
    check_unpacked(sum(sizes))


def _plain(value: Any, depth: int) -> Any:
    if depth > _DEEPEST:
        return None
    if hasattr(value, "toarray"):
        sparse = value.astype(value.dtype.newbyteorder("="))
        if hasattr(sparse, "check_format"):
            sparse.check_format(full_check=True)
        return sparse
    if hasattr(value, "columns"):
        return _table(value) if depth == 0 else _AS_CSV
    kind = getattr(value, "classname", None)
    if not isinstance(value, np.ndarray):
        return None if kind is None else Saved(str(kind), _fields(getattr(value, "properties", None), depth))
    items = value.ravel(order="F")
    if type(value).__name__ in ("MatlabFunction", "MatlabOpaque"):
        return None if type(value).__name__ == "MatlabFunction" else Saved(UNOPENED, {})
    if value.dtype.names:
        structs = [_fields({name: item[name] for name in value.dtype.names}, depth) for item in items]
        if kind is not None:
            return Saved(str(kind), structs[0] if len(structs) == 1 else {})
        return structs[0] if len(structs) == 1 else cells(structs, value.shape).view(StructArray)
    if value.dtype.kind in "UT":
        return [str(line) for line in items]
    if value.dtype.kind == "O":
        return cells((_plain(item, depth + 1) for item in items), value.shape)
    return np.asarray(value)


def _table(frame: Any) -> Table | Unreadable:
    """Read a MATLAB table as its CSV would be read, so that it passes the same checks.

    A variable cannot carry a warning, so a table that would get one is refused.
    """
    kinds = "".join(dtype.kind for dtype in (frame.index.dtype, *frame.dtypes))
    most_rows = MAX_VARIABLES if "O" in kinds[:2] else max(10, 2 * frame.shape[1])  # Outputs have names; samples none.
    if "m" in kinds.lower() or len(frame) > most_rows:
        return Unreadable(f"is a table that looks like logged data. {FIT} If it holds gains, name its rows.")
    frame = frame.map(lambda cell: cell.item() if isinstance(cell, np.ndarray) and cell.size == 1 else cell)
    with suppress(InputError):
        draft, *others = table_drafts(delimited_grid(frame.to_csv(index=kinds[0] == "O")), ".")
        if not others and not draft.assumptions:
            return Table(Variables=draft.model, outputs=draft.row_names, inputs=draft.column_names)
    return _AS_CSV


def _fields(properties: Any, depth: int) -> dict[str, Any]:
    named = properties.items() if isinstance(properties, dict) else ()
    return {name: _plain(field, depth + 1) for name, field in named if name not in _UNUSED}
