"""The grammar of expressions, and the nesting of statements in blocks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, Protocol, cast

import lark
from lark.lexer import Lexer

from looppair.base.errors import InputError
from looppair.readers.matlab.script.scanner import Line, Token, scanned
from looppair.readers.matlab.script.values import NotKnown


class Node(Protocol):
    """A tree, whose `data` names its rule in the grammar. Its children are trees, and tokens with a `value`."""

    data: str
    children: list[Any]

    def iter_subtrees(self) -> Iterator[Node]: ...


_GRAMMAR = r"""
?start: expression | expression _ASSIGN expression -> assignment | expression UPDATE expression -> update
?expression: either | _AT _LP (NAME (_COMMA NAME)*)? _RP expression -> closure | _AT NAME (_DOT NAME)* -> handle
?either: both | either EITHER both -> shortcut
?both: union | both BOTH union -> shortcut
?union: meet | union OR meet -> binary
?meet: comparison | meet AND comparison -> binary
?comparison: range | comparison COMPARE range -> binary
?range: sum | sum _COLON sum (_COLON sum)?
?sum: product | sum SIGN product -> binary
?product: signed | product TIMES signed -> binary
?signed: power | (SIGN | NOT) signed -> unary
?power: postfix | power POWER exponent -> binary | power TRANSPOSE -> transpose
?exponent: postfix | (SIGN | NOT) exponent -> unary
?postfix: atom | postfix _LP arguments _RP -> call | postfix _LC arguments _RC -> content
    | postfix _DOT NAME -> field | postfix _DOT _LP expression _RP -> named_field
arguments: (argument (_COMMA argument)*)?
?argument: expression | ALL -> all | NAME _ASSIGN expression -> option
?atom: NAME -> name | NUMBER -> number | TEXT -> text | STRING -> string | MATRIX -> numbers | END -> end
    | _LP expression _RP | _LB row (_SEMI row)* _RB -> matrix | _LC row (_SEMI row)* _RC -> cell
row: _COMMA? (expression (_COMMA expression)* _COMMA?)?
%declare NAME NUMBER TEXT STRING MATRIX END ALL SIGN NOT TIMES POWER TRANSPOSE COMPARE AND OR BOTH EITHER UPDATE
%declare _ASSIGN _COLON _COMMA _SEMI _DOT _AT _LP _RP _LB _RB _LC _RC
"""
_CLAUSES = {
    "if": ("elseif", "else"),
    "switch": ("case", "otherwise"),
    "try": ("catch",),
    **dict.fromkeys(("for", "parfor", "while", "do", "function", "arguments"), ()),
}
_DEEPEST = 30


@dataclass(eq=False)
class Statement:
    """With its `body` if it opens a block, and then the further `clauses` of that block, such as else."""

    line: int
    keyword: str
    tokens: list[Token]
    body: list[Statement] = field(default_factory=list)
    clauses: list[Statement] = field(default_factory=list)

    @cached_property
    def names(self) -> list[str]:
        """All but those of fields."""
        pairs = zip([Token("", ""), *self.tokens], self.tokens, strict=False)
        return list(dict.fromkeys(token.value for last, token in pairs if token.kind == "NAME" and last.kind != "_DOT"))

    @cached_property
    def tree(self) -> Node | None:
        """None if the statement is not understood."""
        return parsed(self.tokens)

    @property
    def expression(self) -> Node:
        if self.tree is None:
            stray = next((token.value for token in self.tokens if token.kind == "STRAY"), None)
            raise NotKnown("is not understood" if stray is None else f"has {stray if ' ' in stray else repr(stray)}")
        return self.tree

    def walk(self) -> Iterator[Statement]:
        yield self
        for inner in (*self.body, *self.clauses):
            yield from inner.walk()


@dataclass(frozen=True)
class Function:
    name: str
    parameters: list[str]
    results: list[str]
    definition: Statement


def statements(text: str, spent: int = 0) -> list[Statement]:
    """Parse a script. `spent` counts the tokens of the files read so far, since all share one limit."""
    lines = scanned(text, spent)
    if lines and lines[0].keyword == "command" and lines[0].tokens[0].value == "classdef":
        raise InputError("The file defines a class. Give a script or function that builds the plant.")
    # Either every function of a file has an end or none has.
    ended = sum(line.keyword in ("end", "until") for line in lines) >= sum(line.keyword in _CLAUSES for line in lines)
    top = Statement(0, "", [])
    blocks = [top]
    for line in lines:
        if line.keyword == "function" and not ended:
            del blocks[1:]
        _place(line, blocks)
    return top.body


def _place(line: Line, blocks: list[Statement]) -> None:
    statement, block = Statement(*line), blocks[-1]
    if line.keyword in _CLAUSES.get(block.keyword, ()):
        block.clauses.append(statement)
    elif line.keyword == ("until" if block.keyword == "do" else "end") and len(blocks) > 1:
        blocks.pop()
        if line.keyword == "until":
            block.clauses.append(statement)
    elif line.keyword in ("end", "until") or any(line.keyword in clauses for clauses in _CLAUSES.values()):
        raise InputError(f"The {line.keyword} on line {line.number} belongs to no block.")
    else:
        (block.clauses[-1] if block.clauses else block).body.append(statement)
        if line.keyword in _CLAUSES:
            blocks.append(statement)
        if len(blocks) > _DEEPEST:
            raise InputError(f"The blocks around line {line.number} nest deeper than the limit of {_DEEPEST}.")


def function_of(definition: Statement) -> Function:
    kinds = [token.kind for token in definition.tokens]
    cut = kinds.index("_ASSIGN") if "_ASSIGN" in kinds else 0
    results, rest = (
        [token.value for token in part if token.kind == "NAME"]
        for part in (definition.tokens[:cut], definition.tokens[cut:])
    )
    return Function(rest[0] if rest else "", rest[1:], results, definition)


def parsed(tokens: list[Token]) -> Node | None:
    try:
        return cast(Node, _parser().parse(tokens))
    except lark.UnexpectedInput:
        return None


def names_in(node: Node) -> set[str]:
    return {each.children[0].value for each in node.iter_subtrees() if each.data == "name"}


def called(node: Node) -> str:
    """The name in name(...), or else nothing."""
    return str(node.children[0].children[0].value) if node.data == "call" and node.children[0].data == "name" else ""


class _Scanned(Lexer):
    """Hands on the scanner's tokens."""

    def __init__(self, settings: Any) -> None:
        pass

    def lex(self, tokens: list[Token]) -> Iterator[lark.Token]:  # type: ignore[override]
        for kind, value in tokens:
            token = lark.Token(kind, "")
            token.value = value
            yield token


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", lexer=_Scanned)
