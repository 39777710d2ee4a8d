"""What the form of an expression shows of its value and its purpose, even where the value is unknown."""

import re
from functools import reduce
from operator import or_
from typing import NamedTuple

from looppair.readers.matlab.script.scope import Scope
from looppair.readers.matlab.script.syntax import Node, called, names_in
from looppair.readers.matlab.script.values import Looks, looks_of

_STATE_SPACES = ("ss", "dss", "pck", "uss", "idss")
_WIDE_MODELS = (*_STATE_SPACES, "linearize", "ssest", "n4sid", "tfest", "procest", "append", "linmod")
_MODELS = ("tf", "zpk", "filt", "c2d", "d2c", "minreal", "balreal", "balred", "modred", "pade", "series", "exp")
_GAINS = ("dcgain", "evalfr", "freqresp", "subs", "double", "real", "abs", "transpose", "jacobian")
_INVERSES = ("inv", "pinv", "inverse")
_RGA = re.compile(r"[cv]?_?rga|(?:calc|get|compute)\w*rga|relative_?gain\w*", re.IGNORECASE)


class Form(NamedTuple):
    """What the form of an expression shows, whatever its value.

    `names` are the variables that it reads. Of those, `states` are used as state matrices, `subjects` have their RGA
    taken, and `joins` are set side by side. `inverse` is true if the whole expression is an inverse, and `inverts` if
    any part of it is.
    """

    names: set[str]
    states: set[str]
    subjects: list[set[str]]
    joins: set[str]
    inverse: bool
    inverts: bool


def form_of(node: Node, scope: Scope) -> Form:
    states, subjects = set(), []
    for each in node.iter_subtrees():
        arguments = each.children[1].children if called(each) else []
        if arguments and called(each) in _STATE_SPACES and arguments[0].data == "name":
            states |= names_in(arguments[0])
        elif arguments and _RGA.fullmatch(called(each)) and called(each) not in scope:
            subjects.append(names_in(arguments[0]))
        elif each.data == "binary" and each.children[1].value == ".*":
            sides = [side for side in each.children[::2] if not _inverted(side, scope)]
            subjects += [names_in(sides[0])] if len(sides) == 1 else []
    parts = [part for row in node.children for part in row.children] if node.data == "matrix" else []
    joins = names_in(node) if parts and all(part.data == "name" for part in parts) else set()
    inverts = any(_inverted(each, scope) for each in node.iter_subtrees())
    return Form(names_in(node), states, subjects, joins, _inverted(node, scope), inverts)


def _inverted(node: Node, scope: Scope) -> bool:
    """Whether the expression is an inverse, transposed or not."""
    while node.data == "transpose" or (called(node) in ("transpose", "ctranspose") and node.children[1].children):
        node = node.children[0] if node.data == "transpose" else node.children[1].children[0]
    if node.data == "name":
        return (binding := scope.get(node.children[0].value)) is not None and binding.inverse
    if node.data == "binary" and node.children[1].value == "^":
        return bool(node.children[2].data == "unary")
    return called(node) in _INVERSES


def looks_like(node: Node, scope: Scope) -> Looks:
    """What an expression would give."""
    inner = [child for child in node.children if not isinstance(child, str)]
    if node.data == "name":
        return looks_of(binding.value) if (binding := scope.get(node.children[0].value)) else Looks()
    if node.data == "numbers":
        return looks_of(node.children[0].value)
    if node.data == "call" and called(node) and called(node) not in scope:
        name, given = called(node), looks_like(inner[1], scope)
        if name in _MODELS:
            return Looks(given.model or name != "exp", given.wide)
        return Looks(name in _WIDE_MODELS, name in _WIDE_MODELS or (name in _GAINS and given.wide))
    if node.data in ("call", "content"):
        whole, spans = looks_like(inner[0], scope), [each.data not in ("number", "name") for each in inner[1].children]
        return Looks(whole.model, whole.wide and all(spans))
    rows = [row for row in inner if row.children] if node.data in ("matrix", "cell") else []
    own = Looks(wide=len(rows) > 1 and any(len(row.children) > 1 for row in rows))
    return reduce(or_, (looks_like(child, scope) for child in inner), own)
