"""From a script to the plant that it builds."""

from pathlib import Path

import numpy as np

from looppair.base.errors import InputError
from looppair.readers.arrays.choice import Ambiguous
from looppair.readers.arrays.variables import chosen_draft, named_draft
from looppair.readers.draft import Draft
from looppair.readers.matlab.script.expressions import MAX_STEPS, Exhausted
from looppair.readers.matlab.script.interpreter import Interpreter
from looppair.readers.matlab.script.memory import OutOfMemory
from looppair.readers.matlab.script.neighbours import Follower
from looppair.readers.matlab.script.origins import ScriptOrigins
from looppair.readers.matlab.script.purpose import is_nonlinear, uses_simulink, way_out
from looppair.readers.matlab.script.syntax import statements
from looppair.readers.matlab.script.workspace import Workspace


class _TooLarge(InputError):
    """The script passes a limit, and more files would not mend that."""


def script_draft(text: str, wanted: str | None, path: Path | None) -> Draft:
    """The files beside `path` are opened only if the script builds no plant of several loops without them."""
    body = statements(text)
    alone = None
    try:
        alone = _draft(Interpreter(body), wanted)
        if min(alone.model.shape) > 1:
            return alone
    except _TooLarge:
        raise
    except InputError as error:
        refusal = error
    follower = Follower(body, path)
    if follower.may_find_more:
        try:
            return _draft(follower, wanted).noting(*follower.folder.notes())
        except InputError as error:
            refusal = type(error)(" ".join([str(error), *follower.folder.notes()]))
    if alone is not None:
        return alone
    if isinstance(refusal, Ambiguous | _TooLarge):
        raise refusal from None
    raise InputError(" ".join([str(refusal), *follower.folder.failures[:1], way_out(follower.everything)])) from None


def _draft(machine: Interpreter, wanted: str | None) -> Draft:
    try:
        with np.errstate(all="ignore"):
            machine.run()
            workspace = Workspace(machine)
    except (Exhausted, RecursionError):
        raise _TooLarge(
            f"The script is too long to follow: at line {machine.line} it passes the limit of {MAX_STEPS:,} steps. "
            "Save the plant in a .mat file."
        ) from None
    except OutOfMemory as error:
        raise _TooLarge(str(error)) from None
    if wanted is not None:
        return named_draft(workspace.around(wanted), wanted, workspace=True).noting(*machine.notes)
    draft = chosen_draft(workspace.variables, "", workspace.candidates(), ScriptOrigins(machine, workspace.grids))
    if isinstance(draft.model, np.ndarray) and min(draft.model.shape) < 2:
        raise InputError("The script builds no gain matrix, no model, and no A, B and C.")
    if isinstance(draft.model, np.ndarray) and (is_nonlinear(machine.everything) or uses_simulink(machine.everything)):
        draft = draft.noting("The script also simulates a model. Check that the matrix read holds the plant's gains.")
    return draft.noting(*machine.notes)
