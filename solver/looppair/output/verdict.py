"""What a Result recommends, what is proved of it, and what to do next, each in a paragraph."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from looppair.base.limits import MAX_DCLI_LOOPS, MAX_TREE_LOOPS, MAX_TUNED_LOOPS
from looppair.base.words import LONGEST_PAIRING, counted, given_percent, listed, pairing_text
from looppair.output.wording import figures, is_unstable, margin_limit
from looppair.search.result import Result

_STOPS = {
    "time_limit": "The search reached its time limit",
    "interrupted": "The search was interrupted",
    "too_large": "The plant is too large for a proof of the whole front",
}


def limiting_gains(result: Result) -> str:
    """Those that limit the gain error which the recommendation bears."""
    chosen = result.recommended
    assert chosen is not None
    blocks = [block.outputs for block in result.blocks if set(chosen.gain_margin_loops or ()) & set(block.outputs)]
    return margin_limit(chosen, result.outputs, result.inputs, blocks[0] if blocks and len(result.blocks) > 1 else ())


def headline(result: Result) -> str:
    """Whether a pairing is recommended, and whether it is proved the best."""
    chosen, options = result.recommended, result.options
    cause = f" {result.explanation}" if result.explanation else ""
    if not result.front:
        return (
            "There is no acceptable pairing." if result.status == "infeasible" else "No acceptable pairing was found."
        ) + cause
    if not result.stable:
        return "No pairing is recommended: the model is unstable, and the figures below assume a stable plant."
    if chosen is None:
        loosen = " Try loosening the constraints." if options.restricts_pairs or options.min_eid else ""
        return _none_usable(result) + cause + loosen
    if result.recommended_by == "closed-loop":
        return _overturning(result)
    opening = (
        "The pairing below is proved the best" if result.proved.recommended else "The pairing below is the best found"
    )
    basis = "" if result.closed_loop_costs is None else " at steady state"
    basis += f" over the {len(result.cases)} cases" if result.cases else ""
    basis += " for the gains as given" if result.fragility else ""
    return f"{opening}{basis}{_within(result)}.{_confirming(result)}"


def _overturning(result: Result) -> str:
    assert result.closed_loop_costs is not None
    assert result.recommended is not None
    (steady, beaten), costs = result.closed_loop_costs[0], dict(result.closed_loop_costs)
    ratio = beaten / costs[result.recommended.pairing]
    first = f"{pairing_text(steady)}, which comes first at steady state"
    how = f"It controls {ratio:.3g} times better than" if ratio < math.inf else "No stable settings were found for"
    return (
        f"The pairing below controls best under PI, of the {len(costs)} that were tried{_within(result)}. "
        f"{how} {first}. Tuning is a local search, so this is not proved."
    )


def _confirming(result: Result) -> str:
    costs = [cost for _, cost in result.closed_loop_costs or ()]
    if len(costs) < 2 or min(costs) == math.inf:
        return ""
    return f" Of the {len(costs)} pairings that were tuned, no other controls clearly better."


def _none_usable(result: Result) -> str:
    fault = f"has {negative_index(result)}, so no tuning makes it stable with all loops in automatic."
    if result.proved.recommended:
        return f"There is no usable pairing. Every candidate{_within(result)} {fault}"
    if all(map(is_unstable, result.front)):
        return f"No usable pairing was found. Each one found{_within(result)} {fault}"
    return "No usable pairing was found. None could be shown to be sound with all loops in automatic."


def negative_index(result: Result) -> str:
    """Each block has an index of its own. The plant's is their product, in which two negative ones cancel."""
    may_split = len(result.blocks) > 1 or len(result.inputs) > len(result.outputs)
    where = " in at least one block of its loops" if may_split else ""
    return f"a negative Niederlinski index{where}" + (" in some case" if result.cases else "")


def _within(result: Result) -> str:
    options = result.options
    constrained = options.restricts_pairs or options.min_eid or options.tolerate is not None or options.uncertainty
    return " within the constraints" if constrained else ""


def plant_sentence(result: Result) -> str:
    """What was read, and what was assumed of the operators."""
    chosen, chances = result.recommended or result.best, result.options.open_probability
    unused = [name for column, name in enumerate(result.inputs) if chosen and column not in chosen.pairing]
    size = f"The plant has {counted(len(result.outputs), 'output')} and {counted(len(result.inputs), 'input')}"
    size += f", in the cases {listed(result.cases)}" if result.cases else ""
    size += f"; left unused: {listed(unused)}." if unused else "."
    if chances is None:
        return f"{size} Which loops are in manual follows the scenarios given."
    return f"{size} Each loop is taken to be in manual {time_in_manual(chances)} of the time (--open-probability)."


def time_in_manual(chances: float | Sequence[float]) -> str:
    """The loops' open probability, or its range."""
    low, high = (given_percent(end(np.ravel(chances))) for end in (min, max))
    return low if low == high else f"from {low} to {high}"


def figures_sentence(result: Result) -> str:
    """Of the recommendation, which there must be."""
    chosen = result.recommended
    assert chosen is not None
    which = f" {pairing_text(chosen.pairing)}" if len(chosen.pairing) <= LONGEST_PAIRING else ""
    why = ""
    if not chosen.exact and not chosen.dcli:
        where = "In a sampled block without DCLI" if len(result.blocks) > 1 else "Where the figures are sampled"
        why = f" {where}, it is chosen by the loops that it tolerates and then by availability."
    elif is_unstable(result.front[0]) and result.recommended_by == "steady-state":
        why = " The front's first point is passed over, as it is unstable in automatic."
    return f"Recommended pairing{which}: {figures(chosen)}.{why}"


