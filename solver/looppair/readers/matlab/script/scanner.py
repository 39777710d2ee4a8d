"""From source text to statements of tokens.

In MATLAB a space, a quotation mark and a line end each mean different things in different places. All that is
settled here, so that the grammar needs no context.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from looppair.base.errors import InputError
from looppair.readers.sizes import MAX_CELLS, MAX_SCRIPT_TOKENS

_OPENERS = ("if", "elseif", "while", "switch", "case", "for", "parfor", "until", "function", "catch", "arguments")
_ALONE = ("else", "otherwise", "try", "do", "break", "continue", "return")
_END = re.compile(r"end(?:if|for|parfor|while|switch|function|_try_catch|arguments)?")
_IGNORED = ("unwind_protect", "unwind_protect_cleanup", "end_unwind_protect")
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\f": " "})

_NAME = re.compile(r"[A-Za-z_]\w*+")
_COMMAND = re.compile(r"[ \t]++(?![=(,;\n%#]|\.\.\.|[-+*/\\^.<>=~!&|:']++[ \t]|[-+*/^]=|\.[ \t]*+[A-Za-z][\w.]*+ *=)")
_WORD = re.compile(r"""[ \t]*+(?:\.\.\..*\n?|((?:'[^'\n]*+'|"[^"\n]*+"|\([^()\n]*+\)|(?!\.\.\.)[^\s,;%\#])++))""")
_BLOCK_MARK = re.compile(r"^[ \t]*+[%#]([{}])[ \t]*+$", re.MULTILINE)
_GAP = re.compile(r"(?:[ \t]++|\.\.\..*+\n?(?:[ \t]*+%.*+\n)*+|(?:[%#]|//).*+)++")
_NUMBER = r"(?:[0-9]++(?:\.(?![*/\\^']|\.\.)[0-9]*+)?|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?"
_TOKEN = re.compile(
    rf"""(?P<NUMBER>{_NUMBER}(?:[ij](?!\w))?)(?![A-Za-z_]) | (?P<NAME>{_NAME.pattern})
    | (?P<TRANSPOSE>\.?') | (?P<UPDATE>[-+*/^]=(?!=)) | (?P<POWER>\.?\^|\*\*) | (?P<TIMES>\.?[*/\\])
    | (?P<SIGN>[-+]) | (?P<COMPARE>[=~!<>]=|[<>]) | (?P<NOT>[~!])
    | (?P<EITHER>\|\|) | (?P<BOTH>&&) | (?P<OR>\|) | (?P<AND>&) | (?P<_ASSIGN>=) | (?P<_COLON>:)
    | (?P<_COMMA>,) | (?P<_SEMI>[;\n]) | (?P<_DOT>\.) | (?P<_AT>@)
    | (?P<_LP>\() | (?P<_RP>\)) | (?P<_LB>\[) | (?P<_RB>\]) | (?P<_LC>\{{) | (?P<_RC>\}}) | (?P<STRAY>\w++|.)""",
    re.VERBOSE,
)
_QUOTED = re.compile(r"""'((?:[^'\n]|'')*+)'|"((?:[^"\n]|"")*+)\"""")
_ELEMENT_START = re.compile(r"""[\w'"(\[{@]|\.[0-9]|[-+](?![\s=])|[~!](?!=)""")
_PLAIN_MATRIX = re.compile(
    r"\[(?:[\s,;]*+[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?(?=[\s,;\]]))++[\s;]*+\]"
)
_DECIMAL_ROW = re.compile(r"\s*+[-+]?[0-9]++(?:,[0-9]++)?(?:\s++[-+]?[0-9]++(?:,[0-9]++)?)++\s*+")
_VALUE_ENDS = {"NUMBER", "NAME", "TEXT", "STRING", "MATRIX", "END", "TRANSPOSE", "_RP", "_RB", "_RC"}
_CLOSERS = {"_RP": "(@", "_RB": "[", "_RC": "{i"}
"""A lambda's parameters open with @, and a cell's index with i."""


class Token(NamedTuple):
    kind: str
    value: Any


class Line(NamedTuple):
    """One statement. Its `keyword` may be empty; for "command", the tokens are the words after a function's name."""

    number: int
    keyword: str
    tokens: list[Token]


def scanned(text: str, spent: int) -> list[Line]:
    return list(_Scanner(_without_block_comments(text.translate(_TYPOGRAPHY)) + "\n", spent).lines())


def _without_block_comments(text: str) -> str:
    """Their lines stay, as empty comments, so that line numbers hold."""
    pieces, depth, start = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        if mark[1] == "{" and not depth:
            pieces.append(text[start : mark.start()])
            start = mark.start()
        elif mark[1] == "}" and depth == 1:
            pieces.append("%\n" * text.count("\n", start, mark.end()) + "%")
            start = mark.end()
        depth = max(0, depth + (1 if mark[1] == "{" else -1))
    return "".join(pieces) + ("" if depth else text[start:])


class _Scanner:
    def __init__(self, text: str, spent: int) -> None:
        self._text, self._at, self._count = text, 0, spent

    def lines(self) -> Iterator[Line]:
        number, counted = 1, 0
        while True:
            self._skip_gap()
            if self._at >= len(self._text):
                return
            number, counted = number + self._text.count("\n", counted, self._at), self._at
            if self._text[self._at] in ",;\n":
                self._at += 1
            elif self._text.startswith(("!", "```"), self._at):
                self._at = self._text.index("\n", self._at)
            elif self._text.startswith(">>", self._at):
                self._at += 2
            elif line := self._line(number):
                yield line

    def _skip_gap(self) -> bool:
        gap = _GAP.match(self._text, self._at)
        self._at = gap.end() if gap else self._at
        return gap is not None

    def _line(self, number: int) -> Line | None:
        name = _NAME.match(self._text, self._at)
        word = name[0] if name else ""
        if name is None:
            return Line(number, "", self._tokens(number, header=False))
        assigned = word in ("do", "until", "arguments") and self._text[name.end() :][:9].lstrip(" ").startswith("=")
        if not assigned and (word in _ALONE or word in _IGNORED or _END.fullmatch(word)):
            self._at = name.end()
            return None if word in _IGNORED else Line(number, word if word in _ALONE else "end", [])
        if not assigned and word in _OPENERS:
            self._at = name.end()
            return Line(number, word, self._tokens(number, header=True))
        if _COMMAND.match(self._text, name.end()):
            self._at, words = name.end(), [Token("NAME", word)]
            while found := _WORD.match(self._text, self._at):
                self._at = found.end()
                words += [Token("TEXT", found[1].strip("'\""))] if found[1] else []
            # Such as `G .Ts = 1`, which is safer taken for an assignment.
            if not any(token.value.startswith("=") for token in words[1:3]):
                return Line(number, "command", words)
            self._at = name.start()
        return Line(number, "", self._tokens(number, header=False))

    def _tokens(self, number: int, *, header: bool) -> list[Token]:
        """Up to the statement's end. A `header` such as `if x > 1` also ends where its body starts."""
        tokens: list[Token] = []
        opened: list[str] = []
        after_value = False
        while True:
            spaced = self._skip_gap()
            if self._at >= len(self._text):
                if opened:
                    raise InputError(f"The brackets that open on line {number} are never closed.")
                return tokens
            letter = self._text[self._at]
            if not opened and (letter in ",;\n" or (header and after_value and (letter.isalpha() or letter == "["))):
                return tokens
            listing = bool(opened) and opened[-1] in "[{"
            if letter == "\n" and not listing:
                self._at += 1
                continue
            if listing and spaced and after_value and _ELEMENT_START.match(self._text, self._at):
                tokens.append(Token("_COMMA", ","))
                after_value = False
            token = self._token(after_value, tokens[-1].kind if tokens else "", bool(opened))
            after_value = token.kind in _VALUE_ENDS
            if token.kind in ("_LP", "_LB", "_LC"):
                last = tokens[-1].kind if tokens else ""
                indexing = token.kind == "_LC" and last in _VALUE_ENDS
                opened.append("@" if last == "_AT" and token.kind == "_LP" else "i" if indexing else token.value)
            elif token.kind in _CLOSERS:
                if not opened or opened[-1] not in _CLOSERS[token.kind]:
                    raise InputError(f"The brackets of the statement on line {number} do not match.")
                after_value = opened.pop() != "@"
            tokens.append(token)

    def _token(self, after_value: bool, last: str, enclosed: bool) -> Token:
        self._count += 1
        if self._count > MAX_SCRIPT_TOKENS:
            raise InputError(f"The script has more than {MAX_SCRIPT_TOKENS:,} words. Save the plant in a .mat file.")
        text, at = self._text, self._at
        if text[at] == '"' or (text[at] == "'" and not after_value):
            quoted = _QUOTED.match(text, at)
            self._at = quoted.end() if quoted else at + 1
            if quoted is None:
                return Token("STRAY", text[at])
            return Token("TEXT" if text[at] == "'" else "STRING", quoted[0][1:-1].replace(2 * text[at], text[at]))
        if (plain := _PLAIN_MATRIX.match(text, at)) and (token := _matrix(plain[0])):
            self._at = plain.end()
            return token
        match = _TOKEN.match(text, at)
        assert match is not None
        self._at, kind = match.end(), str(match.lastgroup)
        if kind == "NAME" and match[0] == "end" and enclosed and last != "_DOT":
            return Token("END", "end")
        if kind in ("_COLON", "NOT") and enclosed and text[self._at : self._at + 40].lstrip()[:1] in ",)]}":
            return Token("ALL", ":") if kind == "_COLON" else Token("NAME", "~")
        return Token(kind, match[0])


def _matrix(text: str) -> Token | None:
    """A matrix of plain numbers as one token, since it may hold millions."""
    lines = [line for line in re.split("[;\n]", text[1:-1]) if line.strip(" \t,")]
    if "," in text and all(map(_DECIMAL_ROW.fullmatch, lines)) and len({len(line.split()) for line in lines}) == 1:
        return Token("STRAY", "commas that may part gains or mark decimals")
    rows = [line.replace(",", " ").split() for line in lines]
    if len(set(map(len, rows))) > 1 or len(rows) * len(rows[0]) > MAX_CELLS:
        return None
    return Token("MATRIX", np.array(rows, dtype=float))
