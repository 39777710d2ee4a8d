"""All that a result of `solve` claims, in its fields and in its printed verdict, against brute force."""

import math
import re
from functools import cached_property, cmp_to_key

import brute_force
from looppair.output.verdict import proof_sentence
from parts import verdict_text

_BY_CRITERION = cmp_to_key(lambda a, b: next(filter(None, brute_force.order(a, b)), 0))


def same(a, b):
    equal_eid = math.isclose(a.eid, b.eid, rel_tol=1e-9, abs_tol=1e-15)
    return equal_eid and math.isclose(a.vi, b.vi, rel_tol=1e-6, abs_tol=1e-18) and a.dcli == b.dcli


class Truth:
    """The right answers for one plant under some constraints, from either brute force."""

    def __init__(self, oracle, constraints):
        self.oracle, self.constraints = oracle, constraints
        self.ranking = sorted(oracle.points(**constraints), key=_BY_CRITERION)
        self.by_pairing = {point.pairing: point for point in self.ranking}
        self.usable = [point for point in self.ranking if point.tolerates >= 0]
        self.most_tolerated = max((point.tolerates for point in self.ranking), default=None)

    @cached_property
    def front(self):
        front = []
        for point in self.ranking:
            if not front or brute_force.order(point, front[-1])[1] < 0:
                front.append(point)
        return front

    @cached_property
    def has_hidden_ties(self):
        """Between blocks, an infinite VI or an EID of 0 makes ties that each block, solved alone, cannot see."""
        return not all(math.isfinite(point.vi) and point.eid for point in self.ranking)

    def point(self, score):
        return self.by_pairing.get(score.pairing) or self.oracle.score(score.pairing)

    def has_negative_index(self, pairing):
        return self.oracle.normalised_minor(pairing, range(len(pairing))) < 0


class Judge:
    """Each claim that `solve` can make, as a test of one result."""

    def __init__(self, result, truth):
        self.result, self.truth = result, truth
        self.comparable = len(result.blocks) == 1 or not truth.has_hidden_ties

    def equal(self, scores, points):
        """Whether these pairings are as good as those true points, one for one."""
        own = [self.truth.point(score) for score in scores if score]
        return len(own) == len(points) and (not self.comparable or all(map(same, own, points)))

    def is_best(self, score):
        return self.equal([score], self.truth.ranking[:1])

    def recommends_the_best(self):
        return self.equal([self.result.recommended], self.truth.usable[:1])

    def lists_all_above(self, eid):
        listed = list(map(self.truth.point, self.result.front))
        wanted = [point for point in self.truth.front if point.eid > eid]
        return not self.comparable or all(any(same(point, own) for own in listed) for point in wanted)

    def is_best_from(self, score, least):
        above = (p for p in self.truth.ranking if min(self.truth.oracle.relative_gains(p.pairing)) >= least)
        best = next(above, None)
        return best is not None and self.equal([score], [best])

    def has_the_whole_front(self):
        return not self.comparable or self.equal(self.result.front, self.truth.front)


def false_claims(result, truth):
    """A name for each that is false."""
    judge = Judge(result, truth)
    checks = (*_of_scores(result, truth), *_of_proofs(judge), *_of_the_recommendation(result), *_of_the_verdict(judge))
    return sorted({name for name, holds in checks if not holds})


def claims_made(result):
    """The keys of `proved` that say something."""
    return {name for name, value in vars(result.proved).items() if value is not None and value is not False}


def _of_scores(result, truth):
    for score in (*result.front, *result.ranking, *filter(None, [result.recommended])):
        point = truth.point(score)
        # Only an interval vouches for the EID of a sampled pairing.
        yield "candidate", score.pairing in truth.by_pairing or (not score.exact and "min_eid" in truth.constraints)
        yield "dcli", score.dcli in (point.dcli, None)
        yield "tolerates", score.tolerates <= point.tolerates
        yield "tolerates_exact", score.tolerates == point.tolerates or not score.tolerates_exact
        if score.exact:
            yield "figures", same(score, point) and math.isclose(score.availability, point.availability, abs_tol=1e-12)


