"""MATLAB's .mat files, versions 4 to 7."""

import io
import struct
import subprocess
import sys
import warnings
import zlib
from typing import Any

import numpy as np
from scipy.io import loadmat
from scipy.io.matlab import MatlabFunction, MatlabObject, MatlabOpaque, matfile_version

from looppair.base.errors import InputError
from looppair.readers.arrays.variables import Unreadable, variables_draft
from looppair.readers.draft import Draft
from looppair.readers.sizes import MAX_UNPACKED_BYTES, MEGABYTE, check_unpacked

_OBJECT = Unreadable(
    "is a MATLAB object, which only MATLAB can read. Save its matrices there: "
    "[A, B, C, D, Ts] = ssdata(sys); save('plant.mat', 'A', 'B', 'C', 'D', 'Ts', '-v7')"
)
_HEADER_BYTES = 128
_COMPRESSED = 15
_TRIAL = """import io, sys
try:
    from scipy.io import loadmat
except ImportError:
    sys.exit()
loadmat(io.BytesIO(sys.stdin.buffer.read()))"""


def matlab_draft(content: bytes, variable: str | None) -> Draft:
    return variables_draft(matlab_variables(content), variable)


def matlab_variables(content: bytes) -> dict[str, Any]:
    try:
        with warnings.catch_warnings():
            # SciPy warns of a name saved twice, and keeps the later value as MATLAB does.
            warnings.simplefilter("ignore")
            return _variables(content)
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in SciPy's reader
        raise InputError("The .mat file is damaged or cut short. Save it again with the -v7 option.") from error


def _variables(content: bytes) -> dict[str, Any]:
    generation, _ = matfile_version(io.BytesIO(content))
    if generation == 2:
        raise InputError("The .mat file is of version 7.3. Save it again with save('plant.mat', '-v7').")
    if generation == 1:
        check_unpacked(_unpacked_size(content))
        # A wrong byte can crash SciPy's reader outright, so another process goes first.
        subprocess.run([sys.executable, "-P", "-c", _TRIAL], input=content, capture_output=True, check=True)
    loaded = loadmat(io.BytesIO(content))
    return {_name(name, value): _plain(value) for name, value in loaded.items() if not name.startswith("__")}


def _unpacked_size(content: bytes) -> int:
    """Walk the variables, each a type, a length and its bytes, and inflate those that are compressed."""
    tag = struct.Struct("<II" if content[126:128] == b"IM" else ">II")
    at, total = _HEADER_BYTES, 0
    while at + tag.size <= len(content) and total <= MAX_UNPACKED_BYTES:
        kind, length = tag.unpack_from(content, at)
        at += tag.size + length
        total += _inflated_size(content[at - length : at]) if kind == _COMPRESSED else 0
    return total


def _inflated_size(packed: bytes) -> int:
    inflater, size = zlib.decompressobj(), 0
    while size <= MAX_UNPACKED_BYTES and (piece := inflater.decompress(packed, 16 * MEGABYTE)):
        packed, size = inflater.unconsumed_tail, size + len(piece)
    return size


def _name(name: str, value: Any) -> str:
    """SciPy files an object of a newer class under "None", and leaves its name in the first field."""
    if name == "None" and isinstance(value, MatlabOpaque) and isinstance(value[0][0], bytes):
        return str(value[0][0].decode(errors="replace"))
    return name


def _plain(value: Any) -> Any:
    if isinstance(value, MatlabObject | MatlabOpaque | MatlabFunction):
        return _OBJECT
    if hasattr(value, "toarray"):
        sparse = value.astype(value.dtype.newbyteorder("="))
        if hasattr(sparse, "check_format"):
            sparse.check_format(full_check=True)
        return sparse
    if not isinstance(value, np.ndarray):
        return None
    if value.dtype.names and value.size == 1:
        return {field: _plain(value[field].item()) for field in value.dtype.names}
    if value.dtype.kind == "U":
        return [str(line) for line in value.ravel()]
    if value.dtype.kind == "O" and all(map(_is_text, value.flat)):
        return ["".join(cell.ravel()) for cell in value.flat]
    return value


def _is_text(cell: Any) -> bool:
    return isinstance(cell, np.ndarray) and cell.dtype.kind == "U"
