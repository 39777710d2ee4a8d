"""The bytes of a file or of standard input, and the format that they are in."""

import io
import sys
import zipfile
from pathlib import Path
from typing import Literal

from looppair.base.errors import InputError
from looppair.readers.foreign import MODELICA, SIMULINK, refuse_foreign
from looppair.readers.sizes import MAX_FILE_BYTES, MEGABYTE

Format = Literal["text", "workbook", "numpy", "matlab", "live script"]


def content_of(source: str) -> bytes:
    """All of a file, or of standard input for "-"."""
    try:
        if source == "-":
            content = _standard_input()
        else:
            with Path(source).open("rb") as stream:
                content = stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read it: {error.strerror or error}.") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(
            f"It is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB. Save the plant in a file of its own."
        )
    if not content:
        raise InputError("It is empty. Give a table of gains, outputs in the rows and inputs in the columns.")
    return content


def format_of(content: bytes, suffix: str) -> Format:
    """Go by the content, as extensions mislead. Only version 4 .mat files have no signature."""
    if content.startswith(b"PK\x03\x04"):
        return _archive_format(content)
    if content.startswith(b"\x93NUMPY"):
        return "numpy"
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return "workbook"
    if content[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI"):
        return "matlab"
    refuse_foreign(content[:16].decode("latin-1"))  # A binary file is known before decoding fails on it.
    return "matlab" if suffix.lower() == ".mat" and b"\0" in content[:4] else "text"


def _archive_format(content: bytes) -> Format:
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError("The file is damaged or cut short. Save or copy it again.") from None
    if any(member.startswith("xl/") or member == "content.xml" for member in members):
        return "workbook"
    if "matlab/document.xml" in members:
        return "live script"
    if "simulink/blockdiagram.xml" in members:
        raise InputError(f"The file is a Simulink model. {SIMULINK}")
    if "modelDescription.xml" in members:
        raise InputError(f"The file is an FMU, a compiled model. {MODELICA}")
    if any(member.endswith(".npy") for member in members):
        return "numpy"
    raise InputError("The file is an archive, but not a workbook or .npz. Save the table as .xlsx or CSV.")


def _standard_input() -> bytes:
    if sys.stdin is None:
        return b""
    if not hasattr(sys.stdin, "buffer"):
        return sys.stdin.read(MAX_FILE_BYTES + 1).encode(errors="replace")
    return sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
