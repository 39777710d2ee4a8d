"""How much the readers take on. Each limit is checked before the memory is spent."""

import zipfile

from looppair.base.errors import InputError
from looppair.base.limits import MAX_VARIABLES

MEGABYTE = 2**20

MAX_FILE_BYTES = 128 * MEGABYTE
"""Holds the largest plant as text at full precision."""

MAX_UNPACKED_BYTES = 256 * MEGABYTE
"""Of a workbook, .npz or .mat file: holds the largest plant as worksheet XML."""

MAX_CELLS = 5_000_000
"""Of one table, margins included."""

MAX_ROWS = 250_000
"""Of one table. A long table needs a row for each gain."""

_WIDEST = MAX_VARIABLES + 50
"""The largest plant with its margins. Cases make a table longer or wider than this, but not both."""

MAX_FUNCTIONS = 40_000
"""Cells of a plant with transfer functions, each of which is parsed and factorised."""

MAX_SCRIPT_TOKENS = 500_000
"""Words and signs of a MATLAB script, in which a matrix of plain numbers counts as one."""

MAX_NEIGHBOURS = 20
"""Files that one script may bring in."""


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The file unpacks to {size // MEGABYTE:,} MB; the limit is {MAX_UNPACKED_BYTES // MEGABYTE} MB. "
            "Save the plant in a file of its own."
        )


def check_archive(archive: zipfile.ZipFile) -> None:
    # zipfile reads no further than a member's declared size, so these figures bind.
    check_unpacked(sum(member.file_size for member in archive.infolist()))


def check_table(rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS or (rows > _WIDEST and cells > rows * _WIDEST):
        raise InputError(
            f"The table is too large: the limit is {MAX_ROWS:,} rows and {MAX_CELLS:,} cells, and "
            f"{MAX_VARIABLES} outputs and inputs. Save the plant in a file of its own."
        )


def check_plant(rows: int, columns: int) -> None:
    if max(rows, columns) > MAX_VARIABLES:
        raise InputError(f"The gains have {rows:,} rows and {columns:,} columns; the limit is {MAX_VARIABLES} of each.")


def check_functions(cells: int) -> None:
    if cells > MAX_FUNCTIONS:
        raise InputError(
            f"The plant has {cells:,} elements; with transfer functions the limit is {MAX_FUNCTIONS:,}. "
            "Give the steady-state gains, or a state-space model."
        )
