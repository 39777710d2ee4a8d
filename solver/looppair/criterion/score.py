"""A pairing with its VI, EID and DCLI."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

from looppair.base.aliases import Bools, Floats, Interval, Pairing
from looppair.base.results import finite_or_none, one_based

DCLI_RISK = -1.0

UNDER_ERROR = "gain_margin_at_most", "survival", "survival_draws", "tolerates_uncertain", "tolerates_uncertain_exact"
"""The figures of a Score on gain error that a saved file may lack."""

_Rule = Callable[[Sequence[float]], float]


@dataclass(frozen=True)
class CaseScore:
    """A pairing's figures at one operating point, as in a Score. `gain_margin` is for the Score's own tolerance."""

    name: str
    vi: float
    eid: float
    dcli: bool | None
    exact: bool
    tolerates: int
    tolerates_exact: bool
    availability: float
    gain_margin: float | None = None
    gain_margin_exact: bool | None = None
    survival: float | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"vi": finite_or_none(self.vi)}


@dataclass(frozen=True)
class Score:
    """How good one pairing is.

    Attributes
    ----------
    pairing
        The 0-based input of each output.
    vi
        The variance index: how much the loops' gains vary as others open and close. Lower is better.
    eid
        The expected integrity degree: the probability that no closed loop's gain has the wrong sign.
    dcli
        Whether no loop's gain changes sign in any scenario; None if undecided.
    instability
        1 - EID, which keeps its digits where EID rounds to 1.
    vi_interval, eid_interval
        95 % intervals if the figures are sampled, else None. A VI interval with no upper end marks the
        sampled VI as unreliable.
    gain_margin, gain_margin_exact, gain_margin_at_most
        The relative error in all gains at once below which `tolerates` still holds, where it has been computed;
        whether that is exact or a lower bound; and an upper bound.
    gain_margin_loops
        The loops whose gains an error of that upper bound can make singular.
    survival, survival_draws
        The share of random gain errors under which it stays sound with all loops in automatic, and how many were
        drawn. They lie within 5 %, or within the uncertainty that was given.
    tolerates_uncertain, tolerates_uncertain_exact
        If an uncertainty was given: as `tolerates`, but for every error within it.
    cases
        At several operating points, the figures at each. Those above are then the worst, block by block.
    tolerates, tolerates_exact
        How many loops may be in manual, whichever they are, with every scenario sound: all of them under DCLI,
        and -1 if the pairing fails with none. It is a lower bound unless exact.
    availability, availability_interval
        The probability that the scenario is sound, and its 95 % interval if it is sampled. None in a file
        that was saved without it.
    """

    pairing: Pairing
    vi: float
    eid: float
    dcli: bool | None
    instability: float
    vi_interval: Interval | None = None
    eid_interval: Interval | None = None
    gain_margin: float | None = None
    gain_margin_exact: bool | None = None
    tolerates: int = -1
    tolerates_exact: bool = False
    availability: float | None = None
    availability_interval: Interval | None = None
    gain_margin_loops: tuple[int, ...] | None = None
    gain_margin_at_most: float | None = None
    survival: float | None = None
    survival_draws: int | None = None
    tolerates_uncertain: int | None = None
    tolerates_uncertain_exact: bool | None = None
    cases: tuple[CaseScore, ...] | None = None

    @property
    def exact(self) -> bool:
        """False if the figures come from sampled scenarios."""
        return self.vi_interval is None

    @property
    def vi_reliable(self) -> bool:
        return self.vi_interval is None or math.isfinite(self.vi_interval[1])

    def meets(self, tolerate: int | None) -> bool:
        """Whether that many loops may certainly be in manual."""
        return tolerate is None or bool(self.dcli) or self.tolerates >= tolerate

    def to_dict(self) -> dict[str, Any]:
        """The strict JSON form, with inputs numbered from 1."""
        entry: dict[str, Any] = {
            "pairing": one_based(self.pairing),
            "vi": finite_or_none(self.vi),
            "eid": self.eid,
            "dcli": self.dcli,
            "exact": self.exact,
            "instability": self.instability,
        }
        if self.vi_interval and self.eid_interval:
            entry["vi_interval"] = [finite_or_none(end) for end in self.vi_interval]
            entry["eid_interval"] = list(self.eid_interval)
            entry["vi_reliable"] = self.vi_reliable
        if self.availability_interval:
            entry["availability_interval"] = list(self.availability_interval)
        if self.gain_margin_loops:
            entry["gain_margin_loops"] = one_based(self.gain_margin_loops)
        names = "gain_margin", "gain_margin_exact", "tolerates", "tolerates_exact", "availability", *UNDER_ERROR
        entry |= {name: getattr(self, name) for name in names}
        return entry | {"cases": self.cases and [case.to_dict() for case in self.cases]}


class Failures(NamedTuple):
    """A block's likeliest unstable scenarios, a row each, and how many there are if that is known."""

    closed: Bools
    reversed: Bools
    probabilities: Floats
    total: int | None


