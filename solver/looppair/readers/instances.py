"""The published plants that come with looppair."""

import csv
import json
from dataclasses import asdict, dataclass
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

from looppair.base.results import Presentable

_PACKAGE = "looppair_instances"


@dataclass(frozen=True)
class Instance:
    """`front` is the known front at the default open probability, with pairings numbered from 1."""

    name: str
    outputs: tuple[str, ...]
    inputs: tuple[str, ...]
    dynamic: bool
    description: str
    source: str
    front: list[dict[str, Any]] | None = None


@dataclass(frozen=True)
class Catalogue(Presentable):
    instances: tuple[Instance, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"format_version": 1, "kind": "instances", "instances": list(map(asdict, self.instances))}


def instance_files() -> dict[str, Traversable]:
    """Each instance's CSV file, by name."""
    tables = (entry for entry in files(_PACKAGE).iterdir() if entry.name.endswith(".csv"))
    return {table.name.removesuffix(".csv"): table for table in tables}


def catalogue() -> Catalogue:
    index = json.loads((files(_PACKAGE) / "index.json").read_bytes())["instances"]
    tables = instance_files()
    return Catalogue(tuple(_instance(name, tables[name], index[name]) for name in sorted(index)))


def _instance(name: str, table: Traversable, entry: dict[str, Any]) -> Instance:
    header, *rows = csv.reader(table.read_text(encoding="utf-8").splitlines())
    dynamic = any("s" in cell for row in rows for cell in row[1:])
    outputs, inputs = tuple(row[0] for row in rows), tuple(header[1:])
    return Instance(name, outputs, inputs, dynamic, entry["description"], entry["source"], entry.get("front"))
