"""What a script that gives no plant is for, and so what its owner can do."""

import re
from collections.abc import Sequence

from looppair.readers.foreign import FIT, LINEARISE, SIMULINK
from looppair.readers.matlab.script.syntax import Statement, function_of

_NONLINEAR = re.compile(r"ode[0-9]+[a-z]{0,2}|lsode|dde23|jacobian|simsizes|nlmpc|casadi")
_RATES = re.compile(r"(?i:d_?[a-z]{1,2}(?:_?dt)?|\w*(?:dot|prime|deriv)\w?|d\w+dt)")
_SIMULINK = {"linmod", "linmod2", "dlinmod", "linearize", "open_system", "load_system"}
_LOGGED = {"iddata", "tfest", "ssest", "procest", "n4sid", "arx", "armax", "pem", "readtable", "xlsread"}


def gives_rates(function: Statement) -> bool:
    """Whether it is the right-hand side of differential equations."""
    found = function_of(function)
    return len(found.parameters) > 1 and bool(found.results and _RATES.fullmatch(found.results[0]))


def is_nonlinear(statements: Sequence[Statement]) -> bool:
    if any(each.keyword == "function" and gives_rates(each) for each in statements):
        return True
    return any(_NONLINEAR.fullmatch(name) for each in statements for name in each.names)


def uses_simulink(statements: Sequence[Statement]) -> bool:
    names = {name for each in statements for name in each.names}
    return bool(names & _SIMULINK) or ("sim" in names and "mpc" not in names)


def way_out(statements: Sequence[Statement]) -> str:
    if is_nonlinear(statements):
        return f"The script seems to hold a nonlinear model. {LINEARISE}"
    if uses_simulink(statements):
        return f"The plant may be in a Simulink model. {SIMULINK}"
    if any(_LOGGED & set(each.names) for each in statements):
        return f"The script seems to work on logged data. If it fits a model, save that in a .mat file. If not: {FIT}"
    return "You can also compute the plant in MATLAB or Octave, and save it in a .mat file."
