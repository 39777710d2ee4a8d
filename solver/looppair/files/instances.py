"""The published plants that come with looppair."""

from importlib.resources import files
from importlib.resources.abc import Traversable


def instance_files() -> dict[str, Traversable]:
    """Each instance's CSV file, by name."""
    tables = (entry for entry in files("looppair_instances").iterdir() if entry.name.endswith(".csv"))
    return {table.name.removesuffix(".csv"): table for table in tables}
