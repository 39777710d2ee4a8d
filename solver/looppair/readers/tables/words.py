"""The words that tables use for their own parts."""

import re
import unicodedata
from collections.abc import Sequence

COMMENT_MARKS = ("#", "%", "//", "!")
TIMES = ("lag", "lead", "delay")
BY_PAIRS = "Give each pair a row under the headings output, input, gain, tau and theta, with case for the load."

_OUTPUT = r"outputs?|cvs?|(?:controlled|dependent)(?: variables?)?|dependents|measurements?"
_INPUT = r"inputs?|mvs?|(?:manipulated|independent)(?: variables?)?|independents"
_LABEL = rf"(?:{_OUTPUT}|{_INPUT}|tags?|names?|variables?|loops?|index|no\.?|nr\.?|\#)"
_SIMPLE_UNIT = (
    r"(?:[kmMG]?(?:g|Pa|W|J|mol|m[23\u00b2\u00b3]?|[lL]|V|A)|[NS]m[3\u00b3]|m?bar[ga]?|psi[ga]?|atm|rpm|ppm"
    r"|(?:deg ?|\u00b0)?[CFK]|(?:wt|mol|vol)? ?%|s|sec|min|h|hr|d|t|k?lb|gpm|Hz|p\.?u\.?|[-1$\u2013\u2014])"
)

OUTPUT_HEADING = re.compile(_OUTPUT, re.IGNORECASE)
INPUT_HEADING = re.compile(_INPUT, re.IGNORECASE)
NAMES_HEADING = re.compile(rf"{_LABEL}(?:[ /\\_-]+{_LABEL})?", re.IGNORECASE)
VARIABLE = re.compile(rf"(?:{_OUTPUT}|{_INPUT}|tags?|[yu])(?: ?[/\\].*|[ _]?[0-9]+)?", re.IGNORECASE)
"""A name or a corner that says plainly that a table's rows are variables."""

NOTES_HEADING = re.compile(r"(?:eng\.? )?(?:units?|uom|descriptions?|remarks?|notes?|comments?):?", re.I)
TOTAL_HEADING = re.compile(r"(?:grand )?(?:totals?|sums?):?", re.IGNORECASE)
UNIT = re.compile(rf"\[.*\]|\(.*\)|{_SIMPLE_UNIT}(?:/\S+)?")
UNIT_SUFFIX = re.compile(r" ?[(\[]([^()\[\]]*)[)\]]$")
CASE_HEADING = re.compile(
    r"(?:(?:operating[ _]?|op\.?[ _]?|load[ _]?)?(?:case|scenario|mode|point|condition|regime)"
    r"|season|grade|model|version)s?(?:[ _](?:name|id|no\.?))?",
    re.IGNORECASE,
)
CASE_OR_NAME = re.compile(r"(?:load|op|throughput|capacity)(?: ?%| ?[(\[].*[)\]])?", re.IGNORECASE)
"""Over the names of cases, unless it is an input's name."""

LOAD_HEADING = re.compile(rf"(?:{CASE_HEADING.pattern}|{CASE_OR_NAME.pattern})(?: .*)?", re.IGNORECASE)
CASE_TITLE = re.compile(
    r"\b(?:(?:case|scenario|mode|point|op|condition|regime|season|grade|load|rate|feed|throughput|capacity)(?: \w+)?"
    r"|summer|winter|spring|autumn|day|night|hot|warm|cold|low|mid|medium|high|min(?![)\]])|minimum|max(?:imum)?|full"
    r"|half|nom(?:inal)?|normal|design|base(?:line)?|turndown|start ?up|light|heavy|lean|rich|clean|fouled)"
    r"\b|[0-9.]+ ?%|^[0-9.]+$"
)
"""The words that name an operating point, in a title in lower case."""

_WORKED_OUT = (
    r"[a-z]?rga|rnga|rdg|cldg|svd|relative gains?|p?inv(?:erse|erted)?|transposed?|(?:un|re)?scaled|normali[sz]ed"
    r"|dimensionless|taus?|theta|time ?constants?|delays?|dead ?times?|zeitkonstanten?|totzeit(?:en)?"
    r"|constantes? de (?:temps|tiempo)"
)
_BESIDE = (
    r"ria|relative|lambda|(?:un|re)?scaling|disturbances?|[gk] ?d|times?|lags?|settling|dynamics|errors?"
    r"|uncertaint(?:y|ies)|std|stdev|sigma|variances?|weights?|diff(?:erences?)?|tol(?:erances?)?|dev(?:iations?)?"
    r"|limits?|bounds?|constraints?|moves?|spans?|noise|costs?|pairings?|confidence|form|^load gains?"
)
DERIVED_TITLE = re.compile(rf"\b(?:{_WORKED_OUT}|{_BESIDE}|ratios?|copy|backup|old)\b|[\u03bb\u03c4\u03b8]")
"""In the title of a table that goes with the gains, but is no operating point; in lower case."""

PLAINLY_DERIVED = re.compile(rf"\b(?:{_WORKED_OUT})\b|^(?:{_BESIDE})$|[\u03bb\u03c4\u03b8]")
"""Likewise, even where the file calls it a case."""

DEFAULT_TITLE = re.compile(
    r"(?:(?:work)?sheet|table|tabelle|feuil(?:le)?|hoja|foglio|folha|plan(?:ilha)?|blad|ark(?:usz)?|taul|munka|list"
    r"|sayfa|\u043b\u0438\u0441\u0442|\u5de5\u4f5c\u8868|\u30b7\u30fc\u30c8)[ _]?[0-9]*(?: ?\([0-9]+\))?",
    re.IGNORECASE,
)
"""What a spreadsheet program calls a new sheet."""

