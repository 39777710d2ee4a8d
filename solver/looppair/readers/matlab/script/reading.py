"""From a script to the plant that it builds."""

from contextlib import suppress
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
from looppair.readers.matlab.script.scope import FOREIGN
from looppair.readers.matlab.script.syntax import statements
from looppair.readers.matlab.script.workspace import Workspace


def script_draft(text: str, wanted: str | None, path: Path | None) -> Draft:
    """`path` is where the script lies, and so which files it may bring in."""
    body = statements(text)
    machine = Follower(body, path)
    try:
        return _draft(machine, wanted).noting(*machine.folder.notes())
    except InputError as error:
        refusal = error
    if machine.folder.notes():
        with suppress(InputError):
            alone = _draft(Interpreter(body), wanted)
            # A model of the script's own is likely to be the plant, whatever those files hold. A loose matrix is not.
            if not isinstance(alone.model, np.ndarray):
                return alone.noting(f"The script was read without its other files. With them: {refusal}")
    sentences = [str(refusal), *machine.folder.notes()]
    if not isinstance(refusal, Ambiguous | OutOfMemory):
        sentences += [*(machine.folder.failures[:1] or _foreign(machine, refusal)), way_out(machine.everything)]
    raise type(refusal)(" ".join(sentences))


def _foreign(machine: Interpreter, refusal: InputError) -> list[str]:
    """What the line does from which variables of any name may have come, unless the refusal says so already."""
    source = machine.scope[FOREIGN].value if FOREIGN in machine.scope else None
    return [] if source is None or source.why in str(refusal) else [f"Line {source.line} {source.why}."]


def _draft(machine: Interpreter, wanted: str | None) -> Draft:
    try:
        with np.errstate(all="ignore"):
            machine.run()
            workspace = Workspace(machine)
    except (Exhausted, RecursionError):
        raise InputError(
            f"The script is too long to follow: at line {machine.line} it nests too deeply, or passes the limit of "
            f"{MAX_STEPS:,} steps."
        ) from None
    if wanted is not None:
        return named_draft(workspace.around(wanted), wanted, workspace=True).noting(*machine.notes)
    draft = chosen_draft(workspace.variables, "", workspace.candidates(), ScriptOrigins(machine, workspace.grids))
    if isinstance(draft.model, np.ndarray) and min(draft.model.shape) < 2:
        raise InputError("The script builds no gain matrix, no model, and no A, B and C.")
    if isinstance(draft.model, np.ndarray) and (is_nonlinear(machine.everything) or uses_simulink(machine.everything)):
        draft = draft.noting("The script also simulates a model. Check that the matrix read holds the plant's gains.")
    return draft.noting(*machine.notes)
