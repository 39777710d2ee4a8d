"""What `solve` adds to its front: what each pairing bears, what limits the plant, and what to do about it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from looppair.analysis.gain_error.conditioning import conditioning
from looppair.analysis.gain_error.figures import UnderError
from looppair.analysis.gain_error.fragility import cause_of, cause_sentence, fragile_sentence, weakness_sentence
from looppair.base.aliases import Pairing
from looppair.base.budget import Budget
from looppair.base.words import LONGEST_PAIRING, borne, counted, listed, pairing_text, percent_below
from looppair.criterion.score import Score
from looppair.plant.plant import Plant
from looppair.search.clash import CaseChoice, find_clash
from looppair.search.options import Options
from looppair.search.part import GRACE
from looppair.search.result import Result
from looppair.search.ways_out import WayOut, fewer_loops, sturdier_pairing, sturdiest_pairing

Search = Callable[[Plant, Options], Result]

_FIGURES_SECONDS = 1.5
_WAY_OUT_SECONDS = 2.0
_EXPLAINING_SECONDS = 30.0


def diagnosed(result: Result, plant: Plant, search: Search, budget: Budget) -> Result:
    """`search` solves afresh, and adds none of this."""
    options, figures = result.options, UnderError(plant, result.options.uncertainty, result.options.seed)
    result = _with_figures(result, figures)
    shown = result.recommended or result.best
    if shown or len(plant.inputs) == len(plant.outputs):
        result = replace(result, conditioning=conditioning(plant, shown.pairing if shown else None))
    advisor = _Advisor(plant, replace(options, prove="best", keep=0), figures, search)
    if result.recommended and (opening := fragile_sentence("The recommended pairing", result.recommended, figures)):
        return advisor.for_the_fragile(result, opening, budget.portion(_WAY_OUT_SECONDS))
    if result.recommended or not plant.stable:
        return result
    if options.uncertainty:
        result = advisor.with_the_sturdiest(result, budget.portion(_EXPLAINING_SECONDS))
    if len(plant.cases) > 1 and not result.way_out:
        result = advisor.with_the_clash(result, budget.portion(_EXPLAINING_SECONDS))
    return result


def _with_figures(result: Result, figures: UnderError) -> Result:
    """The recommendation always gets them. The others do while a second or so lasts."""
    budget, known = Budget(_FIGURES_SECONDS), dict[Pairing, Score]()

    def of(score: Score) -> Score:
        if score.pairing not in known and not (known and budget.exhausted):
            known[score.pairing] = figures.of(score)
        return known.get(score.pairing, score)

    def acceptable(score: Score) -> Score:
        return _at_least_as_demanded(of(score), result.options)

    return replace(
        result,
        recommended=result.recommended and acceptable(result.recommended),
        _overturned=result._overturned and acceptable(result._overturned),
        front=tuple(map(acceptable, result.front)),
        milp_choice=of(result.milp_choice) if result.milp_choice and result.options.uncertainty else result.milp_choice,
        ranking=tuple(map(acceptable, result.ranking)),
    )


def _at_least_as_demanded(score: Score, options: Options) -> Score:
    """Raise the score's tolerance under uncertainty to what was demanded.

    The search has proved that much of every acceptable pairing, even if the later figures ran out of time.
    """
    if options.uncertainty is None:
        return score
    demanded = options.loops_in_manual(len(score.pairing))
    if score.tolerates_uncertain is not None and score.tolerates_uncertain >= demanded:
        return score
    return replace(score, tolerates_uncertain=demanded, tolerates_uncertain_exact=demanded == len(score.pairing))


@dataclass(frozen=True)
class _Advisor:
    """`options` are the user's, but seek the recommendation alone."""

    plant: Plant
    options: Options
    figures: UnderError
    search: Search

    def _rerun(self, options: Options, plant: Plant | None = None) -> tuple[Score | None, bool]:
        result = self.search(plant or self.plant, options)
        return result.recommended, result.proved.recommended

    def for_the_fragile(self, result: Result, opening: str, budget: Budget) -> Result:
        chosen, sentences = result.recommended, [opening]
        assert chosen is not None
        assert result.conditioning is not None
        way_out = sturdier_pairing(chosen, result.front, self.figures, self.options, self._rerun, budget)
        if way_out and set(way_out.pairing) == set(chosen.pairing):
            sentences.append(weakness_sentence(self.figures, chosen))
        else:
            sentences.append(cause_of(self.figures, chosen, result.conditioning))
        way_out = way_out or fewer_loops(chosen.pairing, self.figures, self.options, budget)
        fragility = " ".join([*sentences, self._advice(way_out)])
        return replace(result, way_out=way_out, fragility=fragility, warnings=(fragility, *result.warnings))

    def _advice(self, way_out: WayOut | None) -> str:
        remedy = f"`looppair remedy --uncertainty {100 * self.figures.error:g}%`"
        if way_out is None:
            return f"{remedy} finds what to leave out."
        inputs = way_out.inputs
        if len(inputs) == len(way_out.pairing):
            words = pairing_text(inputs) if len(inputs) <= LONGEST_PAIRING else "under `way_out` in the JSON"
            if way_out.gain_margin > self.figures.error:
                amount = borne(way_out.gain_margin, way_out.gain_margin_exact)
                return f"The pairing {words} is sturdier: it takes an error of {amount} to make it fail so."
            return f"The pairing {words} is sturdier: it survives {100 * (way_out.survival or 0):.3g} % of them."
        without = (name for name, column in zip(self.plant.outputs, way_out.pairing, strict=True) if column is None)
        amount = borne(way_out.gain_margin, way_out.gain_margin_exact)
        amount = "any error that keeps the gains' signs" if way_out.gain_margin == 1 else amount
        words = f" ({pairing_text(way_out.pairing)})" if len(way_out.pairing) <= LONGEST_PAIRING else ""
        manual = ", whichever are in manual" if len(inputs) > 1 else ""
        return (
            f"With {listed(without)} left uncontrolled, {counted(len(inputs), 'loop')}{words} can bear "
            f"{amount}{manual}. {remedy} compares such choices."
        )

    def with_the_sturdiest(self, result: Result, budget: Budget) -> Result:
        found, sentences = sturdiest_pairing(self.figures, self.options, self._rerun, budget), []
        if found:
            amount = percent_below(found.gain_margin)
            words = f", by {pairing_text(found.inputs)}" if len(found.pairing) <= LONGEST_PAIRING else ""
            opening = "The most that can be borne is" if found.proved else "The most that was found to be borne is"
            sentences.append(f"{opening} {amount}{words}.")
        if result.conditioning and result.conditioning.gain_error[1] <= self.figures.error:
            sentences.append(cause_sentence(self.plant, result.conditioning))
        return _explained(replace(result, way_out=found), sentences)

    def with_the_clash(self, result: Result, budget: Budget) -> Result:
        choices, overdue = [], budget.overdue(GRACE)
        for place, case in enumerate(self.plant.cases):
            seconds = max(budget.remaining / (len(self.plant.cases) - place), 1e-3)
            found = (None, False) if overdue() else self._rerun(replace(self.options, time_limit=seconds), case)
            choices.append(CaseChoice(case.name, *found))
        clash = find_clash(self.plant, choices, self.options.loops_in_manual(len(self.plant.outputs)))
        sentences = [clash.sentence(self.plant)] if clash else []
        if hopeless := [choice.name for choice in choices if choice.proved and not choice.recommended]:
            sentences.append(f"Even alone, there is no usable pairing for {listed(hopeless)}.")
        return _explained(replace(result, clash=clash, best_of_each=tuple(choices)), sentences)


def _explained(result: Result, sentences: list[str]) -> Result:
    return replace(result, explanation=" ".join([*filter(None, [result.explanation]), *sentences]) or None)
