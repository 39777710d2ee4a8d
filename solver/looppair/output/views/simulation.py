"""A simulation in words and tables."""

from collections.abc import Iterator

from looppair.analysis.simulation.result import Run, Simulation
from looppair.base.words import listed, pairing_text
from looppair.output.document import Cell, Document, Table, cell_text
from looppair.output.remarks import without

_WORDS = {True: "stable", False: "unstable", None: "undecided"}
_LOOP_COLUMNS = ("Output", "Input", "Proportional gain", "Integral gain", "IAE")
_DETUNING = (
    "The verdicts hold for this tuning. A pairing that is unstable may be stable when detuned, unless the Niederlinski "
    "index of the loops in automatic is negative."
)
_TERMS = (
    "A pairing's cost weighs its errors after steps in set points and loads. The order of the costs is the same in any "
    "units. The peak sensitivity is the most that feedback amplifies a disturbance. A loop's IAE is the integral of "
    "its absolute error in this run. A pairing's IAE is their sum, each divided by the size of its step."
)


def document(simulation: Simulation) -> Document:
    shown = simulation.best or simulation.runs[0]
    return Document(
        f"Closed-loop simulation of {simulation.plant.name}",
        _screen(simulation, shown),
        without(simulation.warnings, simulation._remarks),
        _details(simulation, shown),
        "the other pairings' loops" if len(simulation.runs) > 1 else "how the run was made",
    )


def _screen(simulation: Simulation, shown: Run) -> Iterator[str | Table]:
    """The loops are those of one run, which is the best if any is stable."""
    yield " ".join(_verdict(simulation, shown))
    if len(simulation.runs) == 1:
        yield Table("", _LOOP_COLUMNS, _loops(simulation, shown))
        return
    rows = [
        (pairing_text(run.pairing), outcome(run), run.cost, run.peak_sensitivity, run.iae) for run in simulation.runs
    ]
    yield Table("", ("Pairing", "Closed loop", "Cost", "Peak sensitivity", "IAE"), rows)
    yield _loop_table(simulation, shown)


def _details(simulation: Simulation, shown: Run) -> Iterator[str | Table]:
    yield f"The set points step in turn, and the run ends at time {cell_text(simulation.horizon)}."
    if simulation.open_loops:
        yield "Once control has gone to manual, the other set points step back in turn."
    yield from (_loop_table(simulation, run) for run in simulation.runs if run is not shown)
    for run in simulation.runs:
        yield f"The pairing {pairing_text(run.pairing)} is {outcome(run)}: {run._reason}."
    yield _DETUNING
    yield from simulation._remarks
    yield _TERMS


def _verdict(simulation: Simulation, shown: Run) -> Iterator[str]:
    detuned = f", detuned by {simulation.detune:g}" if simulation.detune != 1 else ""
    control, pairing = f"Under PI control {method(simulation)}{detuned}", pairing_text(shown.pairing)
    if len(simulation.runs) > 1 and simulation.best:
        yield f"{control}, the pairing {pairing} has the least cost of those that are stable."
    elif len(simulation.runs) > 1:
        yield f"{control}, none of these pairings was shown to be stable."
    elif shown.stable is None:
        yield f"{control}, the stability of the pairing {pairing} is undecided: {shown._reason}."
    else:
        yield f"{control}, the pairing {pairing} is {outcome(shown)}."
    if len(simulation.runs) == 1 and shown.cost is not None:
        yield (
            f"With all loops in automatic, its peak sensitivity is {cell_text(shown.peak_sensitivity)} and its cost "
            f"is {cell_text(shown.cost)}. The IAE of this run is {cell_text(shown.iae)}."
        )
    if simulation.open_loops:
        names = listed(simulation.plant.outputs[row] for row in simulation.open_loops)
        yield f"The control of {names} goes to manual at time {cell_text(simulation.open_at)}."
    if not all(run.stable for run in simulation.runs):
        yield "Stability was judged for these settings only."


def _loop_table(simulation: Simulation, run: Run) -> Table:
    return Table(f"The loops of {pairing_text(run.pairing)}", _LOOP_COLUMNS, _loops(simulation, run))


def records(simulation: Simulation) -> Table:
    columns = (
        "pairing",
        "output",
        "input",
        "proportional",
        "integral",
        "loop_iae",
        "iae",
        "stable",
        "reason",
        "warnings",
        "cost",
        "peak_sensitivity",
    )
    warnings = " ".join(simulation.warnings)
    rows = [
        (pairing_text(run.pairing), *loop, run.iae, run.stable, run._reason, warnings, run.cost, run.peak_sensitivity)
        for run in simulation.runs
        for loop in _loops(simulation, run)
    ]
    return Table("Simulation", columns, rows)


def method(simulation: Simulation) -> str:
    return "tuned jointly" if simulation.tuning == "joint" else f"by the {simulation.tuning.upper()} rules"


def _loops(simulation: Simulation, run: Run) -> list[tuple[Cell, ...]]:
    return [
        (output, simulation.plant.inputs[input_], controller.proportional, controller.integral, iae)
        for output, input_, controller, iae in zip(
            simulation.plant.outputs, run.pairing, run.controllers, run.loop_iae, strict=True
        )
    ]


def outcome(run: Run) -> str:
    after = " after opening" if run.after_opening and run.all_closed.value and not run.stable else ""
    return _WORDS[run.stable] + after
