"""The operators' sheet. It is read without the rest of the report, so it carries every doubt about the result."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from looppair.analysis.closed_loop.result import TunedLoop, Tuning
from looppair.analysis.evaluation.result import Evaluation
from looppair.analysis.gain_error.survival import USUAL_ERROR
from looppair.base.aliases import Pairing
from looppair.base.words import counted, given_percent, listed, percent_at_most
from looppair.criterion.score import Score
from looppair.output.document import Cell, Table, without_empty_columns
from looppair.output.report.source import closed_loops
from looppair.output.report.summary import is_limited_by_error, with_in_manual


class _Page(NamedTuple):
    """What fits on A4 and on Letter below the headings, in one of the two sizes of type in style.css."""

    lines: int
    letters: int


_ROOMY, _DENSE = _Page(34, 95), _Page(64, 125)
_NOTICE_LINES = 3  # For the heading of the rules, and the notice that some are left out.
_FEWEST_RULES = 8
_MOST_LEFT_OUT = 12  # Names. An order must not be cut short, so more are covered in general words.
_MOST_COLUMNS = 3
_RULE_MARGIN = 6  # Characters, for a rule's number.
_FIGURE_WIDTH = 9  # Characters, for a loop's number, its action or a setting.
_ONE_COLUMN = 24  # Loops.
_LONGEST_ORDER = 6 * _DENSE.letters  # Characters. A longer start-up order goes by the loops' numbers.


@dataclass(frozen=True)
class Design:
    """All that the sheet is drawn from. What is not known is None.

    `doubts` are the caller's own, on the choice of the pairing and on settings that are missing. `left_out` names
    the outputs and the inputs of the file that are no part of this plant.
    """

    outputs: Sequence[str]
    inputs: Sequence[str]
    origin: Sequence[str]
    pairing: Pairing
    score: Score | None
    evaluation: Evaluation | None
    tuning: Tuning | None = None
    lag: float = 0.0
    integrating: Sequence[int] = ()
    cases: Sequence[str] = ()
    fragile: bool = False
    uncertainty: float | None = None
    left_out: tuple[Sequence[str], Sequence[str]] = ((), ())
    doubts: Sequence[str] = ()


@dataclass(frozen=True)
class Sheet:
    """`loops` stand side by side. `rules` are numbered, and `more_rules` are those that do not fit on the page."""

    cautions: Sequence[str]
    loops: Sequence[Table] = ()
    key: str = ""
    start_up: str = ""
    rules: Sequence[str] = ()
    standing_orders: Sequence[str] = ()
    more_rules: Sequence[str] = ()
    rule_heading: str = ""
    rule_columns: int = 1
    dense: bool = False


def empty_sheet(stable: bool) -> Sheet:
    why = "No pairing is recommended" if stable else "The model is unstable, and no pairing is recommended"
    return Sheet([f"{why}, so there are no loops to operate from this sheet."])


def sheet(design: Design) -> Sheet:
    cautions, loops = [*_doubts_on_gains(design), *_doubts_on_rules(design), *design.doubts], _loops(design)
    key, start_up, orders = " ".join(_key(design)), start_up_text(design), list(_standing_orders(design))
    rules = rule_lines(design)
    notes = [*cautions, key, start_up, *orders]
    whole = Sheet(cautions, loops, key, start_up, rules, orders)
    if _lines_left(_ROOMY, loops, [*notes, *rules]) >= 0:
        return whole
    if _lines_left(_DENSE, loops, [*notes, *rules]) >= 0 or design.evaluation is None or len(rules) <= _FEWEST_RULES:
        return replace(whole, dense=True)
    # Bare names in columns hold up to three times as many rules.
    rules = [_named(design, rule) for rule in design.evaluation.rules]
    widest = max(map(_width, rules[: _MOST_COLUMNS * _DENSE.lines]))
    columns = min(max(_DENSE.letters // (widest + _RULE_MARGIN), 1), _MOST_COLUMNS)
    shown = _fitting(rules, columns * (_lines_left(_DENSE, loops, notes) - _NOTICE_LINES))
    if shown < len(rules):
        notice = f"Only the {shown} shortest of the {len(rules):,} rules fit on this sheet; the rest are on screen."
        certain = _certain(design.score)
        cautions.append(notice if any(certain in caution for caution in cautions) else f"{notice} {certain}")
    heading = "Never have all the loops of one rule in manual together:"
    return Sheet(cautions, loops, key, start_up, rules[:shown], orders, rules[shown:], heading, columns, dense=True)


def _width(text: str) -> int:
    """In ordinary letters. Tags are mostly capitals and digits, which are wider, and so are East Asian scripts."""
    widths = (2.2 if ord(each) >= 0x1100 else 1.3 if each.isupper() or each.isdigit() else 1 for each in text)
    return math.ceil(sum(widths))


def _lines(text: str, page: _Page) -> int:
    return math.ceil(_width(text) / page.letters)


def _lines_left(page: _Page, tables: Sequence[Table], texts: Sequence[str]) -> int:
    """A name that is too long for its column takes further lines."""
    room = max(page.letters / len(tables) - _FIGURE_WIDTH * (len(tables[0].columns) - 2), 1)
    names = sum(max(_width(str(row[at])) for table in tables for row in table.rows) for at in (1, 2))
    return page.lines - len(tables[0].rows) * math.ceil(names / room) - sum(_lines(text, page) for text in texts)


def _fitting(rules: Sequence[str], lines: int) -> int:
    for count, rule in enumerate(rules):
        lines -= _lines(rule, _DENSE)
        if lines < 0 and count >= _FEWEST_RULES:
            return count
    return len(rules)


def _doubts_on_gains(design: Design) -> Iterator[str]:
    score = design.score
    if score is None or not score.meets(0):
        yield "This pairing is not known to be sound, even with every loop in automatic."
    elif design.fragile:
        yield (
            "This pairing is fragile. A small error in the model can make the plant unstable, even if every rule is "
            "kept. Do not commission it before a control engineer has dealt with that."
        )
    elif score.tolerates_uncertain is not None and score.tolerates_uncertain < len(design.pairing):
        errors = f"If the gains are wrong by up to {given_percent(design.uncertainty or 0)}"
        known = f"is known to be sound only {with_in_manual(score.tolerates_uncertain, score)}"
        outcome = known if score.tolerates_uncertain >= 0 else "is not known to be sound at all"
        yield f"The rules are for the model's gains. {errors}, the plant {outcome}."
    elif score.gain_margin_at_most is not None and score.gain_margin_at_most < USUAL_ERROR:
        error = percent_at_most(score.gain_margin_at_most)
        yield f"The rules are for the model's gains. An error of {error} in those can make them insufficient."
    elif score.survival is None:
        yield "The rules are for the model's gains. The effect of an error in those was not checked."


def _doubts_on_rules(design: Design) -> Iterator[str]:
    if design.score is None or design.score.dcli:
        return
    if design.evaluation is None:
        yield f"The rules could not be worked out. {_certain(design.score)}"
    elif not design.evaluation.rules_complete:
        yield f"The rules are incomplete: other combinations in manual may be unstable too. {_certain(design.score)}"


def _certain(score: Score | None) -> str:
    if score is None or score.tolerates < 1:
        return "To be certain, keep every loop in automatic."
    return f"To be certain, have no more than {counted(score.tolerates, 'loop')} in manual."


def _loops(design: Design) -> list[Table]:
    rows: list[list[Cell]] = []
    for row, column in enumerate(design.pairing):
        cells: list[Cell] = [None] * 4
        if design.tuning:
            cells = _settings(design.tuning.controllers[row])
        elif design.evaluation:
            cells[0] = design.evaluation.actions[row]
        rows.append([row + 1, design.outputs[row], design.inputs[column], *cells])
    headings = ["Loop", "Controls", "By moving", "Action", "Gain", "Reset time", "Integral gain"]
    whole = without_empty_columns(Table("", headings, rows))
    if len(rows) <= _ONE_COLUMN:
        return [whole]
    half = (len(rows) + 1) // 2
    return [Table("", whole.columns, whole.rows[:half]), Table("", whole.columns, whole.rows[half:])]


def _settings(loop: TunedLoop) -> list[Cell]:
    if loop.gain:
        return [loop.action, abs(loop.gain), loop.reset_time, None]
    return [loop.action, None, None, abs(loop.integral_gain)]


def _key(design: Design) -> Iterator[str]:
    if design.tuning or design.evaluation:
        yield "A direct-acting controller raises its output as its measurement rises; a reverse-acting one lowers it."
    if design.cases:
        yield f"This sheet holds at the operating points {listed(design.cases)}, and was not checked between them."
    if design.tuning is None:
        yield "Stability also depends on the controllers' settings, which this sheet does not give."
        return
    yield (
        "Each controller is Gain \N{MULTIPLICATION SIGN} (error + its integral / Reset time), in the model's units "
        "of signal and time. Convert them to those of your control system."
    )
    if not all(loop.gain for loop in design.tuning.controllers):
        yield "A loop with an Integral gain has no proportional action: its output moves at that rate times its error."
    if design.lag:
        yield f"The settings assume that valves and sensors add a lag and a delay of {design.lag:.3g} each."
    if not design.tuning.stable_without_lag:
        yield "Without that lag, they are not known to be stable."


def _checked_throughout(design: Design) -> bool:
    """Whether the settings, if there are any, were checked with every set of loops in manual."""
    return design.tuning is None or design.tuning.stable_in_manual >= len(design.pairing)


def start_up_text(design: Design) -> str:
    found = design.evaluation
    if design.score and design.score.dcli:
        text = "Close the loops one at a time, in any order."
    elif found is None:
        return "No start-up order could be worked out."
    elif found.start_up is None:
        opening = "There is no order" if found.start_up_exists is False else "No order was found"
        return f"{opening} in which to close the loops one by one with the plant stable at each step."
    else:
        order = " \N{RIGHTWARDS ARROW} ".join(design.outputs[row] for row in found.start_up)
        if _width(order) > _LONGEST_ORDER:
            order = ", ".join(str(row + 1) for row in found.start_up)
        text = (
            f"Close the loops in this order: {order}. Each step is stable if the new loop is tuned slowly enough "
            "beside those before it. The rules apply once all are running."
        )
    return text if _checked_throughout(design) else f"{text} The settings above were not checked for every step."


def rule_lines(design: Design) -> list[str]:
    lines = []
    for rule in design.evaluation.rules if design.evaluation else ():
        names = _named(design, rule)
        if not rule:
            lines.append("No rule can make this pairing sound: it fails with no loop in manual.")
        elif len(rule) == 1:
            lines.append(f"Never put {names} in manual.")
        else:
            lines.append(f"Never have {names} in manual together.")
    return lines


def _named(design: Design, rule: Sequence[int]) -> str:
    return listed((design.outputs[row] for row in rule), most=len(rule))


def _standing_orders(design: Design) -> Iterator[str]:
    if design.tuning and not _checked_throughout(design):
        most = design.tuning.stable_in_manual
        limit = f"Have no more than {counted(most, 'loop')} in manual" if most else "Keep every loop in automatic"
        yield f"{limit}: the settings above were shown to be stable only that far."
    elif design.score and design.score.dcli and not is_limited_by_error(design.score):
        basis = "The settings are stable" if design.tuning else "At steady state the plant is sound"
        yield f"On the model, any of these loops may be in manual. {basis} in every combination."
    if design.score and is_limited_by_error(design.score) and not design.fragile:
        most = max(design.score.tolerates_uncertain or 0, 0)
        limit = f"have no more than {counted(most, 'loop')} in manual" if most else "keep every loop in automatic"
        yield f"To allow for errors in the gains, {limit}."
    outputs, inputs = design.left_out
    if 0 < len(outputs) <= _MOST_LEFT_OUT:
        yield f"None of these loops controls {listed(outputs, _MOST_LEFT_OUT)}."
    elif "--outputs" in design.origin:
        yield "These loops control only some of the plant's outputs."
    if 0 < len(inputs) <= _MOST_LEFT_OUT:
        yield f"Let no controller move {listed(inputs, _MOST_LEFT_OUT)}, as all of the above relies on that."
    elif "--inputs" in design.origin:
        yield "These loops are part of a larger plant. This sheet assumes that no controller moves its other inputs."
    if closed := closed_loops(design.origin):
        yield f"Keep these other loops in automatic, as all of the above relies on them: {', '.join(closed)}."
    if design.integrating:
        names = ", ".join(design.outputs[row] for row in design.integrating)
        yield f"Watch these outputs in manual, where they drift and do not settle: {names}."
    used = set(design.pairing)
    if spare := [name for column, name in enumerate(design.inputs) if column not in used]:
        yield f"Hold the inputs that no loop moves constant: {listed(spare)}."
