"""The words that tables use for their own parts."""

import re

COMMENT_MARKS = ("#", "%", "//", "!")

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
NOTES_HEADING = re.compile(r"(?:eng\.? )?(?:units?|uom|descriptions?|remarks?|notes?|comments?):?", re.I)
TOTAL_HEADING = re.compile(r"(?:grand )?(?:totals?|sums?):?", re.IGNORECASE)
UNIT = re.compile(rf"\[.*\]|\(.*\)|{_SIMPLE_UNIT}(?:/\S+)?")
