"""What a script that gives no plant is for, and so what its owner can do."""

import re
from collections.abc import Sequence

from looppair.readers.foreign import FIT, LINEARISE, SIMULINK
from looppair.readers.matlab.script.syntax import Statement, function_of

_NONLINEAR = re.compile(r"ode[0-9]+[a-z]{0,2}|lsode|dde23|jacobian|simsizes|nlmpc|casadi")
_RATES = re.compile(r"(?i:d_?[a-z]{1,2}(?:_?dt)?|\w*(?:dot|prime|deriv)\w?|d\w+dt)")
_SIMULINK = {"linmod", "linmod2", "dlinmod", "linearize", "sim", "open_system", "load_system"}
_LOGGED = {"iddata", "tfest", "ssest", "procest", "n4sid", "arx", "armax", "pem", "readtable", "xlsread"}


def is_nonlinear(statements: Sequence[Statement]) -> bool:
    """Whether it integrates or differentiates equations, or has a function that gives the states' rates."""
    functions = (function_of(each) for each in statements if each.keyword == "function")
    if any(len(each.parameters) > 1 and _RATES.fullmatch("".join(each.results[:1])) for each in functions):
        return True
    return any(_NONLINEAR.fullmatch(name) for each in statements for name in each.names)


def way_out(statements: Sequence[Statement], unread: Sequence[str]) -> str:
    """`unread` has a sentence for each file that the script names, but that could not be read."""
    names = {name for each in statements for name in each.names}
    if is_nonlinear(statements):
        advice = f"The script seems to hold a nonlinear model. {LINEARISE}"
    elif names & _SIMULINK:
        advice = f"The plant seems to be a Simulink model. {SIMULINK}"
    elif names & _LOGGED:
        advice = f"The script seems to work on logged data. Save the model that it fits in a .mat file. {FIT}"
    else:
        advice = "Run the script in MATLAB or Octave, and save the plant in a .mat file."
    return " ".join([*unread[:1], advice])
