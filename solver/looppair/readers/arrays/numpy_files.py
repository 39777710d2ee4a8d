"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import io
import math
import zipfile
from typing import Any

import numpy as np
from numpy.lib import format as npy

from looppair.base.errors import InputError
from looppair.readers.arrays.stored import Unreadable
from looppair.readers.arrays.variables import variables_draft
from looppair.readers.draft import Draft
from looppair.readers.sizes import check_archive, check_unpacked

_PICKLED = Unreadable(
    "holds pickled objects, which are never loaded because they can run code. "
    "Save it as numbers: numpy.asarray(gain, dtype=float)."
)


def arrays_draft(content: bytes, variable: str | None) -> Draft:
    return variables_draft(numpy_variables(content, variable), variable)


def numpy_variables(content: bytes, variable: str | None = None) -> dict[str, Any]:
    try:
        return _members(content) if content.startswith(b"PK") else {variable or "array": _array(content)}
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail in zipfile, zlib or NumPy's parser of headers
        raise InputError("The NumPy file is damaged or cut short. Save it again.") from error


def _members(content: bytes) -> dict[str, Any]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_archive(archive)
    names = (name for name in archive.namelist() if name.endswith(".npy"))
    return {name.removesuffix(".npy"): _array(archive.read(name)) for name in names}


def _array(content: bytes) -> Any:
    stream = io.BytesIO(content)
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        return _PICKLED
    check_unpacked(math.prod(shape) * max(dtype.itemsize, 1))
    array = np.load(io.BytesIO(content), allow_pickle=False)
    return array.astype(str).tolist() if dtype.kind in "US" and array.ndim == 1 else array
