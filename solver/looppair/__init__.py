"""Which input should control which output."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from looppair.arrays import array
    from looppair.bench.benchmark import benchmark
    from looppair.dynamics.simulation import simulate
    from looppair.errors import InputError, InputWarning
    from looppair.files.read import read
    from looppair.files.results import load
    from looppair.generators import generate
    from looppair.measures.evaluation import evaluate
    from looppair.measures.score import Score
    from looppair.plant import Plant
    from looppair.search.assign import assign
    from looppair.search.result import Result
    from looppair.search.selection.select import select
    from looppair.search.solve import solve

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "InputWarning",
    "Plant",
    "Result",
    "Score",
    "array",
    "assign",
    "benchmark",
    "evaluate",
    "generate",
    "load",
    "read",
    "select",
    "simulate",
    "solve",
]

# Loaded on first use, so that `looppair --help` imports nothing heavy.
_HOMES = {
    "InputError": "errors",
    "InputWarning": "errors",
    "Plant": "plant",
    "Result": "search.result",
    "Score": "measures.score",
    "array": "arrays",
    "assign": "search.assign",
    "benchmark": "bench.benchmark",
    "evaluate": "measures.evaluation",
    "generate": "generators",
    "load": "files.results",
    "read": "files.read",
    "select": "search.selection.select",
    "simulate": "dynamics.simulation",
    "solve": "search.solve",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'looppair' has no attribute {name!r}")
    return getattr(import_module(f"looppair.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