def score_from_dict(entry: dict[str, Any]) -> Score:
    def number(value: float | None) -> float:
        return math.inf if value is None else float(value)

    def interval(ends: list[float | None] | None) -> Interval | None:
        return None if ends is None else (number(ends[0]), number(ends[1]))

    return Score(
        tuple(int(number) - 1 for number in entry["pairing"]),
        number(entry["vi"]),
        float(entry["eid"]),
        entry["dcli"],
        float(entry["instability"]),
        interval(entry.get("vi_interval")),
        interval(entry.get("eid_interval")),
        entry["gain_margin"],
        entry["gain_margin_exact"],
        int(entry.get("tolerates", len(entry["pairing"]) if entry["dcli"] else -1)),
        bool(entry.get("tolerates_exact", entry["dcli"])),
        entry.get("availability", 1.0 if entry["dcli"] else None),
        interval(entry.get("availability_interval")),
        tuple(int(number) - 1 for number in entry.get("gain_margin_loops", ())) or None,
        **{name: entry.get(name) for name in UNDER_ERROR},
        cases=tuple(CaseScore(**case | {"vi": number(case["vi"])}) for case in entry.get("cases") or ()) or None,
    )


def risk(score: Score) -> float:
    """The integrity objective, lower being better: -log EID, with DCLI below any pairing without it."""
    if score.dcli:
        return DCLI_RISK
    if score.instability < 0.5:
        return -math.log1p(-score.instability)
    return -math.log(score.eid) if score.eid > 0 else math.inf


def combine(pairing: Pairing, scores: Sequence[Score]) -> Score:
    """The score of `pairing` from those of its blocks: VI^2 adds, EID multiplies, and the least tolerance holds."""
    instability = 0.0
    for score in scores:
        instability += score.instability * (1 - instability)
    whole = _together(pairing, scores, instability, lambda vis: math.hypot(*vis), math.prod)
    if by_block := [score.cases for score in scores if score.cases]:
        return replace(whole, cases=tuple(_over_blocks(len(pairing), each) for each in zip(*by_block, strict=True)))
    return whole


def worst_case(scores: Mapping[str, Score]) -> Score:
    """The score of one block's pairing from those at its operating points: the worst, figure by figure."""
    each = list(scores.values())
    worst = _together(each[0].pairing, each, max(score.instability for score in each), max, min)
    cases = (
        CaseScore(name, own.vi, own.eid, own.dcli, own.exact, own.tolerates, own.tolerates_exact, own.availability or 0)
        for name, own in scores.items()
    )
    return replace(worst, cases=tuple(cases))


def _together(pairing: Pairing, scores: Sequence[Score], instability: float, of_vis: _Rule, of_shares: _Rule) -> Score:
    """`of_vis` makes one VI of several, and `of_shares` one EID or availability."""
    dcli, tolerates, tolerates_exact = _least_integrity(len(pairing), scores)
    shares = [score.availability or 0.0 for score in scores]
    vi_interval = eid_interval = availability_interval = None
    if not all(score.exact for score in scores):
        lows, highs = zip(*(score.vi_interval or (score.vi, score.vi) for score in scores), strict=True)
        vi_interval = of_vis(lows), of_vis(highs)
        lows, highs = zip(*(score.eid_interval or (score.eid, score.eid) for score in scores), strict=True)
        eid_interval = of_shares(lows), of_shares(highs)
        ends = (score.availability_interval or (share, share) for score, share in zip(scores, shares, strict=True))
        lows, highs = zip(*ends, strict=True)
        availability_interval = of_shares(lows), of_shares(highs)
    return Score(
        pairing,
        of_vis([score.vi for score in scores]),
        of_shares([score.eid for score in scores]),
        dcli,
        instability,
        vi_interval,
        eid_interval,
        tolerates=tolerates,
        tolerates_exact=tolerates_exact,
        availability=of_shares(shares),
        availability_interval=availability_interval,
    )


def _least_integrity(loops: int, scores: Sequence[Score | CaseScore]) -> tuple[bool | None, int, bool]:
    """`dcli`, `tolerates` and `tolerates_exact` of what needs all of these to be sound."""
    verdicts = {score.dcli for score in scores}
    limits = [(score.tolerates, not score.tolerates_exact) for score in scores if not score.dcli]
    tolerates, bounded = min(limits, default=(loops, False))
    return False if False in verdicts else None if None in verdicts else True, tolerates, not bounded


def _over_blocks(loops: int, blocks: Sequence[CaseScore]) -> CaseScore:
    dcli, tolerates, tolerates_exact = _least_integrity(loops, blocks)
    return CaseScore(
        blocks[0].name,
        math.hypot(*(block.vi for block in blocks)),
        math.prod(block.eid for block in blocks),
        dcli,
        all(block.exact for block in blocks),
        tolerates,
        tolerates_exact,
        math.prod(block.availability for block in blocks),
    )
