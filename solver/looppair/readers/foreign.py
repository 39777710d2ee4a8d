"""Files that are not read, and what to do with each. For a model, the advice leads to a recipe in the manual."""

import re

from looppair.base.errors import InputError


def _recipe(title: str) -> str:
    return f'See "{title}" in the manual, docs/recipes.md.'


LINEARISE = f"Linearise it at a few operating points, and save the models. {_recipe('A nonlinear model')}"
FIT = f"Fit a gain, a time constant and a delay to each step test, and save those. {_recipe('Logged step tests')}"
BY_ELEMENT = (
    "look like the elements of one plant, each at several operating points. Save them as one table, with a row for "
    "each point and columns such as K11, T11 and L11."
)
SIMULINK = f"Save the linear model that Simulink's `linearize` makes of it. {_recipe('Simulink')}"
MODELICA = f"Linearise the model in a Modelica tool, and give the file that this writes. {_recipe('Modelica')}"
_HAND_OVER = (
    "which is never run. End it with these two lines, where P is its model or matrix:\n"
    f"    import looppair\n    print(looppair.solve(P))\n{_recipe('Python scripts and notebooks')}"
)
PYTHON = f"The file is Python, {_HAND_OVER}"

_MODELICA_SOURCE = (
    r"(?:\s++|//[^\n]*+|/\*.*?\*/|within\b[\w. ]*+;|encapsulated\b|partial\b)*+"
    r"(?:model|package|block|class|record|connector)\s++([\w.]++|'[^'\n]*+')"
    r"(?![^\n]*+\s*+parameter Integer n = .*parameter Real C\[)"  # OpenModelica's linearised models are read.
    r".*end\s++\1\s*+;"
)
_OPENINGS = {
    "Octave-1-": "in Octave's binary format. Save it with the -v7 or -text option.",
    "%PDF-": "a PDF. Paste its table into a text file.",
    "\x1f\x8b": "compressed with gzip. Unpack it first.",
    "\x89HDF": "in HDF5 format. Save the gains as CSV, .npy or a .mat file.",
    "\x80[\x04\x05]\x95": "a pickle, which is never loaded because it can run code. Use numpy.save.",
    "on_front,rank,status,": "a saved result, not a plant. Open it with `looppair show`.",
    r"\s*+(?i:<(?:\?xml|!doctype|html|table))": "HTML or XML. Open it as a spreadsheet, and save it as .xlsx or CSV.",
    r'\s*+\{.*"nbformat"\s*:': f"a Jupyter notebook, {_HAND_OVER}",
    r"\s*+(?:#[^\n]*+\s*+)*+(?:Model|Library|Subsystem) \{\s": f"a Simulink model. {SIMULINK}",
    _MODELICA_SOURCE: f"Modelica source. {MODELICA}",
}


def refuse_foreign(text: str) -> None:
    for opening, description in _OPENINGS.items():
        if re.match(opening, text, re.DOTALL):
            raise InputError(f"The file is {description}")
