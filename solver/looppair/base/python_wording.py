"""A message as a Python user should read it: with keywords for its flags, and functions for its commands.

Every message is written for the command line, and stays so in JSON. It is reworded only on its way out to Python.
"""

import re
import shlex
from collections.abc import Iterable
from typing import Any

from looppair.base.keywords import FUNCTIONS, KEYWORDS, NAMES, Keyword, Value, keyword_for

Settings = dict[Keyword, Any]
"""The flags that stand together in a message. One that is named without a value has `...`."""

_FLAG = rf"(?P<flag>{'|'.join(KEYWORDS)})(?![\w/\\-]|\.\w)"
_COMMAND = rf"looppair (?P<command>{'|'.join(FUNCTIONS)})\b(?: PLANT)?"
# A flag that is quoted, or is part of a path, is the user's own text.
_START = re.compile(rf"""(?<![\w/\\.'"=-])(?P<tick>`?)(?:{_COMMAND}|{_FLAG})""")
_NEXT_FLAG = re.compile(rf" (?:\\\n)?{_FLAG}")
_SHELL_WORD = re.compile(r""" (?!-)((?:'[^']*'|"'"|\\\n|[^\s'`])+?)(?=[.,;:]?(?:[\s`]|$))""")
_UNQUOTED_NAMES = re.compile(r" (?!and |or )((?:(?![.,;] | --)[^\n`'])+,(?:(?![.,;] | --)[^\n`'])+)(?=\.(?: |$))")
# Phrases that hold only on a command line, and how they read once their flags are keywords.
_PHRASES = (
    (re.compile(r"\bRepeat (`[\w(]+=[^`]*`)"), r"Give \1 a list"),
    (re.compile(r"\brepeat (`[\w(]+=[^`]*`) for each\b"), r"list them in \1"),
    (re.compile(r"(`[\w(]+=[^`]*`, or) repeat it\b"), r"\1 give it a list"),
    (re.compile(r"(Keep them all, with `)plant\.part\("), r"\1read("),
    (re.compile(r"give any command: `"), "give any function `"),
)


def in_python(message: str, caller: str | None = None, own: Iterable[str] = ()) -> str:
    """`caller` is the function that the user called. `own` are the user's names and paths, which stay as they are."""
    if not _START.search(message):
        return message
    kept = [found.span() for text in own if _START.search(text) for found in re.finditer(re.escape(text), message)]
    pieces, done = [], 0
    for start in _START.finditer(message):
        if start.start() >= done and not any(first <= start.start() < last for first, last in kept):
            wording, end = _reworded(start, caller)
            pieces += [message[done : start.start()], wording]
            done = end
    text = "".join([*pieces, message[done:]])
    for pattern, replacement in _PHRASES:
        text = pattern.sub(replacement, text)
    return text


def _reworded(start: re.Match[str], caller: str | None) -> tuple[str, int]:
    """The Python for a command or a run of flags, and where that ends in the message."""
    message, end = start.string, start.end()
    function = FUNCTIONS.get(start["command"])
    settings: Settings = {}
    flag = start if start["flag"] else _NEXT_FLAG.match(message, end)
    while flag:
        keyword = keyword_for(flag["flag"], function or caller)
        value, end = _value(keyword, message, flag.end(), in_command=bool(function or start["tick"]))
        repeated = isinstance(value, dict) and isinstance(settings.get(keyword), dict)
        settings[keyword] = settings[keyword] | value if repeated else value
        flag = _NEXT_FLAG.match(message, end)
    code = _call(function, settings) if function else _keywords(settings, caller)
    # The closing backtick is the message's own, if it has the opening one.
    return f"`{code}" if start["tick"] else f"`{code}`", end


def _value(keyword: Keyword, message: str, at: int, *, in_command: bool) -> tuple[Any, int]:
    kind = keyword.value
    if not isinstance(kind, Value):
        return kind, at
    if kind.pattern:
        found = re.compile(rf" ({kind.pattern})(?![\w-])").match(message, at)
        return (kind.convert(found[1]), found.end()) if found else (..., at)
    if kind is NAMES and (found := _UNQUOTED_NAMES.match(message, at)):
        return kind.convert(found[1]), found.end()
    # In a sentence, a plain word after a flag is the sentence going on.
    if (found := _SHELL_WORD.match(message, at)) and (in_command or not re.fullmatch("[a-z]+", found[1])):
        try:
            return kind.convert(shlex.split(found[1].replace("\\\n", ""))[0]), found.end()
        except (ValueError, IndexError):
            pass
    return ..., at


def _arguments(settings: Settings, *homes: str | None, blank: str = "...") -> str:
    return ", ".join(
        f"{keyword.name}={blank if value is ... else repr(value)}"
        for keyword, value in settings.items()
        if keyword.home in homes
    )


def _methods(settings: Settings) -> list[str]:
    given = {keyword.name: value for keyword, value in settings.items() if keyword.home == "result"}
    path = "path" if given.get("save") is ... else repr(given.get("save"))
    arguments = {"to_text": "details=True", "to_dict": "", "save": path}
    return [f"{name}({arguments[name]})" for name in given]


def _keywords(settings: Settings, caller: str | None) -> str:
    """Those that the caller does not take are shown in the call that does."""
    if caller == "read":
        return ", ".join(filter(None, [_arguments(settings, "read", "part", None, blank=""), *_methods(settings)]))
    read, part = _arguments(settings, "read"), _arguments(settings, "part")
    calls = [read and f"read({read})", part and f"plant.part({part})", _arguments(settings, None, blank="")]
    return ", ".join(filter(None, [*calls, *_methods(settings)]))


def _call(function: str, settings: Settings) -> str:
    if not settings:
        return f"looppair.{function}"
    read, part, rest = (_arguments(settings, home) for home in ("read", "part", None))
    plant = f"looppair.read(source, {read})" if read else "plant"
    arguments = [f"{plant}.part({part})" if part else plant]
    if function in ("evaluate", "simulate") and not any(each.name.startswith("pairing") for each in settings):
        arguments.append("pairing")  # Only the command line finds one by itself.
    return ".".join([f"looppair.{function}({', '.join(filter(None, [*arguments, rest]))})", *_methods(settings)])