_OF = r"(?:(?:cv|mv|pv|input|output|eng\.?|operating|op\.?)[ _])?"
_QUALIFIED = r"\.?(?:[ _](?:values?|val|point|factor|size|cv|mv))?:?(?: ?[(\[][^()\[\]]*[)\]])?"
SIDE_HEADING = re.compile(
    rf"{_OF}(?:nom(?:inal)?|span|min(?:imum)?|max(?:imum)?|limits?|[lu]rv|[lu]b|[lu]sl|ece|ttss|priority|scaling"
    r"|(?:lo|low|lower|hi|high|upper|min|max)\.?[ _-]?(?:lim|limit|bound|range)s?|(?:typical|max|step)[ _](?:move|size)"
    r"|(?:operating|working|op\.?)[ _]point|steady[ _-]state|base[ _]?(?:case|line)"
    r"|(?:initial|design|base|normal|ss)[ _]value"
    rf"|[yu]_?(?:nom|ss|min|max)|time to steady state|std\.?[ _]?dev){_QUALIFIED}",
    re.IGNORECASE,
)
"""Over numbers that describe a variable, and are no gains."""

SIDE_OR_NAME = re.compile(
    rf"{_OF}(?:range|lo|low|lower|hi|high|upper|set[ _-]?point|sp|target|weight|bias|offset|zero|scale|value|initial"
    rf"|base|design|normal|typical|mean|average|ramp|rank|noise|tolerance){_QUALIFIED}",
    re.IGNORECASE,
)
"""Likewise, unless it is a variable's name."""

HEADER_WITHIN = 50
"""Rows of text that are searched for a header."""

_ROLES = {
    "output": rf"(?:{_OUTPUT}|y|to|row)(?: name| tag)?",
    "input": rf"(?:{_INPUT}|u|from|col|column)(?: name| tag)?",
    "gain": r"(?:steady state |ss |process |dc )?gains?|k ?p?|g|val|value|transfer function",
    "lag": r"(?:time ?constants?|tau|\u03c4|lags?|t(?=.*[0-9]$)|t$|tp) ?p? ?[0-9]?",
    "lead": r"(?:(?:tau )?leads?(?: time)?(?: constant)?|tz) ?[0-9]?",
    "delay": r"(?:time )?delays?|dead ?times?|theta|\u03b8|td|l",
}


_SUBSCRIPTED = re.compile(r"(?:([^\d]+?(?: \d)?) )??(d?y |cv )?(\d\d|\d\d? (?:d?u |mv )?\d\d?)(?: (\D.*))?")
"""A heading with one space between its words and numbers, such as "k 11", "tau 2 1 1" or "g 11 delay"."""

Element = tuple[str, tuple[int, int]]
"""What a heading such as K12 stands for: a parameter's name, and the numbers of an output and an input."""


def element_of(heading: str, above: str = "") -> Element | None:
    """The cell above may hold half of the heading, as G11 does over K, tau and theta."""
    if heading.isdecimal() or role_of(heading):
        heading = f"{above or 'element'} {heading}"
    # Brackets hold subscripts, or else a unit or an argument.
    plain = re.sub(r"[(\[](?![\d ,;]+[)\]]).*|\(0\)", "", unicodedata.normalize("NFKC", heading)).lower()
    if not (match := _SUBSCRIPTED.fullmatch(" ".join(re.findall(r"[^\W\d_]+|[0-9]+", plain)))):
        return None
    name, output_word, digits, after = match.groups()
    # After G11 may come the name of a parameter, but after K11 or T11 only a unit.
    if after and name in (None, "g") and role_of(after):
        name = after
    elif name in ("gp", "ks", "kss", "km") or (not name and output_word and not digits.isdecimal()):
        name = "k"
    output, input_ = re.findall(r"\d+" if " " in digits else r"\d", digits)
    return None if name in (None, "rga", "lambda") else (name, (int(output), int(input_)))


def role_of(heading: str) -> str:
    """What a column of a long table holds, or nothing if that is not known."""
    words = re.sub("[_-]", " ", UNIT_SUFFIX.sub("", heading)).lower()
    return next((role for role, form in _ROLES.items() if re.fullmatch(form, words)), "")


def layer_of(title: str) -> str:
    """Likewise for a table's title, which may run to "Time constant matrix, tau"."""
    words = UNIT_SUFFIX.sub("", title).lower().replace("matrix", "").replace(",", " ").split()
    return role_of(" ".join(words)) or (role_of(" ".join(words[:-1])) if words and role_of(words[-1]) else "")


def are_layers(titles: Sequence[str]) -> bool:
    """Whether tables with these titles are the gains, time constants and delays of one plant."""
    # G, T and L alone may well be variables.
    if not any(len(title) > 2 or title.lower().startswith("k") for title in titles):
        return False
    roles = [layer_of(title) for title in titles]
    timed = set(roles) - {"gain"}
    return roles.count("gain") == 1 >= roles.count("delay") and set() < timed <= set(TIMES)


def are_parameters(names: Sequence[str]) -> bool:
    """Whether rows or columns with these names hold a model's gain and times, perhaps among other figures."""
    names = [name for name in names if not LOAD_HEADING.fullmatch(name)] or names
    elements = list(filter(None, map(element_of, names)))
    if len({pair for _, pair in elements}) == 1 and len(elements) == len(names):
        names = [name for name, _ in elements]
    known = [name for name in names if layer_of(name) in ("gain", *TIMES)]
    # K and T may be two variables among others.
    telling = len(known) > 2 or known == list(names) or any(len(name) > 2 for name in known)
    # No model has a lead alone, but an assay may have K and Lead.
    telling = telling and any(layer_of(name) in ("lag", "delay") for name in known)
    return telling and are_layers(list({layer_of(name): name for name in reversed(known)}.values()))
