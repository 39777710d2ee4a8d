"""Which input should control which output."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from looppair.base.version import __version__ as __version__

if TYPE_CHECKING:
    from looppair.analysis.arrays.kinds import array as array
    from looppair.analysis.arrays.result import InteractionArray as InteractionArray
    from looppair.analysis.arrays.sweep import ArraySweep as ArraySweep
    from looppair.analysis.closed_loop.result import Tunings as Tunings
    from looppair.analysis.evaluation.evaluate import evaluate as evaluate
    from looppair.analysis.evaluation.result import Evaluation as Evaluation
    from looppair.analysis.frequency.evaluation import FrequencyEvaluation as FrequencyEvaluation
    from looppair.analysis.simulation.result import Simulation as Simulation
    from looppair.analysis.simulation.simulate import simulate as simulate
    from looppair.base.errors import InputError as InputError
    from looppair.base.errors import InputWarning as InputWarning
    from looppair.bench.benchmark import benchmark as benchmark
    from looppair.bench.results import Benchmark as Benchmark
    from looppair.criterion.score import Score as Score
    from looppair.output.load import load as load
    from looppair.plant.generators import generate as generate
    from looppair.plant.plant import Plant as Plant
    from looppair.readers.read import read as read
    from looppair.search.assign import assign as assign
    from looppair.search.assignments import Assignments as Assignments
    from looppair.search.remedy.remedy import remedy as remedy
    from looppair.search.remedy.result import Remedy as Remedy
    from looppair.search.result import Result as Result
    from looppair.search.solve import solve as solve
    from looppair.search.tune import tune as tune
    from looppair.selection.result import OutputSelection as OutputSelection
    from looppair.selection.select import select as select

# Loaded on first use, so that `looppair --help` imports nothing heavy.
_HOMES = {
    "ArraySweep": "analysis.arrays.sweep",
    "Assignments": "search.assignments",
    "Benchmark": "bench.results",
    "Evaluation": "analysis.evaluation.result",
    "FrequencyEvaluation": "analysis.frequency.evaluation",
    "InputError": "base.errors",
    "InputWarning": "base.errors",
    "InteractionArray": "analysis.arrays.result",
    "OutputSelection": "selection.result",
    "Plant": "plant.plant",
    "Remedy": "search.remedy.result",
    "Result": "search.result",
    "Score": "criterion.score",
    "Simulation": "analysis.simulation.result",
    "Tunings": "analysis.closed_loop.result",
    "array": "analysis.arrays.kinds",
    "assign": "search.assign",
    "benchmark": "bench.benchmark",
    "evaluate": "analysis.evaluation.evaluate",
    "generate": "plant.generators",
    "load": "output.load",
    "read": "readers.read",
    "remedy": "search.remedy.remedy",
    "select": "selection.select",
    "simulate": "analysis.simulation.simulate",
    "solve": "search.solve",
    "tune": "search.tune",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'looppair' has no attribute {name!r}")
    found = getattr(import_module(f"looppair.{_HOMES[name]}"), name)
    return found if isinstance(found, type) else import_module("looppair.base.public").public(found)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
