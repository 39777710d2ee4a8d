"""The sentences that say what is proved, word for word, on made-up results."""

from dataclasses import replace

import pytest

from looppair.output import verdict, wording
from looppair.search.options import Options
from looppair.search.proof import Proved
from looppair.search.result import BlockMembers, Result, Stats
from parts import exact, sampled, verdict_text

DCLI, SOUND = exact((0, 1), vi=2.0), exact((0, 1), 0.75, 2.0)
UNSTABLE = exact((1, 0), 0.875, 3.0, tolerates=-1)
TWO_BLOCKS = (BlockMembers((0,), (0,)), BlockMembers((1,), (1,)))
ALL_PROVED = Proved(True, True, 0, 0)
DCLI_MEANS = f"No loop's gain changes sign, whichever loops are in manual. {wording.STEADY_STATE_ONLY}"
NO_TUNING = "so no tuning makes it stable with all loops in automatic."
REMEDY = (
    "`looppair remedy` finds the fewest loops to join under a multivariable controller, or to leave out, "
    "so that any may be in manual."
)


def result(*front, options=None, **changes):
    """Cut short with nothing proved. The last point is recommended if it is usable."""
    fields = {
        "status": "feasible" if front else "unknown",
        "stop_reason": "time_limit",
        "front": front,
        "recommended": front[-1] if front and front[-1].tolerates >= 0 else None,
        "ranking": (),
        "milp_choice": None,
        "name": "plant",
        "origin": (),
        "outputs": ("top", "base"),
        "inputs": ("L", "V"),
        "plant": None,
        "options": Options(**{"open_probability": 0.5} | (options or {})),
        "blocks": (BlockMembers((0, 1), (0, 1)),),
        "stats": Stats(2, 1234, 0, 12.3456, {}),
        "explanation": None,
        "warnings": (),
    }
    return Result(**fields | changes)


def of_loops(count):
    return (BlockMembers(tuple(range(count)), tuple(range(count))),)


@pytest.mark.parametrize(
    ("given", "sentence"),
    [
        (result(), "No acceptable pairing was found."),
        (result(status="infeasible"), "There is no acceptable pairing."),
        (
            result(DCLI, stable=False),
            "No pairing is recommended: the model is unstable, and the figures below assume a stable plant.",
        ),
        (result(DCLI, proved=Proved(best=True)), f"The pairing below is the best found. {DCLI_MEANS}"),
        (result(DCLI, proved=Proved(recommended=True)), f"The pairing below is proved the best. {DCLI_MEANS}"),
        (
            result(UNSTABLE, proved=ALL_PROVED),
            f"There is no usable pairing. Every candidate has a negative Niederlinski index, {NO_TUNING}",
        ),
        (
            result(UNSTABLE, options={"min_eid": 0.5}),
            "No usable pairing was found. Each one found within the constraints has a negative Niederlinski index, "
            f"{NO_TUNING} Try loosening the constraints.",
        ),
        (
            result(UNSTABLE, replace(UNSTABLE, tolerates_exact=False), options={"max_rga": 5}),
            "No usable pairing was found. None could be shown to be sound with all loops in automatic. "
            "Try loosening the constraints.",
        ),
    ],
)
def test_the_recommendation(given, sentence):
    assert verdict_text(given) == sentence


@pytest.mark.parametrize("options", [{"tolerate": 0}, {"min_eid": 0.5}, {"forbid": [(0, 1)]}])
def test_a_proof_under_constraints_says_so(options):
    given = result(SOUND, options=options, proved=Proved(True, True, most_tolerated=0))
    assert verdict_text(given).startswith("The pairing below is proved the best within the constraints.")
    assert verdict.proof_sentence(given).count(" within the constraints") == 2
    assert " within the constraints" in verdict.proof_sentence(replace(given, proved=Proved(min_rga=0.1)))


@pytest.mark.parametrize("changes", [{"blocks": TWO_BLOCKS}, {"inputs": ("L", "V", "D")}])
def test_a_plant_that_may_split_has_an_index_for_each_block(changes):
    blamed = verdict.negative_index(result(UNSTABLE, **changes))
    assert blamed == "a negative Niederlinski index in at least one block of its loops"


def test_the_gains_that_limit_the_error_are_placed_in_their_block():
    chosen = exact((0, 1, 2), gain_margin=0.25, gain_margin_exact=True, gain_margin_loops=(1,))
    names = {"outputs": ("top", "base", "side"), "inputs": ("L", "V", "S")}
    blocks = BlockMembers((0,), (0,)), BlockMembers((1, 2), (1, 2))
    limit = "The tolerated gain error, in all gains at once, is 25 %. It is limited by the gains from V to base"
    assert f"{limit}, in the block of base and side. DCLI" in verdict_text(result(chosen, blocks=blocks, **names))
    assert f"{limit}. DCLI" in verdict_text(result(chosen, blocks=of_loops(3), **names))