def _of_proofs(judge):
    result, truth, proved = judge.result, judge.truth, judge.result.proved
    yield "status", bool(result.front) == (result.status in ("optimal", "feasible"))
    if result.status == "infeasible":
        yield "infeasible", not truth.ranking
    if result.status == "optimal":
        yield "optimal", judge.has_the_whole_front() and (proved.best, proved.above_eid) == (True, 0)
    stopped_at_the_best = result.options.prove == "best" and result.stop_reason == "complete" and proved.best
    if result.status == "optimal" or stopped_at_the_best:
        yield "ranking", judge.equal(result.ranking, truth.ranking[: result.options.keep])
    if proved.best:
        yield "proved.best", judge.is_best(result.best)
    if proved.recommended:
        yield "proved.recommended", judge.recommends_the_best()
    if proved.above_eid is not None:
        yield "proved.above_eid", judge.lists_all_above(proved.above_eid)
    if proved.min_rga is not None:
        yield "proved.min_rga", judge.is_best_from(result.best, proved.min_rga)
    if proved.most_tolerated is not None:
        yield "proved.most_tolerated", proved.most_tolerated == truth.most_tolerated


def _of_the_recommendation(result):
    """Proved or not, it must follow its own rule among the pairings that are listed beside it."""
    chosen = result.recommended
    listed = [score for score in (*result.front, *result.ranking) if score.tolerates >= 0]
    if chosen is None:
        yield "no recommendation beside a usable pairing", not listed
        return
    yield "recommended is unstable", chosen.tolerates >= 0
    if all(score.exact for score in (chosen, *listed)):
        yield "recommended is beaten", all(_BY_CRITERION(chosen) <= _BY_CRITERION(score) for score in listed)
    elif len(result.blocks) == 1:
        yield "recommended is less tolerant", all(chosen.tolerates >= score.tolerates for score in listed)


def _of_the_verdict(judge):
    result, truth = judge.result, judge.truth
    chosen = result.recommended and truth.point(result.recommended)
    named = {"the recommended pairing": result.recommended, "the front's first point": result.best}
    name, within = f"({'|'.join(named)})", "(?: within the constraints)?"
    sentences = {
        "is proved the best": judge.recommends_the_best,
        "no usable pairing beats the recommended one": judge.recommends_the_best,
        "There is no usable pairing": lambda: not truth.usable,
        "There is no acceptable pairing|Proved infeasible": lambda: not truth.ranking,
        "Proved optimal": judge.has_the_whole_front,
        "its later points may be missing": lambda: judge.is_best(result.best),
        f"{name} is the best of all": lambda which: judge.is_best(named[which]),
        rf"{name} is the best of those{within} whose relative gains all reach ([\d.e-]*\d)": (
            lambda which, least: judge.is_best_from(named[which], float(least))
        ),
        r"above an EID of ([\d.]+) is missing": lambda eid: judge.lists_all_above(float(eid)),
        rf"[Nn]o pairing{within} tolerates (\d+)": lambda loops: truth.most_tolerated < int(loops),
        rf"most that any pairing{within} tolerates is (\d+)": lambda loops: truth.most_tolerated == int(loops),
        "No loop's gain changes sign": lambda: chosen.dcli,
        "It is sound with every loop in automatic": lambda: chosen.tolerates >= 0,
        r"stays sound with any (\d+)": lambda loops: chosen.tolerates >= int(loops),
        r"but (\d+) loops? in manual can": lambda loops: chosen.tolerates < int(loops),
        "but not with all combinations": lambda: not chosen.dcli,
        f"Every candidate{within} has a negative Niederlinski index, so": (
            lambda: all(map(truth.has_negative_index, truth.by_pairing))
        ),
        f"Each one found{within} has a negative Niederlinski index, so": (
            lambda: all(truth.has_negative_index(score.pairing) for score in result.front)
        ),
        "Each one found": lambda: all(truth.point(score).tolerates < 0 for score in result.front),
        # The best DCLI pairing is the best of all. Under any other constraint, the words must own to it.
        r"is the best of all,|is the best of those whose|proved the best\.": lambda: (
            truth.constraints.keys() <= {"dcli"}
        ),
    }
    verdict = f"{verdict_text(result)} {proof_sentence(result)}"
    for pattern, holds in sentences.items():
        if found := re.search(pattern, verdict):
            yield f"verdict: {found[0]}", holds(*found.groups())
