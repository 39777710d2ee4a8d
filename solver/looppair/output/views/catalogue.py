"""The bundled plants in tables."""

from looppair.base.words import listed
from looppair.output.document import Cell, Document, Table
from looppair.readers.instances import Catalogue, Instance


def document(found: Catalogue) -> Document:
    costed = [each.name for each in found.instances if each.cost]
    plants = [[each.name, _size(each), each.description] for each in found.instances]
    return Document(
        "Bundled instances",
        [_by_size(found), f"These have a cost, for `looppair select --by loss`: {listed(costed)}."],
        details=[
            Table("Descriptions", ["Name", "Size", "Description"], plants),
            Table("Sources", ["Name", "Source"], [[each.name, each.source] for each in found.instances]),
        ],
        more="each plant's description and source",
        next_step="Give a name in place of a file, as in `looppair solve tennessee-eastman`.",
    )


def _size(instance: Instance) -> str:
    return f"{len(instance.outputs)} x {len(instance.inputs)}"


def _by_size(found: Catalogue) -> Table:
    def names(size: str, *, dynamic: bool) -> str:
        return ", ".join(each.name for each in found.instances if _size(each) == size and each.dynamic == dynamic)

    ordered = sorted(found.instances, key=lambda each: (len(each.outputs), len(each.inputs)))
    sizes = dict.fromkeys(map(_size, ordered))
    rows = [[size, names(size, dynamic=False), names(size, dynamic=True)] for size in sizes]
    return Table("Plants by outputs x inputs", ["Size", "Steady-state gains only", "With dynamics"], rows)


def records(found: Catalogue) -> Table:
    rows: list[list[Cell]] = [
        [each.name, len(each.outputs), len(each.inputs), each.dynamic, each.description, each.source]
        for each in found.instances
    ]
    return Table("Instances", ["name", "outputs", "inputs", "dynamic", "description", "source"], rows)