@pytest.mark.parametrize(
    ("changes", "cell", "sentence"),
    [
        ({"tolerates": -1}, "unstable", "It is unsound even with every loop in automatic."),
        ({"tolerates": -1, "tolerates_exact": False}, "unknown", ""),
        ({}, "0", "It is sound with every loop in automatic, but 1 loop in manual can make it unstable."),
        (
            {"tolerates": 2},
            "2",
            "It stays sound with any 2 loops in manual, but 3 loops in manual can make it unstable.",
        ),
        (
            {"tolerates": 1, "tolerates_exact": False},
            "1 or more",
            "It stays sound with any 1 loop in manual, and perhaps with more, but not with all combinations.",
        ),
        (
            {"tolerates_exact": False, "dcli": None},
            "0 or more",
            "It is sound with every loop in automatic. No failing scenario was found, but neither was a proof of DCLI.",
        ),
        ({"dcli": True, "tolerates": 2}, "all", DCLI_MEANS),
    ],
)
def test_what_a_pairing_tolerates(changes, cell, sentence):
    score = replace(SOUND, availability=None, **changes)
    assert (wording.tolerance_cell(score), wording.integrity_sentence(score)) == (cell, sentence)
    assert wording.is_unstable(score) == (cell == "unstable")


def test_the_availability_follows_the_tolerance():
    assert wording.integrity_sentence(SOUND).endswith(
        "unstable. Its availability, the share of the time that it is sound, is 0.75."
    )


@pytest.mark.parametrize(
    ("given", "rest"),
    [
        (result(), "2 inputs. Each loop is taken to be in manual 50 % of the time (--open-probability)."),
        (
            result(options={"open_probability": (0.25, 0.1)}),
            "2 inputs. Each loop is taken to be in manual from 10 % to 25 % of the time (--open-probability).",
        ),
        (
            result(exact((2, 0), 0.9, tolerates=-1), DCLI, inputs=("L", "V", "D"), options={"open_probability": None}),
            "3 inputs; left unused: D. Which loops are in manual follows the scenarios given.",
        ),
        (
            result(exact((2, 0), 0.9, tolerates=-1), inputs=("L", "V", "D"), options={"open_probability": None}),
            "3 inputs; left unused: V. Which loops are in manual follows the scenarios given.",
        ),
    ],
)
def test_what_was_read_and_assumed(given, rest):
    assert verdict.plant_sentence(given) == f"The plant has 2 outputs and {rest}"


def test_why_a_pairing_is_recommended():
    figures = "Recommended pairing 1,2: EID 0.75, VI 2, not DCLI."
    assert verdict.figures_sentence(result(SOUND)) == figures
    assert verdict.figures_sentence(result(UNSTABLE, SOUND)) == (
        f"{figures} The front's first point is passed over, as it is unstable in automatic."
    )
    assert verdict.figures_sentence(result(sampled((0, 1), 0.75))).endswith(
        "DCLI. Where the figures are sampled, it is chosen by the loops that it tolerates and then by availability."
    )
    assert ". In a sampled block without DCLI, it" in verdict.figures_sentence(
        result(sampled((0, 1), 0.75), blocks=TWO_BLOCKS)
    )
    assert verdict.figures_sentence(result(sampled((0, 1)))).endswith("DCLI.")
    assert verdict.figures_sentence(result(exact(tuple(range(16))))).startswith("Recommended pairing 1,2,3,")
    assert verdict.figures_sentence(result(exact(tuple(range(17))))).startswith("Recommended pairing: ")


@pytest.mark.parametrize(
    ("front", "changes", "sentence"),
    [
        (
            [DCLI],
            {},
            "no candidate beats this pairing on both EID and VI (2 candidates, 1,234 scored in full, 12.3 s).",
        ),
        (
            [UNSTABLE, SOUND],
            {"blocks": TWO_BLOCKS, "options": {"tolerate": 0}, "stats": Stats(None, 3, 0, 0.1234, {})},
            "no acceptable candidate beats the 2 pairings of the front on both EID and VI "
            "(3 block pairings scored in full, 0.12 s).",
        ),
        (
            [sampled((0, 1))],
            {"options": {"dcli": True, "tolerate": 1}, "proved": replace(ALL_PROVED, most_tolerated=2)},
            "no DCLI candidate beats this pairing on both EID and VI (2 candidates, 1,234 scored in full, 12.3 s). "
            "The figures are estimates.",
        ),
        (
            [SOUND],
            {"proved": replace(ALL_PROVED, most_tolerated=0)},
            "no candidate beats this pairing on both EID and VI (2 candidates, 1,234 scored in full, 12.3 s). "
            "No pairing tolerates 1 loop in manual.",
        ),
    ],
)
def test_a_proved_front(front, changes, sentence):
    assert verdict.proof_sentence(result(*front, status="optimal", **changes)) == f"Proved optimal: {sentence}"


def test_no_front():
    refuted = result(status="infeasible", explanation="Why.")
    assert verdict_text(refuted) == "There is no acceptable pairing. Why."
    assert verdict.proof_sentence(refuted) == "Proved infeasible."
    assert verdict.proof_sentence(result()) == (
        "No answer (unknown). The search reached its time limit: no acceptable pairing was found, but one may exist."
    )


