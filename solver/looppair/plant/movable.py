"""What is left out of a file's plant: inputs that no controller can move, and whatever the user does not pick."""

from collections.abc import Collection, Sequence

from looppair.base.aliases import Reference
from looppair.base.errors import InputError
from looppair.base.words import Note, listed, name_list
from looppair.plant.cases import altered
from looppair.plant.plant import Plant


def declaring(plant: Plant, movable: Collection[str]) -> Plant:
    """The plant of a file that says which of its inputs are manipulated."""
    return altered(plant, _movable=frozenset(movable))


def movable_part(plant: Plant, source: Plant) -> Plant:
    """`plant`, which was picked from `source`, with only those inputs that its file declares to be manipulated."""
    movable = vars(source).get("_movable")
    if movable is None:
        if plant.dynamics is None or len(source.inputs) <= len(source.outputs):
            return plant
        part = plant
        note = (
            f"The model has spare inputs, and does not say which can be moved. All {len(source.inputs)} were taken as "
            "movable. If some are disturbances, list the others with --inputs."
        )
    else:
        fixed = [name for name in plant.inputs if name not in movable]
        if not fixed:
            return plant
        if len(fixed) == len(plant.inputs):
            raise InputError("The file declares none of the inputs to be manipulated. List some with --inputs.")
        part = plant.part(inputs=[name for name in plant.inputs if name in movable])
        note = Note(f"Left out {listed(fixed)}, which the file does not declare to be manipulated.")
    return altered(part, assumptions=(*part.assumptions, note), _whole=plant)


def picked_from(plant: Plant, source: Plant, closed: Sequence[tuple[Reference, Reference]]) -> Plant:
    """`plant`, remembering the outputs and inputs of `source` that are neither in it nor in a closed loop."""
    outputs = {*plant.outputs, *(source.outputs[source.output_index(output)] for output, _ in closed)}
    inputs = {*plant.inputs, *(source.inputs[source.input_index(input_)] for _, input_ in closed)}
    rest = (
        [each for each in source.outputs if each not in outputs],
        [each for each in source.inputs if each not in inputs],
    )
    return altered(plant, _left_out=rest) if any(rest) else plant


def left_out(plant: Plant) -> tuple[Sequence[str], Sequence[str]]:
    """What `picked_from` remembered."""
    found: tuple[Sequence[str], Sequence[str]] = vars(plant).get("_left_out", ((), ()))
    return found


def with_disturbances(plant: Plant) -> Plant:
    """Undo `movable_part`, for a user who says which inputs are disturbances."""
    whole: Plant = vars(plant).get("_whole", plant)
    # Operating points take over the attributes of their first case, which say nothing of the others.
    if (whole.outputs, len(whole.cases)) != (plant.outputs, len(plant.cases)):
        return plant
    if whole.inputs[: len(plant.inputs)] != plant.inputs:
        raise InputError(
            "The file has disturbances among its manipulated inputs, so an input's number could mean two things. "
            f"Keep them all, with --inputs {name_list(whole.inputs)}."
        )
    return whole