def proof_sentence(result: Result) -> str:
    """The status, and in a sentence what it means."""
    stats = result.stats
    if result.status == "infeasible":
        return "Proved infeasible."
    if result.status == "optimal":
        these = f"the {counted(len(result.front), 'pairing')} of the front"
        these = "this pairing" if result.front == (result.recommended,) else these
        kind = "DCLI candidate" if result.options.dcli else "candidate"
        kind = "acceptable candidate" if result.options.tolerate is not None and not result.options.dcli else kind
        kind = "acceptable candidate" if result.options.uncertainty else kind
        among = "" if stats.candidates is None else f"{counted(stats.candidates, 'candidate')}, "
        scored = counted(stats.evaluated, "block pairing") if len(result.blocks) > 1 else f"{stats.evaluated:,}"
        estimated = "" if all(point.exact for point in result.front) else " The figures are estimates."
        return (
            f"Proved optimal: no {kind} beats {these} on both EID and VI ({among}"
            f"{scored} scored in full, {round(stats.seconds, 2):.3g} s).{estimated}"
        ) + "".join(f" {claim[0].upper()}{claim[1:]}." for claim in _tolerance_claim(result))
    cause, mend = _cause(result)
    if not result.front:
        return f"No answer (unknown). {cause}: no acceptable pairing was found, but one may exist."
    if claims := list(_claims(result)):
        missing = "its later points may be missing" if result.proved.best else "better pairings may exist"
        return f"Proved: {'; '.join(claims)}. Not proved (feasible): the whole front. {cause}, so {missing}.{mend}"
    return f"Not proved (feasible). {cause}, so better pairings may exist.{mend}"


def _claims(result: Result) -> Iterator[str]:
    proved, first = result.proved, result.front[0]
    same = result.recommended is not None and result.recommended.pairing == first.pairing
    name = "the recommended pairing" if same else "the front's first point"
    if proved.best:
        yield f"{name} is the best of all{_within(result)}, by EID and then VI"
    elif proved.min_rga is not None:
        yield f"{name} is the best of those{_within(result)} whose relative gains all reach {proved.min_rga:g}"
    if proved.recommended and result.recommended and not same:
        yield "no usable pairing beats the recommended one"
    if proved.above_eid is not None and proved.above_eid < (first.eid if proved.best else 1) - 1e-3:
        yield f"no point of the front above an EID of {proved.above_eid + 5e-4:.3f} is missing"
    yield from _tolerance_claim(result)


def _tolerance_claim(result: Result) -> Iterator[str]:
    most, chosen = result.proved.most_tolerated, result.recommended
    if most is None or chosen is None or chosen.dcli or not result.stable:
        return
    if most == chosen.tolerates:
        yield f"no pairing{_within(result)} tolerates {counted(most + 1, 'loop')} in manual"
    else:
        highest = f"{counted(most, 'loop')} in manual (--tolerate {most})"
        yield f"the most that any pairing{_within(result)} tolerates is {highest}"


def _cause(result: Result) -> tuple[str, str]:
    """Why the front is not proved, and what may help."""
    options = result.options
    if result.stop_reason == "complete":
        if options.prove == "best" and result.proved.best:
            return "--prove best stops there", ""
        if options.ignore_below:
            return "Weak couplings were ignored in the search", " The figures are those of the full plant."
        return "The search is complete, but rests on sampled figures", ""
    largest = max((len(block.outputs) for block in result.blocks), default=0)
    provable = largest <= (MAX_DCLI_LOOPS if options.dcli else min(MAX_TREE_LOOPS, options.max_exact_loops))
    longer = result.stop_reason == "time_limit" and provable
    return _STOPS[result.stop_reason], " A longer --time-limit may finish it." if longer else ""


def next_step(result: Result) -> str:
    """For a dynamic model, and wherever the answer is not DCLI."""
    chosen = result.recommended
    if not result.stable:
        return "`looppair remedy` names the loops that stabilise the model. Close them with --close, and solve again."
    tunable = result.closed_loop_costs is not None and len(result.outputs) <= MAX_TUNED_LOOPS
    hopeless = bool(result.closed_loop_costs) and all(cost == math.inf for _, cost in result.closed_loop_costs or ())
    steps = ["`looppair tune` looks for PI settings."] if chosen and tunable and not hopeless else []
    if (chosen and chosen.dcli) or (result.status == "unknown" and not result.options.uncertainty):
        return " ".join(steps)
    if result.fragility:
        return " ".join(steps)
    if result.options.uncertainty:
        flag = f"--uncertainty {100 * result.options.uncertainty:.6g}%"
        return " ".join([*steps, f"`looppair remedy {flag}` finds what to change, so that any loops may be in manual."])
    if not result.front and (result.options.dcli or result.options.tolerate) and result.stats.candidates != 0:
        flag = "--dcli" if result.options.dcli else "--tolerate"
        steps.append(f"Without {flag}, `solve` tells how many loops in manual a pairing can tolerate.")
    steps.append(
        "`looppair remedy` finds the fewest loops to join under a multivariable controller, or to leave out, "
        "so that any may be in manual."
    )
    return " ".join(steps)
