"""Opening what was saved as JSON or CSV. docs/output.md describes both."""

import csv
import io
import json
import math
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from looppair.analysis.cautions import unstable_in_automatic
from looppair.analysis.gain_error.conditioning import Conditioning
from looppair.base.errors import InputError
from looppair.bench.results import FORMAT_VERSION as BENCHMARK_VERSION
from looppair.bench.results import Benchmark, benchmark_from_dict
from looppair.criterion.blocks import split
from looppair.criterion.score import UNDER_ERROR, Score, score_from_dict
from looppair.output.views.cases import CASE_FIELDS
from looppair.plant.cases import case_names, over_cases
from looppair.plant.plant import Plant
from looppair.search.clash import CaseChoice, Clash
from looppair.search.front import Front
from looppair.search.migration.version_2 import may_be_falsely_proved
from looppair.search.options import Options
from looppair.search.proof import Proved
from looppair.search.result import FORMAT_VERSION, BlockMembers, ClosedLoopCost, Result, Stats
from looppair.search.ways_out import WayOut

_Parsed = TypeVar("_Parsed")

_LARGEST_FILE = 1 << 30
_WITHDRAWN = (
    "The release that saved this result could overlook DCLI pairings on such a plant, and still claim a proof. "
    "That proof is withdrawn: the figures are right, but a better pairing may exist. Solve the plant again."
)


def load(path: str | os.PathLike[str]) -> Result | Benchmark:
    """Open a result of `solve` that was saved as JSON or CSV, or a benchmark that was saved as JSON."""
    source = Path(path)
    try:
        if source.stat().st_size > _LARGEST_FILE:
            raise ValueError
        text = source.read_bytes().decode("utf-8-sig")
        return _from_dict(json.loads(text) if text.lstrip().startswith("{") else _csv_as_dict(text))
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, csv.Error):
        raise InputError(
            f"{source} is damaged, or is not a result that `looppair solve` saved as JSON or CSV."
        ) from None


def _csv_as_dict(text: str) -> dict[str, Any]:
    previous_limit = csv.field_size_limit(_LARGEST_FILE)
    try:
        rows = list(csv.DictReader(io.StringIO(text, newline="")))
    finally:
        csv.field_size_limit(previous_limit)
    run: dict[str, Any] = json.loads(next((row["run"] for row in rows if row["run"]), ""))
    cases = run.get("cases") or []
    ranked = sorted((row for row in rows if row["rank"]), key=lambda row: int(row["rank"]))
    return run | {
        "front": [_score_entry(row, cases) for row in rows if _truth(row["on_front"])],
        "ranking": [_score_entry(row, cases) for row in ranked],
        "recommended": next((_score_entry(row, cases) for row in rows if _truth(row.get("recommended", ""))), None),
    }


def _truth(cell: str) -> bool | None:
    return {"true": True, "false": False, "": None}[cell.lower()]


def _figure(cell: str) -> Any:
    """A number, a truth value or nothing."""
    if cell.lower() in ("", "true", "false"):
        return _truth(cell)
    return int(cell) if cell.removeprefix("-").isdecimal() else float(cell)


def _score_entry(row: dict[str, str], cases: list[str]) -> dict[str, Any]:
    def numbers(*columns: str) -> list[float] | None:
        return [float(row[column]) for column in columns] if row[columns[0]] else None

    integrity = {}
    if "tolerates" in row:
        integrity = {
            "gain_margin_loops": row["gain_margin_loops"].split(),
            "tolerates": row["tolerates"],
            "tolerates_exact": _truth(row["tolerates_exact"]),
            "availability": float(row["availability"]) if row["availability"] else None,
            "availability_interval": numbers("availability_low", "availability_high"),
        }
    return integrity | {
        **{name: _figure(row.get(name, "")) for name in UNDER_ERROR},
        "cases": [
            {"name": case, **{name: _figure(row[f"case_{number}_{name}"]) for name in CASE_FIELDS[1:]}}
            for number, case in enumerate(cases, 1)
        ],
        "pairing": row["pairing"].split(),
        **{name: float(row[name]) for name in ("vi", "eid", "instability")},
        **{name: _truth(row[name]) for name in ("dcli", "gain_margin_exact")},
        "vi_interval": numbers("vi_low", "vi_high"),
        "eid_interval": numbers("eid_low", "eid_high"),
        "gain_margin": float(row["gain_margin"]) if row["gain_margin"] else None,
    }


def _from_dict(entries: dict[str, Any]) -> Result | Benchmark:
    newest = {"solve": FORMAT_VERSION, "bench": BENCHMARK_VERSION}.get(entries["kind"])
    if newest is None:
        raise InputError(f"It holds {entries['kind']!r} output, and only that of `solve` and `bench` can be loaded.")
    if entries["format_version"] > newest:
        raise InputError("It was written by a newer looppair. Upgrade to open it.")
    return _result(entries) if entries["kind"] == "solve" else benchmark_from_dict(entries)


