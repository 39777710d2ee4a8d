"""What a user may ask of a search, checked when it is asked."""

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, Self

import numpy as np

from looppair.analysis.gain_error.check import check_uncertainty
from looppair.base.aliases import Bools, Floats, Reference
from looppair.base.budget import check_time_limit
from looppair.base.errors import InputError, check_whole_number
from looppair.base.limits import MAX_EXACT_LOOPS, MAX_KEEP
from looppair.base.results import one_based
from looppair.base.tolerances import POSITIVE_RGA, TIE
from looppair.base.words import counted, given_percent
from looppair.criterion.score import Score
from looppair.criterion.scoring import Scenarios, Scorer
from looppair.plant.plant import Plant
from looppair.search.uncertainty import ErrorDemand
from looppair_formulations.costs import FORMULATIONS, Formulation

Pairs = Mapping[Any, Reference] | Iterable[tuple[Reference, Reference]]


@dataclass(frozen=True, kw_only=True)
class SharedOptions:
    """The options of both `solve` and `assign`, which their docstrings describe."""

    open_probability: float | Sequence[float] | None = None
    dcli: bool = False
    tolerate: int | None = None
    min_eid: float | None = None
    formulation: Formulation = "ria"
    nrga_decay: float = 4.0
    fix: Pairs = ()
    forbid: Pairs = ()
    min_rga: float | None = None
    max_rga: float | None = None
    time_limit: float | None = 60.0
    seed: int = 0

    def __post_init__(self) -> None:
        if self.formulation not in FORMULATIONS:
            raise InputError(f"There is no formulation {self.formulation!r}. Choose from {', '.join(FORMULATIONS)}.")
        if self.tolerate is not None:
            check_whole_number(self.tolerate, "The number of loops to tolerate in manual", 0)
        _check_number(self.min_eid, "The least EID", 0, 1)
        _check_number(self.min_rga, "The least relative gain")
        _check_number(self.max_rga, "The greatest relative gain")
        _check_number(self.nrga_decay, "The NRGA's decay", 1e-9)
        check_time_limit(self.time_limit)
        if self.time_limit == math.inf:
            object.__setattr__(self, "time_limit", None)
        if self.min_rga is not None and self.max_rga is not None and self.min_rga > self.max_rga:
            raise InputError(f"The RGA window is empty: {self.min_rga:g} is above {self.max_rga:g}.")
        for name in ("fix", "forbid"):
            object.__setattr__(self, name, _as_pairs(getattr(self, name), name))

    @classmethod
    def named(cls, options: Mapping[str, Any]) -> Self:
        """From keyword arguments, with an error that lists the right names."""
        known = [*(field.name for field in fields(cls)), "positive_ni"]
        for name in sorted(options.keys() - known):
            raise TypeError(f"There is no option {name!r}. The options are {', '.join(known)}.")
        given = dict(options)
        if given.pop("positive_ni", False) and given.get("tolerate") is None:
            given["tolerate"] = 0
        return cls(**given)

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """From all the arguments of a function, whose signature must list every option."""
        return cls.named({name: arguments[name] for name in (*(field.name for field in fields(cls)), "positive_ni")})

    def resolved(self, plant: Plant) -> Self:
        """With indices for names, in a fixed order, so that equal requests compare equal."""
        fix, forbid = (
            sorted({(plant.output_index(output), plant.input_index(input_)) for output, input_ in pairs})
            for pairs in (self.fix, self.forbid)
        )
        for place, (row, column) in enumerate(fix):
            pair = f"{plant.outputs[row]}={plant.inputs[column]}"
            if (row, column) in forbid:
                raise InputError(f"The pair {pair} is both fixed and forbidden.")
            for other_row, other_column in fix[:place]:
                if row == other_row or column == other_column:
                    other = f"{plant.outputs[other_row]}={plant.inputs[other_column]}"
                    raise InputError(f"The fixed pairs {other} and {pair} cannot both hold.")
        return replace(self, fix=tuple(fix), forbid=tuple(forbid))

    def allowed(self, rga: Floats) -> Bools:
        """The pairs that a candidate may use. The options must be resolved."""
        allowed = rga > POSITIVE_RGA
        if self.min_rga is not None:
            allowed &= rga >= self.min_rga - TIE * abs(self.min_rga)
        if self.max_rga is not None:
            allowed &= rga <= self.max_rga + TIE * abs(self.max_rga)
        for row, column in self.forbid:
            allowed[int(row), int(column)] = False
        for row, column in self.fix:
            alone = (np.arange(len(rga))[:, None] == row) == (np.arange(rga.shape[1]) == column)
            allowed &= alone
        return allowed

    def accepts(self, score: Score) -> bool:
        """Whether the score meets `dcli` and `tolerate`.

        A Front enforces `min_eid`, and an ErrorDemand the uncertainty.
        """
        return bool(score.dcli) if self.dcli else score.meets(self.tolerate)

    @property
    def requirement(self) -> str:
        """What an acceptable candidate is or has, to follow "no candidate"."""
        return self.requirement_over(blocks=1)

    def requirement_over(self, blocks: int) -> str:
        """The same for a candidate that spans so many blocks."""
        if self.dcli:
            return "is DCLI"
        wanted = [f"has an EID of {self.min_eid:g} or more"] if self.min_eid else []
        if self.tolerate is not None:
            tolerant = f"tolerates {counted(self.tolerate, 'loop')} in manual"
            positive = "has a positive Niederlinski index" + (" in every block" if blocks > 1 else "")
            wanted.insert(0, tolerant if self.tolerate else positive)
        return " and ".join(wanted)

    def loops_in_manual(self, loops: int) -> int:
        """How many of them a usable pairing must tolerate."""
        return loops if self.dcli else min(self.tolerate or 0, loops)

    @property
    def restricts_pairs(self) -> bool:
        return bool(self.fix or self.forbid) or self.min_rga is not None or self.max_rga is not None

    def to_dict(self) -> dict[str, Any]:
        """The JSON form of resolved options, numbered from 1."""
        entries = {field.name: getattr(self, field.name) for field in fields(self)}
        entries = {name: value.item() if isinstance(value, np.generic) else value for name, value in entries.items()}
        if self.open_probability is not None:
            entries["open_probability"] = np.asarray(self.open_probability, dtype=float).tolist()
        return entries | {name: [one_based(pair) for pair in entries[name]] for name in ("fix", "forbid")}


