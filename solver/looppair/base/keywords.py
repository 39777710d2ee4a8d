"""The keyword that stands for each flag of the command line, and the Python value of what follows the flag."""

import csv
import re
from collections.abc import Callable
from typing import Any, Literal, NamedTuple


class Value(NamedTuple):
    """How a flag's value looks in a sentence, and what it becomes. An empty `pattern` stands for any shell word."""

    pattern: str
    convert: Callable[[str], Any]


class Keyword(NamedTuple):
    """The Python keyword that stands for a flag.

    If the flag takes no value, `value` is the constant that it stands for. If the command's own function does not take
    the keyword, `home` says what does. Where `home` is "result", `name` is a method of the result.
    """

    name: str
    value: Value | bool | None
    home: Literal["read", "part", "result"] | None = None


def _number(word: str) -> float | None:
    if word.endswith("%"):
        return float(f"{float(word[:-1]) / 100:.12g}")
    return None if word == "inf" else int(word) if word.isdecimal() else float(word)


def _numbers(words: str) -> Any:
    found = list(map(_number, words.split(",")))
    return found if len(found) > 1 else found[0]


def _references(words: str) -> list[int | str]:
    """The command line counts from 1, and Python from 0."""
    return [int(word) - 1 if word.isdecimal() else word for word in next(csv.reader([words]))]


def _pair(words: str) -> dict[str, str]:
    output, _, input_ = words.partition("=")
    return {output: input_}


def _choice(*words: str) -> Value:
    return Value("|".join(map(re.escape, sorted(words, key=len, reverse=True))), str)


_ONE_NUMBER = r"(?:\d+(?:\.\d+)?(?:e[+-]?\d+)?%?|inf)"
_NUMBER = Value(rf"{_ONE_NUMBER}(?:,{_ONE_NUMBER})*", _numbers)
_TEXT = Value("", str)
_PAIR = Value("", _pair)
NAMES = Value("", lambda words: next(csv.reader([words])))
_PAIRING = Value("", _references)
_ARRAY = Value(r"rga|ria|nrga|iterative|gain|prga|cldg|rdg|dria|brg|erga|erea|rnga|rda|rra|cd-rra|hiia|h2", str)


def _spelt_alike(names: str, value: Value | bool, home: Literal["read", "part"] | None = None) -> dict[str, Keyword]:
    return {"--" + name.replace("_", "-"): Keyword(name, value, home) for name in names.split()}


KEYWORDS = {
    **_spelt_alike("sheet variable case encoding", _TEXT, "read"),
    **_spelt_alike("decimal", _choice("point", "comma"), "read"),
    **_spelt_alike("sample_time", _NUMBER, "read"),
    **_spelt_alike("transpose", True, "read"),
    **_spelt_alike("integrating", NAMES, "read"),
    **_spelt_alike("close", _PAIR, "read"),
    **_spelt_alike("outputs inputs", NAMES, "part"),
    **_spelt_alike("dcli positive_ni steady_state null_space sweep", True),
    **_spelt_alike(
        "detune filter_time frequency horizon ignore_below input_spans keep lag max_exact_loops max_rga max_scenarios "
        "max_sensitivity measurements min_eid min_rga nrga_decay open_at open_probability output_spans repeats seed "
        "steps threads time_limit time_uncertainty tolerate top uncertainty",
        _NUMBER,
    ),
    **_spelt_alike("checkpoint cost loop scenarios scheduler", _TEXT),
    **_spelt_alike("disturbances methods primary require", NAMES),
    **_spelt_alike("fix forbid", _PAIR),
    **_spelt_alike("pairing", _PAIRING),
    **_spelt_alike("array kind", _ARRAY),
    **_spelt_alike("by", _choice("singular-value", "loss", "average-loss", "max-gain")),
    **_spelt_alike("formulation", _choice("rga", "rga-number", "ria", "nrga")),
    **_spelt_alike("prove", _choice("best", "front")),
    **_spelt_alike("tuning", _choice("simc", "imc", "joint")),
    "--group": Keyword("groups", Value("", lambda words: [NAMES.convert(words)])),
    "--open": Keyword("open_loops", NAMES),
    "--no-tradeoff": Keyword("tradeoff", False),
    "--details": Keyword("to_text", None, "result"),
    "--json": Keyword("to_dict", None, "result"),
    "--output": Keyword("save", _TEXT, "result"),
    "-o": Keyword("save", _TEXT, "result"),
}

FUNCTIONS = {
    **{name: name for name in ("array", "assign", "evaluate", "remedy", "select", "simulate", "solve", "tune")},
    "bench": "benchmark",
    "show": "load",
}
"""The function for each command. `instances` has none, so a message that names it is left as it is."""


def keyword_for(flag: str, function: str | None) -> Keyword:
    """The keyword for a flag. A function that compares several pairings names them in the plural."""
    plural = flag == "--pairing" and function in ("tune", "simulate")
    return KEYWORDS[flag]._replace(name="pairings") if plural else KEYWORDS[flag]
