"""The variables of a .mat file, as plain values. This runs in a process of its own."""

from contextlib import suppress
from typing import Any

import numpy as np

from looppair.base.errors import InputError
from looppair.readers.arrays.stored import StructArray, cells
from looppair.readers.matlab.saved import UNOPENED, Saved
from looppair.readers.sizes import check_unpacked

_DEEPEST = 16
_UNUSED = ("UserData", "Report", "EstimationOptions", "EstimationStatus")


def variables_in(path: str) -> dict[str, Any]:
    """SciPy starts sooner, but leaves version 7.3 and the newer objects, in their hidden workspace, to mat-io."""
    from scipy.io import loadmat
    from scipy.io.matlab import matfile_version

    if matfile_version(path, appendmat=False)[0] == 2:
        _check_contents(path)
        loaded = _with_objects(path)
    elif "__function_workspace__" in (loaded := loadmat(path, appendmat=False)):
        # One object that mat-io does not know need not hide the plain variables.
        with suppress(Exception):
            loaded = _with_objects(path)
    return {name: _plain(value, 0) for name, value in loaded.items() if not name.startswith("__")}


def _with_objects(path: str) -> Any:
    from matio import load_from_mat

    return load_from_mat(path, spmatrix=False)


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


def _fields(properties: Any, depth: int) -> dict[str, Any]:
    named = properties.items() if isinstance(properties, dict) else ()
    return {name: _plain(field, depth + 1) for name, field in named if name not in _UNUSED}
