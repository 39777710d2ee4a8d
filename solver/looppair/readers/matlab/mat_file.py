"""MATLAB's .mat files, versions 4 to 7.3."""

import struct
import zlib
from typing import Any

from looppair.base.errors import InputError
from looppair.readers.arrays.choice import Ambiguous
from looppair.readers.draft import Draft
from looppair.readers.isolation import isolated
from looppair.readers.matlab.saved import workspace_draft
from looppair.readers.matlab.unpacking import Table, variables_in
from looppair.readers.sizes import MAX_UNPACKED_BYTES, MEGABYTE, check_unpacked

_HEADER_BYTES = 128
_VERSION_5 = (b"\x00\x01IM", b"\x01\x00MI")
_COMPRESSED = 15
_DAMAGED = "The .mat file is damaged or cut short. Save it again with the -v7 option."


def matlab_draft(content: bytes, variable: str | None) -> Draft:
    variables = matlab_variables(content)
    # Beside a matrix or a model, a table is likelier to hold results than the plant.
    try:
        return workspace_draft({k: None if isinstance(v, Table) else v for k, v in variables.items()}, variable)
    except Ambiguous:
        raise
    except InputError:
        return workspace_draft(variables, variable)


def matlab_variables(content: bytes) -> dict[str, Any]:
    check_unpacked(unpacked_size(content))
    return isolated(variables_in, content, _DAMAGED)


def unpacked_size(content: bytes) -> int:
    """Walk the variables, each a type, a length and its bytes, and inflate those that are compressed."""
    if content[124:_HEADER_BYTES] not in _VERSION_5:
        return len(content)
    tag = struct.Struct("<II" if content[126:128] == b"IM" else ">II")
    at, total = _HEADER_BYTES, 0
    while at + tag.size <= len(content) and total <= MAX_UNPACKED_BYTES:
        kind, length = tag.unpack_from(content, at)
        at += tag.size + length
        total += _inflated_size(content[at - length : at]) if kind == _COMPRESSED else 0
    return total


def _inflated_size(packed: bytes) -> int:
    inflater, size = zlib.decompressobj(), 0
    try:
        while size <= MAX_UNPACKED_BYTES and (piece := inflater.decompress(packed, 16 * MEGABYTE)):
            packed, size = inflater.unconsumed_tail, size + len(piece)
    except zlib.error as error:
        raise InputError(_DAMAGED) from error
    return size
