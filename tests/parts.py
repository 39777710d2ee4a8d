"""Made-up scores, and a plant's blocks before any stage has run, for tests of one step of the search."""

import looppair
from looppair.base.budget import Budget
from looppair.criterion.score import Score
from looppair.output import verdict, wording
from looppair.search.candidates import find_candidates
from looppair.search.context import Context, Strategy
from looppair.search.front import Front
from looppair.search.options import Options
from looppair.search.part import Part
from looppair.search.workers import Workers


def exact(pairing, eid=1.0, vi=1.0, tolerates=0, **changes):
    """DCLI if its EID is 1. A number stands for a pairing of one loop."""
    pairing = pairing if isinstance(pairing, tuple) else (pairing,)
    fields = {"pairing": pairing, "vi": vi, "eid": eid, "dcli": eid == 1, "instability": 1 - eid, "availability": eid}
    fields |= {"tolerates": len(pairing) if changes.get("dcli", eid == 1) else tolerates, "tolerates_exact": True}
    return Score(**fields | changes)


def sampled(pairing, eid=1.0, vi=1.0, tolerates=0, **changes):
    intervals = {"vi_interval": (vi / 2, 2 * vi), "eid_interval": (eid if eid == 1 else eid - 0.05, eid)}
    return exact(pairing, eid, vi, tolerates, **intervals | changes)


def part_of(plant, strategy=None, seconds=60, **options):
    """`plant` is a matrix, or a name that `looppair.read` takes."""
    plant = looppair.read(plant) if isinstance(plant, str) else looppair.Plant(plant)
    options = Options(threads=1, **options).resolved(plant)
    context = Context(options, options.scorer(plant), strategy or Strategy(), Workers(1), Budget(seconds), lambda: None)
    candidates = find_candidates(plant, options, ignore_below=options.ignore_below)
    return Part(candidates, Front((), options.keep, options.min_eid or 0.0), context, several=False)


def verdict_text(result):
    """The headline of `solve`, and what its details say that the recommendation bears."""
    chosen = result.recommended
    if chosen is None or not result.stable:
        return verdict.headline(result)
    bearing = wording.integrity_sentence(chosen, verdict.limiting_gains(result), result.options.uncertainty)
    return f"{verdict.headline(result)} {bearing}"
