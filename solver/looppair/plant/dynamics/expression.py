"""Reading a transfer function as people write it. The text is parsed, never run."""

import math
import re
import unicodedata

from looppair.base.errors import InputError
from looppair.plant.dynamics.transfer import MAX_DEGREE, Term, TransferFunction

MAX_LENGTH = 2000
"""Characters of one transfer function: enough for two polynomials of the largest degree, in full digits."""

MAX_NESTING = 20
"""Brackets within brackets."""

_RAISED = "\u2070\u00b9\u00b2\u00b3\u2074-\u207b\u02e2"
_SUPERSCRIPT = re.compile(rf"[{_RAISED}](?:[{_RAISED}]|[.\u00b7](?=[{_RAISED}]))*")
_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00b7\u00d7\u2217\u2219\u22c5", "*")
    | dict.fromkeys("\u00f7\u2044\u2215", "/")
    | dict.fromkeys("[{", "(")
    | dict.fromkeys("]}", ")")
)
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|exp|\S")
# Text copied from a page loses its superscripts, which turns a delay into a power of ten.
_FLATTENED_DELAY = re.compile(r"(?:^|[(*/])\s*[-+]?\s*([0-9.]+)e-([0-9]+)s(?!\s*[-+^])")

_S = TransferFunction.rational([1, 0])
_ONE = TransferFunction.rational([1])


def parse_transfer_function(text: str) -> TransferFunction:
    """Read text such as ``12.8e^(-1s)/(16.7s+1)``.

    A product written without a sign binds tighter than a division, so ``1/(s+1)(2s+1)`` has two
    poles. Text that people read in two ways is refused.
    """
    if len(text) > MAX_LENGTH:
        raise InputError(f"The transfer function has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
    try:
        return _Parser(_tokens(text)).whole()
    except InputError as error:
        shown = text if len(text) <= 60 else f"{text[:57]}..."
        raise InputError(f"Cannot read {shown!r} as a transfer function. {error}") from None


def _tokens(text: str) -> list[str]:
    lowered = _SUPERSCRIPT.sub(lambda raised: "^(" + raised[0].replace("\u00b7", ".") + ")", text)
    plain = unicodedata.normalize("NFKC", lowered).translate(_PLAIN).lower()
    plain = re.sub(r"(?<![0-9])\.(?=[*/^])", "", plain.replace("**", "^"))
    if flattened := _FLATTENED_DELAY.search(plain):
        gain, power = flattened.groups()
        raise InputError(f"Write {gain}*exp(-{power}*s) for a delay, or {gain}e-{power}*s for a small number.")
    return _TOKEN.findall(plain)


def _is_number(token: str) -> bool:
    return re.fullmatch(_NUMBER, token) is not None


class _Parser:
    """Recursive descent, one method to a level of precedence."""

    def __init__(self, tokens: list[str]) -> None:
        self._rest = ["", *reversed(tokens)]
        self._depth = 0

    def whole(self) -> TransferFunction:
        function = self._sum()
        if self._next:
            raise self._unexpected()
        return function

    @property
    def _next(self) -> str:
        return self._rest[-1]

    def _take(self, token: str) -> bool:
        found = self._next == token
        if found:
            self._rest.pop()
        return found

    def _negative(self) -> bool:
        """Consume any signs, and tell whether they amount to a minus."""
        negative = False
        while self._next in ("+", "-"):
            if self._rest.pop() == "-":
                negative = not negative
        return negative

    def _sum(self) -> TransferFunction:
        total = self._product()
        while self._next in ("+", "-"):
            total += self._product()
        return total

    def _product(self) -> TransferFunction:
        product = math.prod(self._adjacent(), start=_ONE)
        while self._next in ("*", "/"):
            if self._rest.pop() == "*":
                product = math.prod(self._adjacent(), start=product)
            else:
                product = self._divided(product)
        return product

    def _divided(self, dividend: TransferFunction) -> TransferFunction:
        bare = self._next != "("
        divisor, *others = self._adjacent()
        # In 2/(s+1) e^-3s the delay can only be meant for the numerator.
        delays = [factor for factor in others if factor.delay > 0]
        divisors = [factor for factor in others if factor.delay == 0]
        if divisors and (self._next == "/" or (bare and self._next in ("+", "-"))):
            raise InputError("It is unclear where a denominator ends. Put brackets around the whole of it.")
        return math.prod(delays, start=dividend) / math.prod(divisors, start=divisor)

    def _adjacent(self) -> list[TransferFunction]:
        """Factors with no sign between them."""
        factors = [-self._power() if self._negative() else self._power()]
        while self._next in ("(", "s", "e", "exp"):
            factors.append(self._power())
        return factors

    def _power(self) -> TransferFunction:
        base = self._atom()
        if not self._take("^"):
            return base
        negative = self._negative()
        exponent = (self._bracket() if self._next == "(" else self._number()).constant
        if exponent is None or not exponent.is_integer() or abs(exponent) > MAX_DEGREE:
            raise InputError(f"A power must be a whole number, of at most {MAX_DEGREE}.")
        power = math.prod([base] * int(abs(exponent)), start=_ONE)
        return _ONE / power if negative != (exponent < 0) else power

    def _atom(self) -> TransferFunction:
        if self._take("s"):
            return _S
        if self._take("exp"):
            return _delay(self._bracket())
        if self._take("e"):
            if not self._take("^"):
                raise InputError("Write a delay as exp(-3*s) or e^(-3s).")
            return _delay(-self._exponent_of_e() if self._negative() else self._exponent_of_e())
        return self._bracket() if self._next == "(" else self._number()

    def _exponent_of_e(self) -> TransferFunction:
        """Without brackets it runs up to the s, as in e^-3s."""
        if self._take("s"):
            return _S
        factor = self._bracket() if self._next == "(" else self._number()
        if factor.constant is None:
            return factor
        self._take("*")
        return factor * _S if self._take("s") else factor

    def _bracket(self) -> TransferFunction:
        if not self._take("("):
            raise self._unexpected()
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise InputError(f"Its brackets nest deeper than the limit of {MAX_NESTING}.")
        inner = self._sum()
        if not self._take(")"):
            raise self._unexpected() if self._next else InputError("A bracket is not closed.")
        self._depth -= 1
        return inner

    def _number(self) -> TransferFunction:
        if not _is_number(self._next):
            raise self._unexpected()
        return TransferFunction.rational([float(self._rest.pop().replace("d", "e"))])

    def _unexpected(self) -> InputError:
        if not self._next:
            return InputError("It ends too early.")
        if _is_number(self._next):
            return InputError(f"An operator such as * or ^ is missing before {self._next}.")
        if self._next == ",":
            return InputError("Write decimals with a point.")
        return InputError(f"{self._next!r} is out of place. Use numbers, s, exp, brackets and + - * / ^.")


def _delay(exponent: TransferFunction) -> TransferFunction:
    match exponent.terms:
        case ():
            return _ONE
        case (Term((slope, 0.0), (divisor,), 0.0),):
            return TransferFunction.rational([1], delay=-slope / divisor)
    raise InputError("The exponent of e must be a negative multiple of s, as in exp(-3*s).")
