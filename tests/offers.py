"""Following the options that an error offers, to see that each leads to a plausible plant."""

import re
import shlex
import warnings

import numpy as np

from looppair import InputError, InputWarning, read

_LISTS = (
    r"Any of (.*) might be the plant",
    r"If the plant is not \S+ but (.*), say so",
    r"no (?:variable|part) .* Try (.*)\.$",
)
_TYPED = r"(?:give|with|or) --(variable(?= ')|decimal|sheet|case) ('[^']*'|[^\s,]*[^\s,.])"


def offers_in(message):
    """Each as a keyword of `read` and its value."""
    found = [(flag, value.strip("'")) for flag, value in re.findall(_TYPED, message)]
    for names in (names for pattern in _LISTS for names in re.findall(pattern, message)):
        words = shlex.split(re.sub(r" and \d+ more$", "", names))
        found += [("variable", word.removesuffix(",")) for word in words if word != "and"]
    return found


def is_plausible(gain):
    if min(gain.shape) < 2 or not np.isfinite(gain).all() or set(gain.flat) <= {0, 1}:
        return False
    steps = np.diff(gain[:, 0])
    return not (len(gain) >= 10 and steps[0] > 0 and np.allclose(steps, steps[0]))


def follow_offers(path, options, error):
    """The number of plants that the error's offers lead to. It fails if one leads anywhere else."""
    count = 0
    for flag, value in offers_in(str(error)):
        outcome = _outcome(path, options | {flag: value})
        if isinstance(outcome, InputError):
            further = flag not in options and follow_offers(path, options | {flag: value}, outcome)
            assert further, f"{error}\n--{flag} {value} leads to: {outcome}"
            count += further
        else:
            for case in outcome.values() if isinstance(outcome, dict) else [outcome]:
                assert is_plausible(case.gain), f"{error}\n--{flag} {value} leads to {case.gain}"
            count += 1
    return count


def _outcome(path, options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        try:
            return read(path, **options)
        except InputError as error:
            return error