@dataclass(frozen=True, kw_only=True)
class Options(SharedOptions):
    """The options of `solve`."""

    scenarios: Scenarios | None = None
    keep: int = 0
    ignore_below: float | None = None
    max_exact_loops: int = MAX_EXACT_LOOPS
    threads: int | None = None
    prove: Literal["best", "front"] = "front"
    steady_state: bool = False
    uncertainty: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_uncertainty(self.uncertainty)
        if self.uncertainty is not None and self.tolerate is None and not self.dcli:
            object.__setattr__(self, "tolerate", 0)
        if self.prove not in ("best", "front"):
            raise InputError(f"What to prove is either best or front, not {self.prove!r}.")
        check_whole_number(self.keep, "The number of pairings to keep", 0, MAX_KEEP)
        _check_number(self.ignore_below, "The coupling to ignore", 0, 1)
        if self.threads is not None:
            check_whole_number(self.threads, "The number of threads", 1, 1024)

    @property
    def error_demand(self) -> ErrorDemand | None:
        return ErrorDemand(self.uncertainty, None if self.dcli else self.tolerate) if self.uncertainty else None

    def requirement_over(self, blocks: int) -> str:
        if not self.uncertainty:
            return super().requirement_over(blocks)
        manual = f" with any {counted(self.tolerate, 'loop')} in manual" if self.tolerate else ""
        eid = f"has an EID of {self.min_eid:g} or more and " if self.min_eid and not self.dcli else ""
        holds = "stays DCLI" if self.dcli else f"stays sound{manual}"
        return f"{eid}{holds} under every gain error of up to {given_percent(self.uncertainty)}"

    def scorer(self, plant: Plant) -> Scorer:
        scorer = Scorer.of(plant, self.open_probability, self.scenarios, self.max_exact_loops, self.seed)
        return replace(scorer, tolerate=self.tolerate)

    def resolved(self, plant: Plant) -> Self:
        scorer = self.scorer(plant)
        if scorer.table is None:
            return replace(super().resolved(plant), open_probability=scorer.open_probability)
        loops = range(len(plant.outputs))
        scenarios = {
            tuple(loop for loop in loops if number >> loop & 1): float(scorer.table[number])
            for number in np.flatnonzero(scorer.table)
        }
        return replace(super().resolved(plant), scenarios=scenarios)  # type: ignore[arg-type]

    def to_dict(self) -> dict[str, Any]:
        entries = super().to_dict()
        if self.scenarios is not None:
            entries["scenarios"] = [
                {"closed": one_based(map(int, closed)), "probability": probability}
                for closed, probability in self.scenarios.items()
            ]
        return entries

    @classmethod
    def from_dict(cls, entries: dict[str, Any]) -> Self:
        changed: dict[str, Any] = {
            name: [(row - 1, column - 1) for row, column in entries[name]] for name in ("fix", "forbid")
        }
        if isinstance(entries["open_probability"], list):
            changed["open_probability"] = tuple(entries["open_probability"])
        if entries["scenarios"] is not None:
            changed["scenarios"] = {
                tuple(loop - 1 for loop in scenario["closed"]): scenario["probability"]
                for scenario in entries["scenarios"]
            }
        return cls(**entries | changed)

    def flags(self, outputs: Sequence[str], inputs: Sequence[str]) -> list[str]:
        """The command-line flags that give these resolved options."""
        defaults = Options(open_probability=None if self.scenarios else 0.5).to_dict()
        words = []
        for name, value in self.to_dict().items():
            flag = "--" + name.replace("_", "-")
            if value == defaults[name]:
                continue
            if name in ("fix", "forbid"):
                words += [word for row, column in value for word in (flag, f"{outputs[row - 1]}={inputs[column - 1]}")]
            elif name == "scenarios":
                words += [flag, "SCENARIOS"]
            elif value is True:
                words.append(flag)
            else:
                words += [flag, "inf" if value is None else ",".join(map(str, np.atleast_1d(value).tolist()))]
        return words


def _check_number(value: Any, what: str, least: float = -math.inf, most: float = math.inf) -> None:
    if value is None or (isinstance(value, numbers.Real) and math.isfinite(value) and least <= float(value) <= most):
        return
    span = f" from {least:g} to {most:g}" if math.isfinite(most) else " above 0" if math.isfinite(least) else ""
    raise InputError(f"{what} must be a finite number{span}, not {value!r}.")


def _as_pairs(pairs: Any, name: str) -> tuple[tuple[Reference, Reference], ...]:
    try:
        items = list(pairs.items() if isinstance(pairs, Mapping) else pairs or ())
        if not any(isinstance(item, str) for item in items):
            return tuple((output, input_) for output, input_ in items)
    except (TypeError, ValueError):
        pass
    raise InputError(f"`{name}` takes (output, input) pairs or a dict from output to input, not {pairs!r}.")