def _result(entries: dict[str, Any]) -> Result:
    outputs, inputs, saved = tuple(entries["outputs"]), tuple(entries["inputs"]), entries["plant"]
    costs, overturned = entries.get("closed_loop_costs"), entries.get("recommended_by") == "closed-loop"
    result = Result(
        status=entries["status"],
        stop_reason=entries["stop_reason"],
        front=tuple(map(score_from_dict, entries["front"])),
        ranking=tuple(map(score_from_dict, entries["ranking"])),
        milp_choice=entries["milp_choice"] and score_from_dict(entries["milp_choice"]),
        name=entries["name"],
        origin=tuple(entries["origin"]),
        outputs=outputs,
        inputs=inputs,
        plant=saved and _plant(saved, entries),
        options=Options.from_dict(entries["options"]),
        blocks=tuple(BlockMembers(_indices(b["outputs"]), _indices(b["inputs"])) for b in entries["blocks"]),
        stats=Stats(**entries["stats"]),
        explanation=entries["explanation"],
        warnings=tuple(entries["warnings"]),
        version=entries["version"],
        recommended=score_from_dict(entries["recommended"]) if entries.get("recommended") else None,
        stable=entries.get("stable", True),
        proved=Proved(**entries.get("proved", {})),
        closed_loop_costs=None if costs is None else tuple(map(_closed_loop_cost, costs)),
        _overturned=score_from_dict(entries["steady_state_choice"]) if overturned else None,
        cases=tuple(entries.get("cases") or ()) or None,
        conditioning=_optional(Conditioning.from_dict, entries.get("conditioning")),
        fragility=entries.get("fragility"),
        way_out=_optional(WayOut.from_dict, entries.get("way_out")),
        clash=_optional(Clash.from_dict, entries.get("clash")),
        best_of_each=tuple(map(CaseChoice.from_dict, entries.get("best_of_each") or ())) or None,
    )
    _check(result)
    if "proved" not in entries:
        return _with_recommendation(result)
    return _without_its_proof(result) if may_be_falsely_proved(result) else result


def _plant(saved: dict[str, Any], entries: dict[str, Any]) -> Plant:
    def one(case: dict[str, Any]) -> Plant:
        names = entries["outputs"], entries["inputs"]
        return Plant(case["gain"], *names, name=entries["name"], integrating=_indices(case["integrating"]))

    if "cases" not in saved:
        return one(saved)
    return over_cases({case["name"]: one(case) for case in saved["cases"]}, entries["name"])


def _optional(parse: Callable[[dict[str, Any]], _Parsed], entry: dict[str, Any] | None) -> _Parsed | None:
    return None if entry is None else parse(entry)


def _closed_loop_cost(entry: dict[str, Any]) -> ClosedLoopCost:
    return ClosedLoopCost(_indices(entry["pairing"]), math.inf if entry["cost"] is None else float(entry["cost"]))


def _without_its_proof(result: Result) -> Result:
    """The result with its claims of proof withdrawn, as if time had run out. Its pairings and their figures stand."""
    return replace(
        result,
        status="feasible",
        stop_reason="time_limit" if result.stop_reason == "complete" else result.stop_reason,
        proved=Proved(most_tolerated=result.proved.most_tolerated),
        stats=replace(result.stats, seconds_to_proof=None),
        warnings=(_WITHDRAWN, *result.warnings),
    )


def _with_recommendation(result: Result) -> Result:
    """For a file from before scores had a tolerance. Its gains, or else its warnings, tell the sign of the NI."""

    def signed(score: Score) -> Score:
        if score.dcli or (result.plant is None and score != result.best):
            return score
        if result.plant is None:
            negative = any(warning.startswith("The Niederlinski index") for warning in result.warnings)
        else:
            negative = any(unstable_in_automatic(split(result.plant, score.pairing), score.pairing))
        return replace(score, tolerates=-1 if negative else 0, tolerates_exact=negative)

    front, ranking = tuple(map(signed, result.front)), tuple(map(signed, result.ranking))
    stable = not any(warning.startswith("The model is unstable") for warning in result.warnings)
    recommended = Front((*front, *ranking)).recommended if stable else None
    whole, best = result.status in ("optimal", "infeasible"), result.status == "optimal"
    proved = Proved(best, best and recommended == front[0], 0.0 if whole else None, 0.0 if best else None)
    return replace(result, front=front, ranking=ranking, recommended=recommended, stable=stable, proved=proved)


def _indices(numbers: list[int]) -> tuple[int, ...]:
    return tuple(number - 1 for number in numbers)


def _check(result: Result) -> None:
    """Raise ValueError on what an edit by hand may have broken."""
    tuned: dict[Any, float] = dict(result.closed_loop_costs or ())
    consistent = (
        result.status in (("optimal", "feasible") if result.front else ("infeasible", "unknown"))
        and result.stop_reason in ("complete", "time_limit", "interrupted", "too_large")
        and (result.recommended_by == "steady-state" or (result.recommended and result.recommended.pairing) in tuned)
        and (result.plant is None or case_names(result.plant) == (result.cases and list(result.cases)))
        and all(cost > 0 for cost in tuned.values())
        and all(
            len(set(score.pairing) & set(range(len(result.inputs)))) == len(score.pairing) == len(result.outputs)
            and 0 <= score.eid <= 1
            and not math.isnan(score.vi)
            and tuple(case.name for case in score.cases or ()) == (result.cases or ())
            for score in (*result.front, *result.ranking, *filter(None, [result.milp_choice, result.recommended]))
        )
    )
    if not consistent:
        raise ValueError
