"""What the report says. The plots are left undrawn, as they take most of its time."""

import html
import re
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from matplotlib.text import Text

import looppair
from looppair.base.budget import Budget
from looppair.output import present
from looppair.output.document import three_digits
from looppair.output.plots.quiet import QuietFigure
from looppair.output.report import control, parts, plant, remedies, review
from looppair.output.report.plain import Editor
from looppair.output.report.sheet import Design, sheet
from looppair.output.report.source import source_sentence
from looppair.output.report.summary import summary

JARGON = re.compile(r"MILP|\bnodes?\b|candidate|optimal|feasible|`|(?<![\w-])--[a-z]")
HIGH = [["10*exp(-s)/(12*s+1)", "-18*exp(-3*s)/(21*s+1)"], ["6*exp(-7*s)/(11*s+1)", "-24*exp(-3*s)/(14*s+1)"]]


@pytest.fixture
def report(monkeypatch):
    """The text of each section, by its id. A plot stands as its words between square brackets."""

    def words_of(figure):
        return "[" + " ".join(text.get_text() for text in figure.findobj(Text)) + "]"

    monkeypatch.setattr(parts, "data_address", words_of)
    monkeypatch.setattr(QuietFigure, "draw_without_rendering", lambda _: None)
    return lambda result: sections(review.review_page(result, 60))


