"""`looppair assign`."""

from typing import TYPE_CHECKING, Annotated

from looppair.base.results import Presentable
from looppair.cli import options as shared
from looppair.cli.options import CONSTRAINTS, SEARCH, option

if TYPE_CHECKING:
    from looppair.plant.plant import Plant


def assign(
    plant: "Plant",
    formulation: shared.Formulation = "ria",
    top: Annotated[int, option(SEARCH, "How many pairings to list.", "K")] = 1,
    array: Annotated[
        str, option(SEARCH, "Pair on rga, iterative, erga, erea, rnga, rda, rra or cd-rra.", "KIND")
    ] = "rga",
    frequency: Annotated[float | None, option(SEARCH, "Pair on the RGA's magnitude at this frequency.", "W")] = None,
    horizon: Annotated[float | None, option(SEARCH, "For rda, rra and cd-rra.", "T")] = None,
    nrga_decay: shared.NrgaDecay = 4.0,
    time_limit: shared.TimeLimit = 60.0,
    positive_ni: Annotated[
        bool, option(CONSTRAINTS, "Accept only a positive Niederlinski index.", flag="--positive-ni")
    ] = False,
    dcli: shared.Dcli = False,
    min_eid: shared.MinEid = None,
    fix: shared.Fix = None,
    forbid: shared.Forbid = None,
    min_rga: shared.MinRga = None,
    max_rga: shared.MaxRga = None,
    open_probability: shared.OpenProbability = None,
    seed: shared.Seed = 0,
) -> Presentable:
    """Rank pairings by the assignment MILP alone. -o also writes the model, as .lp or .mps."""
    from looppair.search import assign as search

    return search.assign(
        plant,
        formulation=formulation.lower(),
        top=top,
        array=array.lower(),
        frequency=frequency,
        horizon=horizon,
        nrga_decay=nrga_decay,
        time_limit=time_limit,
        positive_ni=positive_ni,
        dcli=dcli,
        min_eid=shared.least_eid(min_eid),
        fix=shared.pairs(fix, plant),
        forbid=shared.pairs(forbid, plant),
        min_rga=min_rga,
        max_rga=max_rga,
        open_probability=shared.probabilities(open_probability),
        seed=seed,
    )
