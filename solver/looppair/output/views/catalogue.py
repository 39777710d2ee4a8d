"""The bundled plants in tables."""

from looppair.output.document import Cell, Document, Table
from looppair.readers.instances import Catalogue


def document(found: Catalogue) -> Document:
    plants = [[each.name, f"{len(each.outputs)} x {len(each.inputs)}", each.description] for each in found.instances]
    return Document(
        "Bundled instances",
        [
            "Give a name in place of a file, as in: looppair solve tennessee-eastman",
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
