"""Private: the `exact` solver, which proves its plan optimal or bounds what any plan can score."""

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.exact_cells import cutting_time_s, exact_cells
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.solvers import refined
from covcomp_ros.solvers.exact.prices import list_offers
from covcomp_ros.solvers.exact.proof import Proof
from covcomp_ros.solvers.solution import Solution

# The search's share of the budget: less where there is time for exact cells and so a tight bound.
_SEED_SHARE_BEFORE_A_PROOF, _SEED_SHARE_OTHERWISE = 0.25, 0.85
# Of the time that remains, the most that cutting cells or listing offers may take.
_SETUP_SHARE = 0.7


def search(problem: Problem, deadline: Deadline, start: Ints | None) -> Solution:
    """Begin with the plan of `refined`, then improve it or prove that nothing can."""
    cutting_s = cutting_time_s(problem)
    can_cut = cutting_s < _SETUP_SHARE * (1 - _SEED_SHARE_BEFORE_A_PROOF) * deadline.remaining_s
    seed_share = _SEED_SHARE_BEFORE_A_PROOF if can_cut else _SEED_SHARE_OTHERWISE
    seed = refined.search(problem, deadline.portion(seed_share), start)
    if seed.upper_bound is not None:
        return seed
    problem.coverage(seed.master_of)  # Scored now, so that the proof gets the time truly left.

    deadline = deadline.portion(1, problem.scoring_time_s(0))
    offers = list_offers(problem, deadline.portion(_SETUP_SHARE))
    can_cut = offers is not None and cutting_s < _SETUP_SHARE * deadline.remaining_s
    cells = exact_cells(problem) if can_cut else None
    return Proof(problem, cells, offers, seed.master_of, deadline).run()
