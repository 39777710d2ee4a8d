"""The published plants that come with looppair."""

import csv
import json
from dataclasses import asdict, dataclass
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

from looppair.base.results import Presentable

_PACKAGE = "looppair_instances"
_INDEX = "index.json"


@dataclass(frozen=True)
class Instance:
    """`front` is the known front at the default open probability, with pairings numbered from 1.

    `cost` says that the instance has what `select` needs for a loss.
    """

    name: str
    outputs: tuple[str, ...]
    inputs: tuple[str, ...]
    dynamic: bool
    description: str
    source: str
    front: list[dict[str, Any]] | None = None
    cost: bool = False


@dataclass(frozen=True)
class Catalogue(Presentable):
    instances: tuple[Instance, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"format_version": 1, "kind": "instances", "instances": list(map(asdict, self.instances))}


def instance_files() -> dict[str, Traversable]:
    """Each instance's file, by name: CSV, or JSON if it has a cost."""
    found = (entry for entry in files(_PACKAGE).iterdir() if entry.name.endswith((".csv", ".json")))
    return {entry.name.rpartition(".")[0]: entry for entry in found if entry.name != _INDEX}


def catalogue() -> Catalogue:
    index = json.loads((files(_PACKAGE) / _INDEX).read_bytes())["instances"]
    tables = instance_files()
    return Catalogue(tuple(_instance(name, tables[name], index[name]) for name in sorted(index)))


def _instance(name: str, table: Traversable, entry: dict[str, Any]) -> Instance:
    if table.name.endswith(".json"):
        fields = json.loads(table.read_bytes())
        names = tuple(fields["outputs"]), tuple(fields["inputs"])
        return Instance(name, *names, False, entry["description"], entry["source"], cost=True)
    header, *rows = csv.reader(table.read_text(encoding="utf-8").splitlines())
    dynamic = any("s" in cell for row in rows for cell in row[1:])
    outputs, inputs = tuple(row[0] for row in rows), tuple(header[1:])
    return Instance(name, outputs, inputs, dynamic, entry["description"], entry["source"], entry.get("front"))
