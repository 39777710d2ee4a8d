"""What a benchmark runs on."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from looppair.base.errors import InputError
from looppair.plant.plant import Plant
from looppair.readers.read import narrowed, read_whole

SUITES = {
    "quick": ("tennessee-eastman", "dense:9:1", "coupled:14:1", "flowsheet:30:1"),
    "standard": (
        *("petlyuk", "tennessee-eastman"),
        *(f"dense:{size}:1" for size in (8, 10, 12)),
        *(f"{family}:{size}:1" for family in ("strong", "coupled", "weak", "furnace") for size in (10, 14, 18)),
        *("recycle:12:1", "flowsheet:30:1", "flowsheet:120:1"),
    ),
    "large": (
        *("dense:13:1", "strong:18:1", "coupled:20:1", "weak:22:1", "furnace:22:1", "recycle:20:1"),
        *("coupled:100:1", "furnace:60:1", "recycle:60:1", "flowsheet:1000:1"),
    ),
}
_PLANT_FILES = (
    *(".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    *(".json", ".npy", ".npz", ".mat", ".mdl", ".m", ".mo"),
)

Instance = str | os.PathLike[str] | Plant


def load_instances(instances: Iterable[Instance]) -> dict[str, Plant | InputError]:
    """By name. A file of a folder that cannot be read gives its error; one named outright raises it."""
    plants: dict[str, Plant | InputError] = {}
    for instance in instances:
        for name, plant in _expand(instance):
            copies = sum(known == name or known.startswith(f"{name} (") for known in plants)
            plants[f"{name} ({copies + 1})" if copies else name] = plant
    if not plants:
        raise InputError("There is no plant to run. Name a suite, a plant, or a folder that holds plants.")
    return plants


def _expand(instance: Instance) -> Iterator[tuple[str, Plant | InputError]]:
    if isinstance(instance, Plant):
        yield instance.name, instance
    elif isinstance(instance, str) and instance in SUITES:
        yield from ((name, _read(name)) for name in SUITES[instance])
    elif Path(instance).is_dir():
        for path in sorted(Path(instance).iterdir()):
            if path.suffix.lower() in _PLANT_FILES and not path.name.startswith((".", "~")):
                try:
                    yield path.stem, _read(path)
                except InputError as error:
                    yield path.stem, error
    else:
        plant = _read(instance)
        yield plant.name, plant


def _read(source: str | os.PathLike[str]) -> Plant:
    return narrowed(read_whole(source, several=False), (), None, None)
