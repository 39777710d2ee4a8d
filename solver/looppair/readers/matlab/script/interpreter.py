"""Following a script's statements.

Where a condition or a loop's count is unknown, every path is followed, and a variable stays known only if none of
them changes it. A path that has ended, by break, continue, return or error, waits in `_left` for where it rejoins.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from looppair.readers.arrays.stored import is_cell
from looppair.readers.matlab.script.assignments import Assigner
from looppair.readers.matlab.script.effects import HARMLESS, carry_out, evaluate_text, open_to_all
from looppair.readers.matlab.script.expressions import MAX_STEPS
from looppair.readers.matlab.script.library import CONSTANTS, FUNCTIONS
from looppair.readers.matlab.script.scope import Binding, Scope, forget, known_names, merged
from looppair.readers.matlab.script.syntax import Function, Node, Statement, called, function_of, names_in, parsed
from looppair.readers.matlab.script.values import Looks, NotKnown, Unknown, known, looks_of, number, truth, wrapped

_LOOP_STEPS = 120_000
"""After this many steps a loop is taken for a simulation, and what it goes on to change becomes unknown."""

_MOST_TURNS = 2500
_DEEPEST_CALL = 12

Call = Callable[[list[Any], Node | None, int], list[Any]]


class Interpreter(Assigner):
    """After `run`, `scope` holds the final values, and `results` the outputs if the file is a function.

    `everything` lists the statements of all files that were read. `common` holds the functions that any of them
    can call, and `loaded` the identities of the values that came from saved files.
    """

    def __init__(self, statements: list[Statement]) -> None:
        super().__init__()
        self._statements = statements
        self.everything: list[Statement] = []
        self.common: dict[str, Call] = {"ureal": self._nominal, "uss": lambda given, *_: [FUNCTIONS["ss"](*given)]}
        self.loaded: set[int] = set()
        self.results: list[str] = []
        self._taken_in: set[int] = set()
        self._shared: set[str] = set()
        self._left: dict[str, list[Scope]] = defaultdict(list)
        self._live, self._meddling, self._depth, self._doubts = True, False, 0, 0
        self._loop_ends: float | None = None
        self.take_in(statements)
        self.own_names = {name for each in self.everything for name in each.names}

    def take_in(self, file: list[Statement]) -> None:
        """Learn of the ways in which a file's functions can change the variables of others."""
        if id(file) in self._taken_in:
            return
        self._taken_in.add(id(file))
        every = [each for statement in file for each in statement.walk()]
        self.everything += every
        self._meddling |= any({"assignin", "evalin"} & set(each.names) for each in every)
        # Global variables, and those of nested functions, can be changed by any call.
        self._shared |= {word.value for each in every if each.names[:1] == ["global"] for word in each.tokens[1:]}
        nested = (each for f in every if f.keyword == "function" for each in f.body if each.keyword == "function")
        self._shared |= {name for each in nested for inner in each.walk() for name in _assigned_names(inner)}

    def run(self) -> None:
        body = self._statements
        if body and body[0].keyword == "function":
            main = function_of(body[0])
            body, self.results, self.line = main.definition.body, main.results, main.definition.line
            for name in main.parameters:
                self.bind(name, Unknown(self.line, f"takes {name} as an argument"))
        self.follow(body, self._statements)

    def follow(self, body: Sequence[Statement], file: list[Statement]) -> None:
        """Follow a script, or a function's body, of `file` in the present scope."""
        if self._depth > _DEEPEST_CALL:
            raise RecursionError
        outer = self.local, self._left
        defined = [function_of(each) for statement in file for each in statement.walk() if each.keyword == "function"]
        self.spend(len(file) / 20)
        self.local = self.common | {function.name: partial(self.call, function, file) for function in defined}
        self._left, self._depth = defaultdict(list), self._depth + 1
        try:
            self._to_the_end(body)
        finally:
            (self.local, self._left), self._live, self._depth = outer, True, self._depth - 1

    def _to_the_end(self, body: Sequence[Statement]) -> None:
        self._block(body)
        self._rejoin("return", "may not be reached, as the script may return before it")
        if not self._live:
            self._rejoin("error", "may not be reached, as the script may stop before it")

    def _block(self, body: Sequence[Statement]) -> None:
        for statement in body:
            if not self._live:
                return
            self.line = statement.line
            self.spend(1)
            self._mind_shared(statement)
            if statement.keyword in ("break", "continue", "return"):
                self._leave(statement.keyword)
            elif statement.keyword not in ("function", "arguments"):
                getattr(self, f"_on_{statement.keyword}")(statement)
            self._mind_shared(statement)

    def _mind_shared(self, statement: Statement) -> None:
        if self._live and (self._shared or self._meddling) and statement.names[:1] != ["global"]:
            own = _assigned_names(statement)
            calls = {name for name in statement.names if name not in self.scope and name not in own}
            if self._meddling and calls & self.local.keys():
                open_to_all(self, "calls a function that may change any variable")
            elif calls - HARMLESS - set(FUNCTIONS) - set(CONSTANTS):
                forget(self.scope, self._shared, statement.line, "calls a function that may change it, as it is global")

    def _leave(self, way: str) -> None:
        self._left[way].append(self.scope)
        self._live = False

    def _rejoin(self, way: str, why: str) -> None:
        self._continue_with([self.scope if self._live else None, *self._left.pop(way, [])], why)

    def _continue_with(self, scopes: list[Scope | None], why: str) -> None:
        self.spend(sum(len(scope or ()) for scope in scopes) / 20 if len(scopes) > 1 else 0)
        scope = merged(scopes, why)
        self.scope, self._live = {} if scope is None else scope, scope is not None

    def _either(self, paths: Sequence[Callable[[], None]], why: str) -> None:
        start, ends = self.scope, []
        self._doubts += 1
        for path in paths:
            self.scope, self._live = dict(start), True
            path()
            ends.append(self.scope if self._live else None)
        self._continue_with(ends, why)

    def _on_(self, statement: Statement) -> None:
        tree = statement.tree
        if tree is None:
            why = self.attempt(lambda: statement.expression)
            for name in _assigned_names(statement):
                looks = looks_of(self.scope[name].value) if name in self.scope else Looks()
                bracketed = any(token.kind in ("_SEMI", "STRAY") for token in statement.tokens)
                self.bind(name, Unknown(why.line, why.why, looks | Looks(wide=bracketed)), altering=True)
            self._doubts += 1
        elif tree.data in ("assignment", "update"):
            self.assign(statement)
            written = (self.scope.get(name) for name in _assigned_names(statement))
            if any(binding and isinstance(binding.value, Unknown) for binding in written):
                self._doubts += 1
        else:
            self._on_expression(tree)

    def _on_expression(self, tree: Node) -> None:
        name = called(tree) or (tree.children[0].value if tree.data == "name" else "")
        given = tree.children[1] if called(tree) else None
        self.noted(tree)
        if not name or name in self.scope or (name in self.local and name not in self.common):
            return
        self._doubts += 1
        if name == "error":
            self._leave("error")
        elif name == "eval" and given is not None and len(given.children) == 1:
            evaluate_text(self, given.children[0])
        else:
            first = names_in(given.children[0]) if given is not None and given.children else ()
            subject = next(
                (each for each in first if each in self.scope and looks_of(self.scope[each].value).model), ""
            )
            bare = given is None or not given.children
            self.perform(name, partial(self.arguments, given, tolerant=True), subject, bare=bare)

    def perform(self, name: str, arguments: Callable[[], list[Any]], subject: str, *, bare: bool) -> None:
        """Follow a call whose results are not kept. A `bare` name, with no arguments, may be that of a script."""
        if not bare or name in ("clear", "clearvars", "sysic"):
            carry_out(self, name, arguments, subject)
        elif not (name in HARMLESS or name in FUNCTIONS or name in CONSTANTS or name.startswith("cvx_")):
            open_to_all(self, f"may run a script that was not found, {name}.m, which could change any variable")

    def _on_command(self, statement: Statement) -> None:
        name, *words = (token.value for token in statement.tokens)
        if name in ("global", "persistent"):
            for word in words:
                self.bind(word, Unknown(self.line, f"makes {word} {name}"))
        elif name == "error":
            self._leave("error")
        elif name not in self.scope:
            self.perform(name, lambda: words, "", bare=False)

    def _on_if(self, statement: Statement) -> None:
        self._choose([statement, *statement.clauses], lambda clause: truth(self.value(clause.expression)))

    def _on_switch(self, statement: Statement) -> None:
        def matches(clause: Statement) -> bool:
            subject, label = self.value(statement.expression), self.value(clause.expression)
            return any(_same(subject, each) for each in (label.flat if is_cell(label) else [label]))

        self._choose(statement.clauses, matches)

    def _choose(self, clauses: Sequence[Statement], holds: Callable[[Statement], bool]) -> None:
        possible: list[Sequence[Statement]] = []
        why = ""
        for clause in clauses:
            self.line = clause.line
            verdict = clause.keyword in ("else", "otherwise") or self.attempt(partial(holds, clause))
            if verdict is not False:
                possible.append(clause.body)
            if verdict is True:
                break
            if verdict is not False:
                why = why or f"sets it only if the condition on line {clause.line} holds, which cannot be known"
        else:
            possible.append([])
        if why:
            self._either([partial(self._block, body) for body in possible], why)
        else:
            self._block(possible[0])

    def _on_try(self, statement: Statement) -> None:
        """If anything in it was skipped, it may have stopped at any point."""
        start, doubts = dict(self.scope), self._doubts
        why = f"is in the try block of line {statement.line}, which may fail"
        stopped: list[Scope | None] = [start]
        for inner in statement.body:
            self._block([inner])
            stopped.append(dict(self.scope) if self._live else None)
        if self._doubts > doubts:
            finished = self.scope if self._live else None
            self._continue_with([*stopped, *self._left.pop("error", [])], why)
            self._block([inner for clause in statement.clauses for inner in clause.body])
            self._continue_with([finished, self.scope if self._live else None], why)

    def _on_for(self, statement: Statement) -> None:
        tokens = statement.tokens
        tree = statement.tree or (parsed(tokens[1:-1]) if tokens and tokens[0].kind == "_LP" else None)
        variable = statement.names[0] if statement.names else "~"

        def turns() -> Iterator[bool]:
            if tree is None or tree.data != "assignment":
                raise NotKnown("is not understood")
            values = self.value(tree.children[1])
            if not isinstance(values, np.ndarray) or values.shape[1] > _MOST_TURNS:
                raise NotKnown("is a long loop")
            self.bind(variable, values[:, :0])
            for column in values.T if values.size else ():
                self.bind(variable, column[:, None], self.noted(tree.children[1]))
                yield True

        self._loop(statement, turns(), variable)

    _on_parfor = _on_for

    def _on_while(self, statement: Statement) -> None:
        self._loop(statement, iter(lambda: truth(self.value(statement.expression)), False), "~")

    def _on_do(self, statement: Statement) -> None:
        def turns() -> Iterator[bool]:
            yield True
            while not truth(self.value(statement.clauses[0].expression)):
                yield True

        self._loop(statement, turns(), "~")

    def _loop(self, statement: Statement, turns: Iterator[bool], variable: str) -> None:
        outer = {way: self._left.pop(way, []) for way in ("break", "continue")}
        outermost = self._loop_ends is None
        ends = self._loop_ends = self._loop_ends or min(self.steps + _LOOP_STEPS, MAX_STEPS / 2)
        why = f"is in the loop of line {statement.line}, which is too long to follow or of unknown length"

        def turn() -> None:
            self._block(statement.body)
            self._rejoin("continue", why)

        while self._live:
            self.line = statement.line
            self.spend(1)
            more = self.attempt(lambda: next(turns, False)) if self.steps < ends else None
            if more is True:
                turn()
                continue
            before = None
            while more is not False and before != (before := known_names(self.scope)):
                self.bind(variable, Unknown(statement.line, "is a loop too long to follow, or of unknown length"))
                self._either([turn, lambda: None], why)
            break
        self._rejoin("break", why)
        self._left.update(outer)
        self._loop_ends = None if outermost else ends

    def _nominal(self, arguments: list[Any], *_: Any) -> list[Any]:
        self.notes["The parameters made by ureal were taken at their nominal values. See --uncertainty."] = None
        return [known(arguments[1])]

    def call(
        self, function: Function, file: list[Statement], arguments: list[Any], given: Node | None, count: int
    ) -> list[Any]:
        if (
            self._depth > _DEEPEST_CALL
            or len(arguments) > len(function.parameters)
            or "varargin" in function.parameters
        ):
            raise NotKnown(f"calls {function.name} in a way that is not followed")
        if function.definition not in file:
            raise NotKnown(f"calls the nested function {function.name}")
        sources = [self.lineage(names_in(node)) for node in (given.children if given else ())] + [frozenset()] * len(
            arguments
        )
        scope = {
            n: Binding(v, self.line, 0, s) for n, v, s in zip(function.parameters, arguments, sources, strict=False)
        }
        counts = {"nargin": len(arguments), "nargout": count}
        outer = self.scope
        self.scope = scope | {name: Binding(wrapped(each), self.line) for name, each in counts.items()}
        try:
            self.follow(function.definition.body, file)
            return [self.scope[name].value for name in function.results[:count]]
        finally:
            self.scope = outer


def _assigned_names(statement: Statement) -> list[str]:
    """Those that the statement may assign, whether or not it is understood."""
    kinds = [token.kind for token in statement.tokens]
    if statement.tree is not None and statement.tree.data not in ("assignment", "update"):
        return []
    marks = [at for at, kind in enumerate(kinds) if kind in ("_ASSIGN", "UPDATE")]
    if statement.tree is None and not marks:
        return statement.names[:1] * (kinds[-2:] == ["SIGN", "SIGN"] or kinds[:2] == ["SIGN", "SIGN"])
    left = statement.tokens[: marks[-1 if statement.tree is None else 0]]
    return [token.value for token in left if token.kind == "NAME"]


def _same(subject: Any, label: Any) -> bool:
    if isinstance(subject, str) or isinstance(label, str):
        return isinstance(subject, str) and isinstance(known(label), str) and subject == label
    return number(subject) == number(label)
