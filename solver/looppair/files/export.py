"""Saving a result in the format that a file's extension names."""

import json
import os
from pathlib import Path

from looppair.atomic import check_writable, write_atomically
from looppair.document import Presentable
from looppair.errors import InputError

TABLE_FORMATS = (".json", ".csv", ".xlsx", ".md", ".html")
FORMATS = (*TABLE_FORMATS, ".png", ".svg", ".pdf")


def json_text(result: Presentable) -> str:
    return json.dumps(result.to_dict(), allow_nan=False)


def check_destination(path: Path, formats: tuple[str, ...] = FORMATS) -> None:
    if path.suffix.lower() not in formats:
        raise InputError(f"Cannot write {path}: its extension must be one of {', '.join(formats)}.")
    check_writable(path)


def save(result: Presentable, path: str | os.PathLike[str]) -> None:
    destination = Path(path)
    check_destination(destination)
    write_atomically(destination, _content(result, destination))


def _content(result: Presentable, path: Path) -> bytes:
    from looppair.files.markdown import markdown_text
    from looppair.files.sheets import csv_bytes, excel_bytes

    match extension := path.suffix.lower():
        case ".json":
            return f"{json_text(result)}\n".encode()
        case ".csv":
            return csv_bytes(result._records())
        case ".xlsx":
            return excel_bytes(result._document(), result._records())
        case ".md":
            return markdown_text(result._document()).encode()
        case ".html":
            return result._page().encode()
    if (figure := result._figure()) is None:
        raise InputError(f"Cannot write {path}: this result has no plot. Choose from {', '.join(TABLE_FORMATS)}.")
    from looppair.report.images import image_bytes

    return image_bytes(figure, extension[1:])
