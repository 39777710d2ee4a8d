"""`looppair show`."""

from pathlib import Path
from typing import Annotated

import typer

from looppair.base.results import Presentable


def show(
    result: Annotated[
        Path, typer.Argument(metavar="RESULT", help="What `solve` saved as JSON or CSV, or `bench` as JSON.")
    ],
) -> Presentable:
    """Print a saved result, or export it in another format."""
    from looppair.output.load import load

    return load(result)
