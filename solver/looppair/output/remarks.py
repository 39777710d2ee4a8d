"""Which of a result's warnings call for no action. A view shows those in its details, and the JSON keeps them all."""

from collections.abc import Collection, Iterable

from looppair.analysis.gain_error.conditioning import near_duplicates
from looppair.analysis.gain_error.fragility import duplicates
from looppair.plant.plant import Plant


def without(warnings: Iterable[str], remarks: Collection[str]) -> list[str]:
    return [warning for warning in warnings if warning not in remarks]


def duplicates_avoided(plant: Plant, outputs: Iterable[int], inputs: Iterable[int]) -> list[str]:
    """The warnings about outputs or inputs that are nearly alike, if these use at most one of each such pair."""
    if len(plant.outputs) <= len(plant.inputs):
        return []
    used = {"outputs": {plant.outputs[at] for at in outputs}, "inputs": {plant.inputs[at] for at in inputs}}
    return [
        warning
        for warning, (kind, pairs) in zip(duplicates(plant), near_duplicates(plant), strict=True)
        if not any(used[kind].issuperset(pair) for pair in pairs)
    ]
