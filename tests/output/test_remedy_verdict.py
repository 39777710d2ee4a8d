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


def with_answers(remedy, **changes):
    return replace(remedy, groups=replace(remedy.groups, **changes), partial=replace(remedy.partial, **changes))


INTEGRITY = "below, the plant has integrity: any controllers may be in manual."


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
    ]
    unneeded = remedy_view.document(looppair.remedy(looppair.read("wood-berry"))).parts
    assert unneeded[0] == (
        "No remedy is needed: any of these single loops may be in manual. The tolerated gain error, in all gains at "
        "once, is 17 %. `looppair solve` ranks pairings."
    )
    assert unneeded[1].title == "Loops"


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({}, "Proved: no fewer will do."),
        ({"proved": False, "at_least": 0}, "Not proved: fewer may do."),
        ({"proved": False, "at_least": 2}, "Not proved: fewer may do, but not fewer than 2."),
    ],
)
def test_each_remedy_says_whether_fewer_may_do(remedied, changes, sentence):
    assert (
        sum(f"{sentence} The tolerated" in paragraph for paragraph in paragraphs(with_answers(remedied, **changes)))
        == 2
    )


def test_a_remedy_that_is_cut_short_says_so(remedied):
    choice = "the choice has its relative gains nearest to 1, by the sum of |ln|. A direct-acting"
    assert f"best. Among equally small changes {choice}" in paragraphs(remedied)[-2]
    assert not any("The search" in paragraph for paragraph in paragraphs(remedied))
    stopped = replace(remedied, partial=replace(remedied.partial, least_interaction=False), stop_reason="interrupted")
    assert paragraphs(stopped)[-3] == "The search was interrupted. What is shown has integrity all the same."
    assert f"Among equally small changes, of those found, {choice}" in paragraphs(stopped)[-2]
