"""OpenModelica's linearised model in Modelica source, whose matrices are written as in MATLAB."""

import re

_SIGNATURE = re.compile(r"\s*model \S+.*\n\s*parameter Integer n = ")
_PARAMETER = re.compile(r'parameter (?:Integer|Real) ([nmpqkl]|[A-D])(?:\[\w, ?\w\])?\s*=\s*(\[[^\]]*\]|[^;"]*)')
_SIGNAL = re.compile(r"Real '?([uy])_(.*?)'? = \1\[[0-9]+\];")


def is_linearised_modelica(text: str) -> bool:
    return _SIGNATURE.match(text) is not None


def as_script(text: str) -> str:
    lines = [f"{name} = {value};" for name, value in _PARAMETER.findall(text)]
    for letter, key in (("u", "inputVars"), ("y", "outputVars")):
        names = (name.replace("'", "''") for kind, name in _SIGNAL.findall(text) if kind == letter)
        lines.append(key + " = {" + ", ".join(f"'{name}'" for name in names) + "};")
    return "\n".join(lines)