def sections(page):
    page = re.sub(r'<img src="([^"]*)"', r"\1<img", page)
    found = re.findall(r'<section id="(\w+)"[^>]*>(.*?)</section>', page, re.DOTALL)
    return {name: " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split()) for name, body in found}


def check_plain(text):
    assert JARGON.findall(" ".join(body for name, body in text.items() if name != "record")) == []
    assert "`" not in text["record"]
    sentences = [each for body in text.values() for each in re.split(r"(?<=\.) ", body) if len(each) > 40]
    repeated = {each for each in sentences if sentences.count(each) > 1}
    assert {each for each in repeated if text.get("comparison", "").count(each) == 0} == set()


@pytest.fixture(scope="module")
def eastman():
    return looppair.solve(looppair.read("tennessee-eastman"))


@pytest.fixture(scope="module")
def column():
    return looppair.solve(looppair.read("wood-berry"))


def test_a_fragile_plant(report, eastman):
    text = report(eastman)
    check_plain(text)
    assert list(text) == ["summary", "sheet", "manual", "remedies", "plant", "comparison", "record"]
    assert f"Date {date.today()} Source McAvoy and Ye 1994" in text["summary"]
    assert "Do not build" in text["summary"]
    assert "Reactor pressure -3103.25 -965.715" in text["plant"]
    assert "The front:" in text["comparison"]
    assert "Leave 1 output uncontrolled: Recycle flow. Hold Reactor cooling SP constant." in text["remedies"]
    assert "looppair remedy" in text["record"]

    found = looppair.evaluate(eastman.plant, eastman.recommended.pairing)
    assert "This pairing is fragile." in text["sheet"]
    assert "not proved" not in text["sheet"]
    assert " → ".join(eastman.outputs[row] for row in found.start_up) in text["sheet"]
    assert text["sheet"].count("Never have") == len(found.rules) == 3
    for row, action in enumerate(found.actions):
        assert f"{row + 1} {eastman.outputs[row]} {eastman.inputs[found.pairing[row]]} {action}" in text["sheet"]


def settings_rows(tunings):
    for row, loop in enumerate(tunings.best.controllers):
        names = f"{tunings.plant.outputs[row]} {tunings.plant.inputs[tunings.best.pairing[row]]}"
        yield f"{names} {loop.action} {three_digits(abs(loop.gain))} {three_digits(loop.reset_time)}"


def test_a_dynamic_plant_at_two_points_has_the_settings_of_tune(report, column, monkeypatch):
    loads = {"low": column.plant.part(inputs=[1, 0]), "high": looppair.Plant(np.fliplr(HIGH))}
    text, tunings = report(looppair.solve(loads)), looppair.tune(loads, [(1, 0)])
    check_plain(text)
    assert re.search(r"\[.*low high.*\] Closed-loop responses", text["control"])
    assert re.search(r"Gains at low .* Gains at high .*\[.*low high.*\] Responses to a unit step", text["plant"])
    assert "[" not in text["comparison"]
    monkeypatch.setattr(present, "figure", lambda _: None)
    for page in text["sheet"], sections(present._page(tunings, 60))["sheet"]:
        assert [row for row in settings_rows(tunings) if row not in page] == []
        assert "at the operating points low and high" in page
        assert "The settings are stable in every combination." in page


def test_missing_settings_are_explained(report, column, tmp_path, monkeypatch):
    column.save(tmp_path / "saved.json")
    assert (
        "no PI settings here. This report was made from a saved"
        in report(looppair.load(tmp_path / "saved.json"))["sheet"]
    )

    def lack(result, seconds=60):
        return control.control(result, Budget(seconds), Editor([])).lack

    assert "gains alone" in lack(replace(column, options=replace(column.options, steady_state=True)))
    large = looppair.Plant(np.where(np.eye(13), "1/(s+1)", "0"))
    assert lack(looppair.solve(large)) == "Tuning is limited to 12 loops, and the plant has 13."
    monkeypatch.setattr(Budget, "exhausted", True)
    assert "no time" in lack(column, 0)
    assert "no time" in plant._step_responses(column.plant, (0, 1), Budget(0), Editor([]))


@pytest.mark.parametrize(
    ("gains", "options", "headline", "caution"),
    [
        ([["1/(s-1)", "0.2/(s+1)"], ["0.1/(s+1)", "1/(s+2)"]], {}, "the model is unstable", "The model is unstable"),
        (
            [[1, 2], [3, 4]],
            {"forbid": [(0, 1)]},
            "forbidden: y1 by u2. There is no acceptable pairing within",
            "no loops to operate",
        ),
        ({"a": [[1, 0], [0, 1]], "b": [[-1, 0], [0, 1]]}, {}, "no acceptable pairing", "no loops to operate"),
    ],
)
def test_without_a_recommendation_there_is_nothing_to_operate(report, gains, options, headline, caution):
    text = report(looppair.solve(gains, **options))
    check_plain(text)
    assert headline in text["summary"]
    assert caution in text["sheet"]
    assert "Start-up" not in text["sheet"]


def test_an_unproved_result_and_its_warnings_reach_the_sheet(report, monkeypatch):
    monkeypatch.setattr(remedies, "remedy", None)
    result = looppair.solve([[2, 1], [1, 2]])
    assert not re.search("proved|warning|fragile|error", report(result)["sheet"])
    unproved = replace(result.proved, recommended=False)
    text = report(replace(result, status="feasible", proved=unproved, warnings=("Odd gains. Try --transpose.",)))
    check_plain(text)
    assert "It is not proved" in text["summary"]
    assert "not proved the best. The report opens with 1 warning" in text["sheet"]
    assert "Warning. Odd gains." in text["summary"]
    assert "Try --transpose." in text["record"]


@pytest.fixture(scope="module")
def design(eastman):
    found = looppair.evaluate(eastman.plant, eastman.recommended.pairing)
    sturdy = replace(eastman.recommended, gain_margin_at_most=0.2)
    return Design(eastman.outputs, eastman.inputs, (), found.pairing, sturdy, found)


@pytest.mark.parametrize(
    ("score", "evaluation", "caution"),
    [
        ({"tolerates": -1}, {}, "not known to be sound, even with every loop in automatic"),
        ({"gain_margin_at_most": 0.01}, {}, "An error of 1 % in those"),
        ({"tolerates_uncertain": 0}, {}, "known to be sound only with all loops in automatic"),
        ({"tolerates_uncertain": -1}, {}, "not known to be sound at all"),
        ({"survival": None}, {}, "was not checked"),
        ({}, {"rules_complete": False}, "may be unstable too. To be certain, have no more than 1 loop in manual."),
        ({"tolerates": 0}, {"rules_complete": False}, "To be certain, keep every loop in automatic."),
        ({}, {"rules": ((0, 1),) * 500}, "of the 500 rules fit on this sheet; the rest are on screen. To be certain"),
        ({}, None, "The rules could not be worked out."),
    ],
)
def test_the_sheet_never_looks_safer_than_the_result(design, score, evaluation, caution):
    assert sheet(design).cautions == []
    found = None if evaluation is None else replace(design.evaluation, **evaluation)
    drawn = sheet(replace(design, score=replace(design.score, **score), evaluation=found))
    assert caution in " ".join(drawn.cautions)
    assert len(drawn.rules) + len(drawn.more_rules) == (len(found.rules) if found else 0)
    limited = ["To allow for errors in the gains, keep every loop in automatic."]
    assert drawn.standing_orders == (limited if "tolerates_uncertain" in score else [])


def test_a_stated_gain_error_limits_the_headline_and_the_loops_in_manual(column):
    chosen = replace(column.recommended, tolerates_uncertain=1)
    result = replace(column, recommended=chosen, options=replace(column.options, uncertainty=0.3))
    opening = summary(result, Editor([]))
    assert opening.alarm
    assert opening.headline.startswith("With gain errors of up to 30 %")
    drawn = sheet(Design(column.outputs, column.inputs, (), (0, 1), chosen, None))
    assert drawn.standing_orders == ["To allow for errors in the gains, have no more than 1 loop in manual."]


def test_the_sheet_says_what_a_part_of_a_plant_relies_on(report):
    part = looppair.read("petlyuk", outputs=[0, 2, 3], inputs=[0, 2, 3], close={0: 0})
    text = report(looppair.solve({"low": part, "high": part}))["sheet"]
    assert "None of these loops controls y2. Let no controller move u2," in text
    assert "relies on them: y1=u1." in text
    drawn = sheet(Design(part.outputs, part.inputs, part.origin, (0, 1), None, None))
    assert "only some of the plant's outputs" in drawn.standing_orders[0]
    assert "no controller moves its other inputs" in drawn.standing_orders[1]
    many = [f"x{number}" for number in range(13)]
    crowded = sheet(Design(part.outputs, part.inputs, part.origin, (0, 1), None, None, left_out=(many, many)))
    assert crowded.standing_orders == drawn.standing_orders


def test_the_gain_error_that_the_report_promises_is_rounded_down():
    result = looppair.solve([[1, 0.715], [0.715, 1]])
    assert result.recommended.gain_margin == pytest.approx(0.285 / 1.715)
    assert "no gain is wrong by 16 % or more" in " ".join(summary(result, Editor([])).findings)


def test_the_sheet_promises_no_more_than_the_settings_were_checked_for(column):
    tuning = replace(looppair.tune(column.plant, [(0, 1)]).best, stable_in_manual=0)
    inputs, origin = (*column.inputs, "feed"), ["p.csv", "--close", "level=drain"]
    drawn = sheet(Design(column.outputs, inputs, origin, (0, 1), column.recommended, None, tuning, integrating=[1]))
    assert "not checked for every step" in drawn.start_up
    wanted = ["Keep every loop in automatic", "level=drain", "do not settle: bottom composition", "constant: feed"]
    assert all(words in order for words, order in zip(wanted, drawn.standing_orders, strict=True))


def test_tune_warns_of_a_fragile_pairing_and_the_report_says_it_once(report):
    plant = looppair.Plant([["1/(s+1)", "0.99/(s+1)"], ["0.99/(s+1)", "1/(2*s+1)"]])
    assert "is fragile" in looppair.tune(plant).warnings[0]
    assert "fragile" not in report(looppair.solve(plant))["control"]


def test_the_editor_moves_commands_and_spares_names():
    editor = Editor(["--flow", "candidate. A"])
    message = "No candidate moves --flow or candidate. A (2,-,1). Give --inputs. See `looppair remedy`. That is all."
    assert editor.plain(message) == "No eligible pairing moves --flow or candidate. A. That is all."
    assert editor.plain("It misses --min-eid.") == "It misses --min-eid."
    assert [advice for _, advice in editor.advice().rows] == ["Give --inputs. See `looppair remedy`."]


def test_the_source_tells_how_the_plant_was_read():
    assert source_sentence(["PLANT", "PLANT"]) == "A model given in Python."
    origin = ["a.xlsx", "--transpose", "--sheet", "low", "--close", "y=u"]
    assert source_sentence(origin) == (
        "Read from a.xlsx, sheet low, with rows and columns exchanged; with these loops closed beforehand: y=u."
    )
