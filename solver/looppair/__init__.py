"""Which input should control which output."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from looppair.arrays import InteractionArray, array
    from looppair.dynamics.runs import Simulation
    from looppair.dynamics.simulation import simulate
    from looppair.errors import InputError, InputWarning
    from looppair.files.read import read
    from looppair.plant import Plant
    from looppair.search.selection import OutputSelection, select

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "InputWarning",
    "InteractionArray",
    "OutputSelection",
    "Plant",
    "Simulation",
    "array",
    "read",
    "select",
    "simulate",
]

# Loaded on first use, so that `looppair --help` imports nothing heavy.
_HOMES = {
    "InputError": "errors",
    "InputWarning": "errors",
    "InteractionArray": "arrays",
    "OutputSelection": "search.selection",
    "Plant": "plant",
    "Simulation": "dynamics.runs",
    "array": "arrays",
    "read": "files.read",
    "select": "search.selection",
    "simulate": "dynamics.simulation",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'looppair' has no attribute {name!r}")
    return getattr(import_module(f"looppair.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
