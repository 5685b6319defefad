"""Private: the `exact` solver, which proves its plan optimal or bounds what any plan can score.

A proof has stages, in the order in which plans are ranked: the objective under its constraint;
how close a plan can come, if none is feasible; and the tie-break. docs/model.md says more.
"""

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.objective import TOLERANCE, Objective
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.deadline import Deadline, scoring_time_s
from covcomp_ros.solvers import refined
from covcomp_ros.solvers.algorithm1.clustering import all_masters
from covcomp_ros.solvers.exact.boxes import COVERAGE, RATE, Floor, Score
from covcomp_ros.solvers.exact.prices import list_offers
from covcomp_ros.solvers.exact.proof import Proof
from covcomp_ros.solvers.exact.safe_cells import cutting_time_s, exact_cells
from covcomp_ros.solvers.solution import Solution

# The search's share of the budget: less where there is time for exact cells and so a tight bound.
_SEED_SHARE_BEFORE_A_PROOF, _SEED_SHARE_OTHERWISE = 0.4, 0.85
# Of the time that remains, the most that cutting cells or listing offers may take.
_SETUP_SHARE = 0.7
# The MILP has n² variables, and past this size they no longer fit a small computer's memory.
_MAX_BARE_MILP_UAVS = 300


def search(problem: Problem, deadline: Deadline, start: Ints | None) -> Solution:
    """Begin with the plan of `refined`, then improve it or prove that nothing can."""
    cutting_s = cutting_time_s(problem)
    can_cut = cutting_s < _SETUP_SHARE * (1 - _SEED_SHARE_BEFORE_A_PROOF) * deadline.remaining_s
    seed_share = _SEED_SHARE_BEFORE_A_PROOF if can_cut else _SEED_SHARE_OTHERWISE
    roles = refined.search(problem, deadline.portion(seed_share), start).master_of
    problem.coverage(roles)  # Scored now, so that the proof gets the time that is truly left.

    deadline = deadline.portion(1, scoring_time_s(0, problem.size, problem.region.dimensions))
    offers = list_offers(problem, deadline.portion(_SETUP_SHARE))
    cells = (
        exact_cells(problem) if offers and cutting_s < _SETUP_SHARE * deadline.remaining_s else None
    )
    return _prove(problem, Proof(problem, cells, offers, roles, deadline))


def search_milp(problem: Problem, deadline: Deadline, start: Ints | None) -> Solution:
    """HiGHS alone, with no search before it and no prices: a baseline for benchmarks."""
    fits = problem.size <= _MAX_BARE_MILP_UAVS and cutting_time_s(problem) < deadline.remaining_s
    cells = exact_cells(problem) if fits else None
    return _prove(problem, Proof(problem, cells, None, all_masters(problem), deadline))


def _prove(problem: Problem, proof: Proof) -> Solution:
    score, constraints = _first_stage(problem.objective)
    bound, proved = proof.maximise(score, constraints, proof.all_plans())
    feasible = problem.rank(proof.roles)[0]
    if proved and not feasible:
        score, constraints = constraints[0][0], []
        bound, proved = proof.maximise(score, constraints, proof.all_plans())
    if proved:
        reached = score.of(problem.coverage(proof.roles), problem.rate(proof.roles))
        ties = [*constraints, (score, reached * (1 - TOLERANCE))]
        tie_break = RATE if score == COVERAGE else COVERAGE
        proof.maximise(tie_break, ties, proof.all_plans().below(score, bound))
    if not feasible:
        return Solution(proof.roles)
    return Solution(proof.roles, float(min(bound, 1.0) if score == COVERAGE else bound))


def _first_stage(objective: Objective) -> tuple[Score, list[Floor]]:
    if objective.name == 'max_coverage':
        return COVERAGE, [(RATE, objective.arrival_rate * (1 - TOLERANCE))]
    if objective.name == 'max_rate':
        return RATE, [(COVERAGE, objective.min_coverage - TOLERANCE)]
    return Score(1, objective.coverage_weight), []
