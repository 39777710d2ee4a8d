"""Under an uncertainty, a first acceptable pairing: the MILP's, with a cut for each witness against its solutions."""

from looppair.base.aliases import Pairing
from looppair.base.budget import Budget
from looppair.search.block_search import BlockSearch
from looppair.search.part import Part
from looppair.search.stages import front
from looppair.search.stages.seeds import assignments_under_cuts
from looppair_formulations.cuts import Cut, no_good

_ROUNDS = 40
_MOST_CUTS = 30


def applies(search: BlockSearch) -> bool:
    """The tree of a small block is quicker than the MILP."""
    problem = search.problem
    wanted = problem.error_demand is not None and search.context.strategy.seeds and not search.front.points
    return wanted and not problem.only_candidate and not (problem.exact and front.is_small(search))


def run(part: Part, search: BlockSearch, turn: Budget) -> None:
    problem, cuts = search.problem, list[Cut]()

    def against(columns: Pairing) -> list[Cut]:
        return cuts

    for inputs in assignments_under_cuts(problem, turn, against, _ROUNDS):
        ruling, columns = problem.rule_on(inputs), problem.columns(inputs).tolist()
        if ruling.holds is not False:
            search.score(inputs)
        if search.front.points or turn.exhausted:
            return
        cuts[:] = (no_good(columns, loops) for loops in ruling.failing[:_MOST_CUTS])
