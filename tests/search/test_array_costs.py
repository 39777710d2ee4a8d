import looppair
from looppair.search.array_costs import on_array
from looppair.search.candidates import find_candidates
from looppair.search.options import SharedOptions


def costed(name, kind, frequency=None):
    plant = looppair.read(name)
    options = SharedOptions().resolved(plant)
    return on_array(find_candidates(plant, options), options, kind, frequency, None)


def test_a_gramian_array_is_summed_and_warns_of_units():
    found = costed("wood-berry", "hiia")
    assert (found.formulation, found.candidates.objective.maximise) == ("sum", True)
    assert "units" in found.warnings[0]


def test_a_better_pairing_that_is_no_candidate_is_named():
    assert "pairing 2,1 interacts less" in costed("pressure-vessel", "rga", 0.01).warnings[0]
    assert costed("pressure-vessel", "rga", 10).warnings == ()
