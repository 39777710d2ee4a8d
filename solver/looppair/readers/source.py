"""The bytes of a file or of standard input, and the format that they are in."""

import io
import sys
import zipfile
from pathlib import Path
from typing import Literal

from looppair.base.errors import InputError
from looppair.readers.sizes import MAX_FILE_BYTES, MEGABYTE

Format = Literal["text", "workbook", "numpy", "matlab"]

_FOREIGN = {
    b"Octave-1-": "in Octave's binary format. Save it with the -v7 or -text option",
    b"%PDF": "a PDF. Paste its table into a text file",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"\x89HDF": "in HDF5 format. Save the gains as CSV, .npy or a .mat file",
    b"\x80\x04\x95": "a pickle, which is never loaded because it can run code. Use numpy.save",
    b"\x80\x05\x95": "a pickle, which is never loaded because it can run code. Use numpy.save",
}


def content_of(source: str) -> bytes:
    """All of a file, or of standard input for "-"."""
    try:
        content = _standard_input() if source == "-" else _file(Path(source))
    except OSError as error:
        raise InputError(f"Cannot read it: {error.strerror or error}.") from None
    _check_size(len(content))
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
    for signature, description in _FOREIGN.items():
        if content.startswith(signature):
            raise InputError(f"The file is {description}.")
    return "matlab" if suffix.lower() == ".mat" and b"\0" in content[:4] else "text"


def _archive_format(content: bytes) -> Format:
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError("The file is damaged or cut short. Save or copy it again.") from None
    if any(member.startswith("xl/") or member == "content.xml" for member in members):
        return "workbook"
    if any(member.endswith(".npy") for member in members):
        return "numpy"
    raise InputError("The file is an archive, but not a workbook or .npz. Save the table as .xlsx or CSV.")


def _file(path: Path) -> bytes:
    _check_size(path.stat().st_size)
    with path.open("rb") as stream:
        return stream.read(MAX_FILE_BYTES + 1)


def _standard_input() -> bytes:
    if sys.stdin is None:
        return b""
    if not hasattr(sys.stdin, "buffer"):
        return sys.stdin.read(MAX_FILE_BYTES + 1).encode(errors="replace")
    return sys.stdin.buffer.read(MAX_FILE_BYTES + 1)


def _check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"It is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB. Save the plant in a file of its own."
        )