@pytest.mark.parametrize(
    ("front", "proved", "claims"),
    [
        ([SOUND], Proved(True, True, 0.7495, 0), "the recommended pairing is the best of all, by EID and then VI"),
        ([UNSTABLE], Proved(True, True), "the front's first point is the best of all, by EID and then VI"),
        (
            [UNSTABLE, SOUND],
            Proved(True, True, 0.7001),
            "the front's first point is the best of all, by EID and then VI; no usable pairing beats the recommended "
            "one; no point of the front above an EID of 0.701 is missing",
        ),
        ([UNSTABLE, SOUND], Proved(True), "the front's first point is the best of all, by EID and then VI"),
        (
            [DCLI],
            Proved(above_eid=0.9995, min_rga=0.03, most_tolerated=2),
            "the recommended pairing is the best of those whose relative gains all reach 0.03",
        ),
        ([SOUND], Proved(above_eid=0.9981), "no point of the front above an EID of 0.999 is missing"),
        ([SOUND], Proved(most_tolerated=0), "no pairing tolerates 1 loop in manual"),
        ([SOUND], Proved(most_tolerated=2), "the most that any pairing tolerates is 2 loops in manual (--tolerate 2)"),
    ],
)
def test_what_is_proved_short_of_the_front(front, proved, claims):
    missing = "its later points may be missing" if proved.best else "better pairings may exist"
    assert verdict.proof_sentence(result(*front, proved=proved, stop_reason="interrupted")) == (
        f"Proved: {claims}. Not proved (feasible): the whole front. The search was interrupted, so {missing}."
    )


def test_no_tolerance_is_claimed_of_an_unstable_model_or_without_a_recommendation():
    for given in result(SOUND, stable=False), result(UNSTABLE):
        assert verdict.proof_sentence(replace(given, proved=Proved(most_tolerated=0))).startswith("Not proved")


LONGER = " A longer --time-limit may finish it."


@pytest.mark.parametrize(
    ("changes", "cause", "mend"),
    [
        ({}, "The search reached its time limit", LONGER),
        ({"blocks": of_loops(22)}, "The search reached its time limit", LONGER),
        ({"blocks": of_loops(23)}, "The search reached its time limit", ""),
        ({"blocks": of_loops(23), "options": {"dcli": True}}, "The search reached its time limit", LONGER),
        ({"options": {"max_exact_loops": 1}}, "The search reached its time limit", ""),
        ({"stop_reason": "too_large"}, "The plant is too large for a proof of the whole front", ""),
        (
            {"stop_reason": "complete", "options": {"prove": "best"}},
            "The search is complete, but rests on sampled figures",
            "",
        ),
        (
            {"stop_reason": "complete", "options": {"ignore_below": 0.1}},
            "Weak couplings were ignored in the search",
            " The figures are those of the full plant.",
        ),
    ],
)
def test_why_nothing_is_proved(changes, cause, mend):
    sentence = f"Not proved (feasible). {cause}, so better pairings may exist.{mend}"
    assert verdict.proof_sentence(result(SOUND, **changes)) == sentence


def test_only_prove_best_stops_at_the_best():
    for prove in "best", "front":
        given = result(SOUND, stop_reason="complete", options={"prove": prove}, proved=Proved(best=True))
        stops = verdict.proof_sentence(given).endswith(
            ". --prove best stops there, so its later points may be missing."
        )
        assert stops == (prove == "best")


def without(flag):
    return f"Without {flag}, `solve` tells how many loops in manual a pairing can tolerate. {REMEDY}"


@pytest.mark.parametrize(
    ("given", "step"),
    [
        (result(DCLI), ""),
        (result(), ""),
        (result(SOUND, options={"tolerate": 1}), REMEDY),
        (result(UNSTABLE), REMEDY),
        (result(status="infeasible"), REMEDY),
        (result(status="infeasible", options={"dcli": True}), without("--dcli")),
        (result(status="infeasible", options={"tolerate": 1}, stats=Stats(None, 0, 0, 0, {})), without("--tolerate")),
        (result(status="infeasible", options={"dcli": True}, stats=Stats(0, 0, 0, 0, {})), REMEDY),
        (
            result(DCLI, stable=False),
            "`looppair remedy` names the loops that stabilise the model. Close them with --close, and solve again.",
        ),
    ],
)
def test_the_next_step(given, step):
    assert verdict.next_step(given) == step


def test_a_rule_of_one_loop_is_not_told_as_part_of_a_pair():
    assert wording.rules_sentence([(0,), (2,), (1, 3)], True) == (
        "Never put loop 1 or loop 3 in manual. Never have these loops in manual together: 2 and 4."
    )


def test_a_share_near_one_is_not_rounded_to_one():
    assert [wording.share_cell(share) for share in (0.9996, 0.99, 1.0)] == ["1 - 0.0004", 0.99, 1]
