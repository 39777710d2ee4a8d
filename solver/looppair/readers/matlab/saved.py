"""A saved workspace's values, whichever format they came in, as variables among which to find the plant."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from looppair.base.errors import InputError
from looppair.readers.arrays.stored import cells, is_cell
from looppair.readers.arrays.variables import variables_draft
from looppair.readers.draft import Draft

UNOPENED = "ss"
"""The class given to an object that could not be opened, since it may well be the plant."""


class Saved(NamedTuple):
    """An object of the class `kind`."""

    kind: str
    properties: Mapping[str, Any]


def workspace_draft(variables: Mapping[str, Any], wanted: str | None) -> Draft:
    if "Atrajectory" in (kind if isinstance(kind := variables.get("Aclass"), list) else ()) or "dataInfo" in variables:
        raise InputError("The file holds the results of a Modelica simulation. Linearise the model, and give that.")
    return variables_draft(restored_workspace(variables), wanted, workspace=True)


def restored_workspace(variables: Mapping[str, Any]) -> dict[str, Any]:
    return dict(_restored(variables, inside=False))


def _restored(value: Any, *, inside: bool) -> Any:
    """The value with its saved objects turned into models. An object `inside` a model becomes a plain struct."""
    if isinstance(value, Saved):
        from looppair.readers.matlab.systems.objects import stored_object

        properties = _restored(value.properties, inside=True)
        return properties if inside else stored_object(value.kind, properties)
    if isinstance(value, Mapping):
        return {key: _restored(field, inside=inside) for key, field in value.items()}
    if not is_cell(value):
        return value
    if value.size and all(isinstance(item, list) and len(item) <= 1 for item in value.flat):
        return ["".join(item) for item in value.ravel(order="F")]
    restored = cells((_restored(item, inside=inside) for item in value.ravel(order="F")), value.shape).view(type(value))
    if inside or not any(isinstance(item, Saved) for item in value.flat):
        return restored
    from looppair.readers.matlab.systems.algebra import gathered

    return gathered(restored)
