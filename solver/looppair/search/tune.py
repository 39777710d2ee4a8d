"""From a dynamic plant to its pairings ranked by how well they control, with their PI settings."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from looppair.analysis.closed_loop.defaults import HIGHEST_PEAK, USUAL_PEAK
from looppair.analysis.closed_loop.niederlinski import has_negative_index
from looppair.analysis.closed_loop.result import Tuning, Tunings
from looppair.analysis.closed_loop.tuner import Tuner, lag_for
from looppair.analysis.evaluation.evaluate import evaluate
from looppair.base.aliases import Pairing, Reference
from looppair.base.budget import Budget, check_time_limit
from looppair.base.errors import InputError
from looppair.base.host import one_blas_thread
from looppair.base.limits import USUAL_LIMIT
from looppair.base.words import counted, listed_pairings, pairing_text
from looppair.criterion.score import Score
from looppair.plant.cases import as_cases
from looppair.plant.plant import Plant
from looppair.search.context import Strategy
from looppair.search.diagnosis import diagnosed
from looppair.search.options import Options
from looppair.search.short_list import ShortList, short_list
from looppair.search.solve import solve_with

_MOST_GIVEN = 50
_LONG_LIST, _SHORT_LIST = 10, 4
_FEW_LOOPS = 6  # Up to here the long list is tuned.
_SEARCH_SHARE = 1 / 6
_UNLIKE_INPUTS = "The pairings use different inputs, so their order depends on units. Scale the inputs to like ranges."


class _Caution(NamedTuple):
    text: str
    calls_for_action: bool = True


def tune(
    plant: Any,
    pairings: Iterable[Iterable[Reference]] | Iterable[Reference] = (),
    *,
    max_sensitivity: float = USUAL_PEAK,
    lag: float | None = None,
    time_limit: float | None = USUAL_LIMIT,
) -> Tunings:
    """Find PI settings for all loops together, and rank pairings by how well they then control.

    With M and L the integrals of each output's squared error after a unit step in each set point, and at each input,
    the cost is (permanent(M) permanent(L))^(1 / 2n). The settings are stable with every set of loops in manual that
    the pairing tolerates, on the model with its exact delays. The search is local, so better settings may exist.

    Parameters
    ----------
    plant
        A dynamic plant of up to 12 loops, stable but for integrators. Or a dict from the names of operating points to
        such plants: each pairing then gets one set of settings that holds in all, and its worst cost counts.
    pairings
        One pairing or several, each the input of every output, by name or 0-based index. By default those that
        tolerate the most loops in manual, or a short list of them by RNGA.
    max_sensitivity
        The most that the peak sensitivity may be, of all loops together and of each alone. Lower is more robust.
    lag
        Added to every element, both as a lag and as a delay, for the valves and sensors. By default none, unless
        an element has no delay: then 1 % of the median residence time.
    time_limit
        Seconds; None for no limit. At the limit, or on Ctrl-C, the pairings that have been tuned are returned.
    """
    plant = as_cases(plant)
    check_time_limit(time_limit)
    tuner, chosen = Tuner(plant, max_sensitivity, lag), list(dict.fromkeys(plant.pairings(pairings)))
    if len(chosen) > _MOST_GIVEN:
        raise InputError(f"Give at most {_MOST_GIVEN} pairings to tune, not {len(chosen)}.")
    cautions, as_tolerant, own_choice = [], 0, not chosen
    with one_blas_thread(), Budget(time_limit) as budget:
        if not chosen:
            scores, rivals = _most_tolerant(plant, budget)
            chosen = [score.pairing for score in scores]
            if rivals >= len(chosen):
                as_tolerant = rivals + 1
                picked = f"Of {as_tolerant} pairings found to be as tolerant, {len(chosen)} were picked by their RNGA."
                cautions.append(_Caution(picked, calls_for_action=False))
        if len({frozenset(pairing) for pairing in chosen}) == 1:
            tuner = Tuner(plant, max_sensitivity, lag_for(plant, chosen, lag))
        else:
            cautions.append(_Caution(_UNLIKE_INPUTS))
        tried = dict(tuner.tune_until(chosen, lambda: budget.exhausted))
        tunings = sorted(filter(None, tried.values()), key=lambda tuning: tuning.cost)
        late = [pairing for pairing in chosen if pairing not in tried]
        failed = [pairing for pairing, tuning in tried.items() if tuning is None]
        cautions += (_Caution(text, not (own_choice and tunings)) for text in _failures(tuner, failed))
        if late:
            cautions.append(_Caution(f"The run stopped before it had tuned {listed_pairings(late)}."))
        cautions += _shortcomings(plant, tunings)
        fragility = _fragility(plant, tunings[0].pairing) if tunings else None
        if fragility:
            cautions.insert(0, _Caution(fragility))
        return Tunings(
            plant=plant,
            tunings=tuple(tunings),
            untuned=(*failed, *late),
            max_sensitivity=float(max_sensitivity),
            lag=tuner.lag,
            stop_reason=budget.stop_reason if late else "complete",
            warnings=(*plant.warnings, *(caution.text for caution in cautions)),
            seconds=budget.elapsed,
            _remarks=tuple(caution.text for caution in cautions if not caution.calls_for_action),
            _as_tolerant=as_tolerant,
            _lag_given=lag is not None,
            _fragility=fragility,
        )


def _fragility(plant: Plant, pairing: Pairing) -> str | None:
    """Settings that are stable on the model are of no use if a small error in its gains defeats the pairing."""
    has_gains = all(case.gain[range(len(pairing)), pairing].all() for case in plant.cases)
    return evaluate(plant, pairing).fragility if has_gains else None


def _most_tolerant(plant: Plant, budget: Budget) -> ShortList:
    search = partial(solve_with, Strategy(seeds=False))

    def recommended(**demand: Any) -> tuple[Score | None, int | None, str | None]:
        result = search(plant, Options(time_limit=max(_SEARCH_SHARE * budget.remaining, 1e-3), **demand))
        if result.recommended is None and len(plant.cases) > 1:
            result = diagnosed(result, plant, search, budget)
        return result.recommended, result.proved.most_tolerated, result.explanation

    best, most, why_none = recommended()
    if budget.interrupted:
        raise KeyboardInterrupt
    if best is None:
        cause = why_none or "None was found that is sound with all loops in automatic."
        raise InputError(f"There is no pairing to tune. {cause} `looppair remedy` finds what must change.")
    if most is not None and most > best.tolerates:
        best = recommended(tolerate=most)[0] or best
    length = _LONG_LIST if len(plant.outputs) <= _FEW_LOOPS else _SHORT_LIST
    return short_list(search, plant, Options(), best, length, budget)


def _failures(tuner: Tuner, failed: Sequence[Pairing]) -> Iterator[str]:
    """Why these pairings have no settings, and what may help."""
    clashes = {pairing: tuner.clash(pairing) for pairing in failed}
    for cause in dict.fromkeys(filter(None, clashes.values())):
        alike = [pairing for pairing in failed if clashes[pairing] == cause]
        yield f"No settings for {listed_pairings(alike)} can serve all the cases: {cause}."
    others = [pairing for pairing in failed if clashes[pairing] is None]
    if hopeless := [pairing for pairing in others if has_negative_index(tuner.plant, pairing)]:
        yield (
            f"No stable settings were found for {listed_pairings(hopeless)}, as the Niederlinski index is negative. "
            "Choose another pairing."
        )
    if unexplained := [pairing for pairing in others if pairing not in hopeless]:
        where = " in all the cases" if len(tuner.plant.cases) > 1 else ""
        advice = " A higher --max-sensitivity may allow some." if tuner.max_sensitivity < HIGHEST_PEAK else ""
        yield (
            f"No stable settings within a peak sensitivity of {tuner.max_sensitivity:g}{where} were found for "
            f"{listed_pairings(unexplained)}.{advice}"
        )
        if tuner.has_inexact_integrators:
            yield (
                "The model's integrators drift or leak into other outputs, which can keep stability from being "
                "checked at any peak sensitivity. Make them exact in the model."
            )


def _shortcomings(plant: Plant, tunings: Sequence[Tuning]) -> Iterator[_Caution]:
    """Only those of the best tuning call for action, as its settings are the ones offered."""
    for tuning in tunings:
        words, is_best = pairing_text(tuning.pairing), tuning is tunings[0]
        if tuning.tolerates < 0:
            text = (
                f"The pairing {words} has no integrity: without the other loops, one loop's steady-state gain is zero "
                "or reversed. Keep all its loops in automatic."
            )
            yield _Caution(text, is_best)
        elif tuning.stable_in_manual < tuning.tolerates:
            text = (
                f"The pairing {words} tolerates {counted(tuning.tolerates, 'loop')} in manual, but the settings found "
                f"are stable only with {tuning.stable_in_manual}."
            )
            yield _Caution(text, is_best)
    if plant.integrating and any(tuning.stable_in_manual for tuning in tunings):
        yield _Caution(
            "An integrating output drifts while its own loop is in manual. Only the other loops stay stable."
        )
    if unsure := [tuning.pairing for tuning in tunings if not tuning.stable_without_lag]:
        text = f"The settings for {listed_pairings(unsure)} were shown to be stable only with the added lag."
        yield _Caution(text, not tunings[0].stable_without_lag)
