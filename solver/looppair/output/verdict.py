"""What a Result recommends, what is proved of it, and what to do next, each in a paragraph."""

from collections.abc import Iterator

from looppair.base.limits import MAX_DCLI_LOOPS, MAX_TREE_LOOPS
from looppair.base.words import counted, pairing_text
from looppair.output.wording import LONGEST_PAIRING, figures, integrity_sentence
from looppair.search.result import Result

_STOPS = {
    "time_limit": "The search reached its time limit",
    "interrupted": "The search was interrupted",
    "too_large": "The plant is too large for a proof of the whole front",
}


def recommendation(result: Result) -> str:
    """For a result with a front."""
    chosen = result.recommended
    if not result.stable:
        return "No pairing is recommended: the model is unstable, and the figures below assume a stable plant."
    if chosen is None:
        proved = result.proved.recommended
        opening = (
            "There is no usable pairing. Every candidate" if proved else "No usable pairing was found. Each one found"
        )
        return f"{opening} has a negative Niederlinski index, so no tuning makes it stable with all loops in automatic."
    which = f" {pairing_text(chosen.pairing)}" if len(chosen.pairing) <= LONGEST_PAIRING else ""
    why = ""
    if chosen.pairing != result.front[0].pairing:
        exact = " It is the best that is stable in automatic; the front's first point is not."
        why = exact if chosen.exact else " It is the most tolerant pairing found, and of those the most available."
    return f"Recommended pairing{which}: {figures(chosen)}. {integrity_sentence(chosen)}{why}"


def proof_sentence(result: Result) -> str:
    """The status, and in a sentence what it means."""
    stats = result.stats
    if result.status == "infeasible":
        return f"Proved infeasible: there is no acceptable pairing. {result.explanation}"
    if result.status == "optimal":
        these = f"the {counted(len(result.front), 'pairing')} of the front"
        these = "this pairing" if result.front == (result.recommended,) else these
        kind = "DCLI candidate" if result.options.dcli else "candidate"
        kind = "acceptable candidate" if result.options.tolerate is not None and not result.options.dcli else kind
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
        yield f"{name} is the best of all, by EID and then VI"
    elif proved.min_rga is not None:
        yield f"{name} is the best of those whose relative gains all reach {proved.min_rga:g}"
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
        yield f"no pairing tolerates {counted(most + 1, 'loop')} in manual"
    else:
        yield f"the most that any pairing tolerates is {counted(most, 'loop')} in manual (--tolerate {most})"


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
    """Wherever the answer is not DCLI."""
    chosen = result.recommended
    if not result.stable:
        return "`looppair remedy` names the loops that stabilise the model. Close them with --close, and solve again."
    if (chosen and chosen.dcli) or result.status == "unknown":
        return ""
    steps = ["`looppair evaluate` gives the rules for operators and a start-up order."] if chosen else []
    if not result.front and (result.options.dcli or result.options.tolerate) and result.stats.candidates != 0:
        flag = "--dcli" if result.options.dcli else "--tolerate"
        steps.append(f"Without {flag}, `solve` tells how many loops in manual a pairing can tolerate.")
    steps.append(
        "`looppair remedy` finds the fewest loops to join under a multivariable controller, or to leave out, "
        "so that any may be in manual."
    )
    return " ".join(steps)
