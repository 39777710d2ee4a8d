"""The arguments and options that give a command its plant."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from looppair.plant.plant import Plant

_PLANT = "Plant"


def plant_reader(*, several: bool) -> Callable[..., "Plant"]:
    """A function whose parameters declare them. With `several`, the plant may have more than one case.

    They are lists either way, since of an option that is repeated Typer would silently keep the last.
    """
    sources = "A file, - for standard input, a bundled instance, or a generator such as coupled:16:3."
    sources += " Several are the operating points of one plant." if several else " Give only one."
    repeat = " Repeatable, for operating points." if several else ""

    def read_plant(
        plant: Annotated[list[str], typer.Argument(metavar="PLANT", help=sources)],
        outputs: Annotated[
            str | None, typer.Option(metavar="A,B", help="Use only these outputs.", rich_help_panel=_PLANT)
        ] = None,
        inputs: Annotated[
            str | None, typer.Option(metavar="A,B", help="Use only these inputs.", rich_help_panel=_PLANT)
        ] = None,
        close: Annotated[
            list[str] | None,
            typer.Option(
                metavar="OUT=IN", help="Use what is left with this loop closed. Repeatable.", rich_help_panel=_PLANT
            ),
        ] = None,
        transpose: Annotated[
            bool, typer.Option("--transpose", help="The file has its inputs in the rows.", rich_help_panel=_PLANT)
        ] = False,
        sheet: Annotated[
            list[str] | None,
            typer.Option(metavar="NAME", help=f"The workbook's sheet.{repeat}", rich_help_panel=_PLANT),
        ] = None,
        variable: Annotated[
            list[str] | None,
            typer.Option(
                metavar="NAME", help=f"The variable of a script or data file.{repeat}", rich_help_panel=_PLANT
            ),
        ] = None,
        case: Annotated[
            list[str] | None,
            typer.Option(metavar="NAME", help=f"The case, if the file has several.{repeat}", rich_help_panel=_PLANT),
        ] = None,
        sample_time: Annotated[
            float | None,
            typer.Option(metavar="T", help="The model's sample time; 0 for continuous time.", rich_help_panel=_PLANT),
        ] = None,
        integrating: Annotated[
            str | None,
            typer.Option(metavar="A,B|none", help="The outputs that integrate, if misjudged.", rich_help_panel=_PLANT),
        ] = None,
        decimal: Annotated[
            str | None,
            typer.Option(metavar="point|comma", help="The decimal mark, if in doubt.", rich_help_panel=_PLANT),
        ] = None,
        encoding: Annotated[
            str | None,
            typer.Option(metavar="NAME", help="The text's code page, such as cp1251.", rich_help_panel=_PLANT),
        ] = None,
    ) -> "Plant":
        from looppair.cli.parsing import indices, pair
        from looppair.readers.read import narrowed, read_whole

        def levels(names: Sequence[str]) -> list[int | str]:
            return [] if integrating == "none" and "none" not in names else indices(integrating or "", names, "output")

        whole = read_whole(
            plant,
            several=several,
            transpose=transpose,
            sheet=sheet,
            variable=variable,
            decimal=decimal,
            encoding=encoding,
            case=case,
            sample_time=sample_time,
            integrating=None if integrating is None else levels,
        )
        return narrowed(
            whole,
            [pair(words, whole.outputs, whole.inputs) for words in close or ()],
            None if outputs is None else indices(outputs, whole.outputs, "output"),
            None if inputs is None else indices(inputs, whole.inputs, "input"),
        )

    return read_plant
