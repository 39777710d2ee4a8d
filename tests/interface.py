"""What programs can rely on: `python tests/interface.py > tests/released/COMMIT.json` pins it at a release."""

import dataclasses
import functools
import inspect
import json

import control
import typer.main

import looppair
from looppair.cli.app import app


def results():
    plant = looppair.read("wood-berry")
    solved, ranked = looppair.solve(plant), looppair.assign(plant)
    judged = looppair.evaluate(plant, [1, 0], uncertainty=0.1)
    simulated, selected = looppair.simulate(plant, [[0, 1]]), looppair.select([[1, 2], [3, 1], [1, 1]])
    timed = looppair.benchmark(plant, "milp")
    mended, swept = looppair.remedy(looppair.read("fcc")), looppair.evaluate(plant, [0, 1], frequency=0.1)
    unstable = looppair.Plant(control.tf([[[1], [1]], [[1], [3]]], [[[1, -1], [1, 1]], [[1, 2], [1, 3]]]))
    costed = looppair.select(looppair.read("self-optimising"), cost="self-optimising", sweep=True)
    return {
        "plant": plant,
        "solve": solved,
        "solve.best": solved.best,
        "solve.options": solved.options,
        "solve.stats": solved.stats,
        "solve.blocks": solved.blocks[0],
        "solve.proved": solved.proved,
        "assign": ranked,
        "assign.best": ranked.best,
        "evaluate": judged,
        "evaluate.failure_paths": judged.failure_paths[0],
        "evaluate.unstable_scenarios": judged.unstable_scenarios[0],
        "evaluate.rga_ranges": judged.rga_ranges,
        "evaluate.at_frequency": swept.at_frequency,
        "evaluate.unstable_model": looppair.evaluate(unstable, [0, 1]).unstable_model,
        "remedy": mended,
        "remedy.groups": mended.groups,
        "remedy.groups.controllers": mended.groups.controllers[0],
        "remedy.partial": mended.partial,
        "remedy.stabilising": looppair.remedy(unstable).stabilising[0],
        "array": looppair.array(plant),
        "simulate": simulated,
        "simulate.best": simulated.best,
        "simulate.best.controllers": simulated.best.controllers[0],
        "select": selected,
        "select.best": selected.best,
        "select.best by loss": costed.best,
        "select.economics": costed.economics,
        "select.economics.sweep": costed.economics.sweep[0],
        "benchmark": timed,
        "benchmark.runs": timed.runs[0],
    }


def arguments(function):
    """Those that may be given by position carry it."""
    return [
        each.name + f"@{place}" * (each.kind < each.KEYWORD_ONLY) + f"={each.default!r}" * (each.default != each.empty)
        for place, each in enumerate(inspect.signature(function).parameters.values())
        if each.kind != each.VAR_KEYWORD
    ]


@functools.cache
def interface():
    found = {"__all__": looppair.__all__}
    for name in set(looppair.__all__) - {"InputError", "InputWarning"}:
        found[f"arguments of {name}"] = arguments(getattr(looppair, name))
    for name, result in (made := results()).items():
        found[f"attributes of {name}"] = [each for each in dir(result) if not each.startswith("_")]
        if hasattr(result, "to_dict"):
            found[f"keys of {name}"] = list(result.to_dict())
    found["options of solve"] = [f"{each.name}={each.default!r}" for each in dataclasses.fields(made["solve.options"])]
    for name, command in typer.main.get_command(app).commands.items():
        found[f"flags of {name}"] = [f"{flag}={each.default!r}" for each in command.params for flag in each.opts]
    return found


if __name__ == "__main__":
    print(json.dumps(interface(), sort_keys=True))  # noqa: T201
