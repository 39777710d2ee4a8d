"""The bundled plants in tables."""

from looppair.base.words import listed
from looppair.output.document import Cell, Document, Table
from looppair.readers.instances import Catalogue


def document(found: Catalogue) -> Document:
    plants = [[each.name, f"{len(each.outputs)} x {len(each.inputs)}", each.description] for each in found.instances]
    costed = [each.name for each in found.instances if each.cost]
    return Document(
        "Bundled instances",
        [
            "Give a name in place of a file, as in: looppair solve tennessee-eastman",
            f"These have a cost, for looppair select --by loss: {listed(costed)}.",
            Table("Plants (outputs x inputs)", ["Name", "Size", "Description"], plants),
            Table("Sources", ["Name", "Source"], [[each.name, each.source] for each in found.instances]),
        ],
    )


def records(found: Catalogue) -> Table:
    rows: list[list[Cell]] = [
        [each.name, len(each.outputs), len(each.inputs), each.dynamic, each.description, each.source]
        for each in found.instances
    ]
    return Table("Instances", ["name", "outputs", "inputs", "dynamic", "description", "source"], rows)
