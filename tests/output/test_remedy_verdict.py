"""The sentences that say what is proved of a remedy."""

from dataclasses import replace

import pytest

import looppair
from looppair.output.views import remedy as remedy_view


@pytest.fixture(scope="module")
def remedied():
    return looppair.remedy(looppair.read("no-positive-pairing"))


def paragraphs(remedy):
    return [part for part in remedy_view.document(remedy).parts if isinstance(part, str)]


def screen(remedy):
    return " ".join(part for part in remedy_view.document(remedy).screen("--details") if isinstance(part, str))


def with_answers(remedy, **changes):
    return replace(remedy, groups=replace(remedy.groups, **changes), partial=replace(remedy.partial, **changes))


INTEGRITY = "below, any controllers may be in manual. Stability also depends on the tuning."


def test_the_verdict_of_a_remedy(remedied):
    refuted = "However the outputs are paired with single inputs, some combination of loops in manual fails."
    assert paragraphs(remedied)[0] == f"{refuted} With either change {INTEGRITY}"
    assert paragraphs(with_answers(remedied, at_least=0))[0] == (
        "No pairing of all outputs was found that is certain to survive every combination of loops in manual. "
        f"With either change {INTEGRITY}"
    )
    assert paragraphs(replace(remedied, groups=None, no_groups="Why."))[:2] == [
        f"Not all the outputs can be controlled at once. With the change {INTEGRITY}",
        "Joining loops does not help. Why.",
    ]
    assert paragraphs(
        replace(remedied, groups=None, partial=None, no_groups="A.", no_partial="B.", stop_reason="time_limit")
    ) == [
        "No remedy was found.",
        "Joining loops does not help. A.",
        "Leaving outputs out gives no answer. B.",
        "The search reached its time limit.",
        "A longer --time-limit may find a smaller change.",
    ]
    unneeded = remedy_view.document(looppair.remedy(looppair.read("wood-berry"))).parts
    assert unneeded[0] == (
        "No remedy is needed: any of these single loops may be in manual. The tolerated gain error, in all gains at "
        "once, is 17 %. Stability also depends on the tuning."
    )
    assert unneeded[1].rows == [(1, "top composition", "reflux (reverse)"), (2, "bottom composition", "steam (direct)")]


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({}, "It is proved that {} will not do."),
        ({"proved": False, "at_least": 0}, "This is not proved the least: {} may do."),
        ({"proved": False, "at_least": 2}, "This is not proved the least: {} may do, but not fewer than 2."),
    ],
)
def test_each_remedy_says_whether_fewer_may_do(remedied, changes, sentence):
    said = screen(with_answers(remedied, **changes))
    assert sentence.format("fewer merges") in said
    assert sentence.format("leaving out fewer") in said


def test_a_remedy_that_is_cut_short_says_so(remedied):
    assert "Of the equally small changes, the one shown" in paragraphs(remedied)[-2]
    assert "The search" not in screen(remedied)
    assert "not proved" not in screen(remedied)
    unsure = replace(remedied, partial=replace(remedied.partial, least_interaction=False))
    assert "It is not proved that the loops shown are those that interact least." in screen(unsure)
    stopped = replace(unsure, stop_reason="interrupted")
    assert "The search was interrupted. What is shown holds all the same." in screen(stopped)
    assert "--time-limit" not in screen(stopped)
    assert "Of the equally small changes that were found, the one shown" in paragraphs(stopped)[-2]


def test_both_remedies_stand_side_by_side(remedied):
    loops, gains, *_ = (part for part in remedy_view.document(remedied).parts if not isinstance(part, str))
    assert loops.rows == [
        (1, "y1", "u1 (group 1)", "u1 (reverse)"),
        (2, "y2", "u2 (group 1)", "uncontrolled"),
        (3, "y3", "u3 (reverse)", "u2 (direct)"),
    ]
    assert [row[3] for row in gains.rows] == list(remedied.partial.relative_gains)


def test_a_sturdier_remedy_is_offered_only_if_one_is_needed_and_can_exist(remedied):
    assert "Joining loops is fragile here" in screen(remedied)
    assert "--uncertainty" not in screen(remedied)
    fragile = with_answers(remedied, gain_margin=0.01, gain_margin_at_most=0.01)
    assert "--uncertainty 5%" in screen(fragile)
    assert "--uncertainty" not in screen(replace(fragile, required=(0, 2), tradeoff=()))
    assert "fragile" not in screen(replace(fragile, uncertainty=0.005))
