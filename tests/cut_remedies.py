"""`remedy` with its searches starved and stopped anywhere, and all that it then claims, against brute force."""

import math
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

import looppair
from brute_force_remedies import Definitions, LargeDefinitions
from cut_runs import log_uniform
from looppair.output.views.remedy import document
from looppair.search.remedy import groups, heuristics, margin_tree, piece, tree
from looppair.search.remedy.certificate import Certificate
from work_clock import WorkClock

SHAPES = ("square", "any shape", "large blocks", "large")


class Case(NamedTuple):
    """`merges` and `left_out` are the least count and its least interaction, or None if nothing will do."""

    gain: np.ndarray
    required: list
    truth: Definitions | LargeDefinitions
    merges: tuple | None
    left_out: tuple | None


def controllers(result):
    return [(controller.outputs, controller.inputs) for controller in result.groups.controllers]


def loops(result):
    return [((row,), (column,)) for row, column in enumerate(result.partial.pairing) if column is not None]


def needs_a_remedy(size, random):
    """On three loops that is too rare to draw."""
    if size == 3:
        return (looppair.read("no-positive-pairing").gain * random.uniform(0.98, 1.02, (3, 3))).round(3)
    while True:
        gain = random.normal(size=(size, size)).round(3)
        if looppair.remedy(gain, tradeoff=False).groups.merges:
            return gain


def random_case(shape, random):
    if shape == "square":
        gain = needs_a_remedy(int(random.integers(3, 6)), random)
    elif shape == "any shape":
        gain = random.integers(-2, 3, random.integers(2, 6, 2)) / 10
    elif shape == "large":
        gain = needs_a_remedy(9, random)
    else:
        first = needs_a_remedy(int(random.integers(4, 7)), random)
        gain = block_diag(first, needs_a_remedy(3, random), random.normal(size=(2, 2)))
        gain[len(first) :, random.integers(len(first))] = random.normal(size=len(gain) - len(first))
    required = np.flatnonzero(random.random(len(gain)) < random.choice([0, 0.5, 0.9])).tolist()
    truth = LargeDefinitions(gain) if len(gain) > 8 else Definitions(gain)
    return Case(gain, required, truth, truth.fewest_merges(), truth.fewest_left_out(required))


def remedied(case, clock, random, time_limit, starved=True):
    """Starved, the heuristics may be skipped or forced, a search may get no spells, and a verdict may be withheld."""
    holds, undecided = piece.holds, random.choice([0, 0, 0.3])
    with clock:
        if starved:
            clock.replace(heuristics, "SMALL", random.choice([2, 8, 99]))
            clock.replace(piece, "_CHOOSING_SPELLS", random.choice([0, 2, 100]))
            clock.replace(groups, "_DESCENT_SPELLS", random.choice([0, 150]))
            clock.replace(tree, "_SPELL", random.choice([20_000, 4_000_000]))
            clock.replace(piece, "holds", lambda *given: None if random.random() < undecided else holds(*given))
        clock.replace(tree, "runs_compiled", lambda kernel: case.gain.size % 2)  # Spells come whole, or cut up.
        for owner, name in (tree, "advance"), (tree, "begin"), (piece, "holds"), (Certificate, "__post_init__"):
            clock.charge(owner, name, 1)
        clock.charge(margin_tree.MarginTree, "_child", 1)
        cases = dict(enumerate(getattr(case.truth, "gains", [case.gain])))
        error = getattr(case.truth, "error", None)
        tradeoff = hasattr(case.truth, "most_borne")
        return looppair.remedy(
            cases, require=case.required, uncertainty=error, tradeoff=tradeoff, time_limit=time_limit
        )


def cut_remedies(case, random, cuts):
    """The result of an undisturbed run, and those of `cuts` that are stopped by their limit or by Ctrl-C."""
    step = log_uniform(1e-3, 1, random)
    whole = WorkClock(step)
    yield remedied(case, whole, random, None, starved=False)
    for _ in range(cuts):
        seconds = whole.seconds * log_uniform(0.003, 3, random)
        with suppress(KeyboardInterrupt):
            if random.random() < 0.5:
                yield remedied(case, WorkClock(step), random, seconds)
            else:
                yield remedied(case, WorkClock(step, at=seconds), random, None)


def false_claims(result, case):
    """A name for each that is false."""
    checks = [
        *_of_the_verdict(result, case),
        ("no groups", case.merges is None or result.groups or result.groups_in_doubt),
    ]
    if result.groups:
        checks += _of_an_answer("groups", result.groups, controllers(result), case.merges, case)
        checks.append(("all controlled", sum(len(rows) for rows, _ in controllers(result)) == len(case.gain)))
        checks.append(("merges", result.groups.merges == len(case.gain) - len(controllers(result))))
    if result.partial:
        checks += _of_an_answer("partial", result.partial, loops(result), case.left_out, case)
        checks.append(("required", all(result.partial.pairing[row] is not None for row in case.required)))
        checks.append(("left_out", result.partial.left_out == len(case.gain) - len(loops(result))))
    if result.stop_reason == "complete":
        checks.append(("complete", all(answer.proved for answer in (result.groups, result.partial) if answer)))
        checks.append(("complete without groups", result.groups is not None or case.merges is None))
        checks.append(("complete without an answer", result.partial is not None or case.left_out is None))
    return sorted({name for name, holds in checks if not holds})


def _of_an_answer(name, answer, structure, least, case):
    count, (fewest, least_interaction) = len(case.gain) - len(structure), least or (math.inf, math.inf)
    if not case.truth.holds(structure):
        yield f"{name} holds", False
        return
    yield f"{name}.at_least", answer.at_least <= fewest
    yield f"{name}.proved", answer.proved == (answer.at_least == count)
    yield f"{name}.interaction", math.isclose(answer.interaction, case.truth.interaction(structure), abs_tol=1e-6)
    if answer.least_interaction:
        is_least = count == fewest and math.isclose(answer.interaction, least_interaction, abs_tol=1e-6)
        yield f"{name}.least_interaction", is_least


def _of_the_verdict(result, case):
    answers = [answer for answer in (result.groups, result.partial) if answer]
    sentences = {
        "No remedy is needed": lambda: case.left_out[0] == 0,
        "Not all the outputs can be controlled at once": lambda: case.merges is None,
        "However the outputs are paired": lambda: case.merges[0] > 0,
        "It is proved that no single loops": lambda: case.left_out is None,
        "It is proved that fewer merges": lambda: result.groups.merges == case.merges[0],
        r"fewer merges may do, but not fewer than (\d+)": lambda least: int(least) <= case.merges[0],
        "It is proved that leaving out fewer": lambda: result.partial.left_out == case.left_out[0],
        r"leaving out fewer may do, but not fewer than (\d+)": lambda least: (
            not case.left_out or int(least) <= case.left_out[0]
        ),
        "Of the equally small changes, the one": lambda: all(answer.least_interaction for answer in answers),
    }
    verdict = " ".join(part for part in document(result).parts if isinstance(part, str))
    for pattern, holds in sentences.items():
        if found := re.search(pattern, verdict):
            yield f"verdict: {found[0]}", holds(*found.groups())
