"""A pairing with its VI, EID and DCLI."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from looppair.base.aliases import Bools, Floats, Interval, Pairing
from looppair.base.results import finite_or_none, one_based

DCLI_RISK = -1.0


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
    gain_margin, gain_margin_exact
        The relative error in all gains at once that a DCLI pairing tolerates, where it has been computed,
        and whether that is exact or a lower bound.
    gain_margin_loops
        The loops whose gains limit that error.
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
        names = "gain_margin", "gain_margin_exact", "tolerates", "tolerates_exact", "availability"
        return entry | {name: getattr(self, name) for name in names}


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
    verdicts = {score.dcli for score in scores}
    limits = [(score.tolerates, not score.tolerates_exact) for score in scores if not score.dcli]
    tolerates, bounded = min(limits, default=(len(pairing), False))
    shares = [score.availability or 0.0 for score in scores]
    vi_interval = eid_interval = availability_interval = None
    if not all(score.exact for score in scores):
        lows, highs = zip(*(score.vi_interval or (score.vi, score.vi) for score in scores), strict=True)
        vi_interval = math.hypot(*lows), math.hypot(*highs)
        lows, highs = zip(*(score.eid_interval or (score.eid, score.eid) for score in scores), strict=True)
        eid_interval = math.prod(lows), math.prod(highs)
        ends = (score.availability_interval or (share, share) for score, share in zip(scores, shares, strict=True))
        lows, highs = zip(*ends, strict=True)
        availability_interval = math.prod(lows), math.prod(highs)
    return Score(
        pairing,
        math.hypot(*(score.vi for score in scores)),
        math.prod(score.eid for score in scores),
        False if False in verdicts else None if None in verdicts else True,
        instability,
        vi_interval,
        eid_interval,
        tolerates=tolerates,
        tolerates_exact=not bounded,
        availability=math.prod(shares),
        availability_interval=availability_interval,
    )
