"""Private: the `exact` solver, which proves its plan optimal or bounds what any plan can score.

A proof has stages, in the order in which plans are ranked: the objective under its constraint;
how close a plan can come, if none is feasible; and the tie-break. docs/model.md says more.
"""

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.objective import TOLERANCE, Objective
from covcomp_ros.model.problem import Problem
from covcomp_ros.solvers import refined
from covcomp_ros.solvers.algorithm1.clustering import all_masters
from covcomp_ros.solvers.deadline import Deadline, scoring_time_s
from covcomp_ros.solvers.exact.boxes import COVERAGE, RATE, Floor, Score
from covcomp_ros.solvers.exact.prices import list_offers
from covcomp_ros.solvers.exact.proof import Proof
from covcomp_ros.solvers.exact.safe_cells import exact_cells
from covcomp_ros.solvers.solution import Solution

# Shares of the time that remains at each point.
_SEED_SHARE, _OFFERS_SHARE, _CELLS_SHARE = 0.4, 0.7, 0.7
# The MILP has n² variables, and past this size they no longer fit a small computer's memory.
_MAX_BARE_MILP_UAVS = 300


def search(problem: Problem, deadline: Deadline, start: Ints | None) -> Solution:
    """Begin with the plan of `refined`, then improve it or prove that nothing can."""
    roles = refined.search(problem, deadline.portion(_SEED_SHARE), start).master_of
    problem.coverage(roles)  # Scored now, so that the proof gets the time that is truly left.
    deadline = deadline.portion(1, scoring_time_s(0, problem.size, problem.region.dimensions))
    offers = list_offers(problem, deadline.portion(_OFFERS_SHARE))
    cells = exact_cells(problem, _CELLS_SHARE * deadline.remaining_s) if offers else None
    return _prove(problem, Proof(problem, cells, offers, roles, deadline))


def search_milp(problem: Problem, deadline: Deadline, start: Ints | None) -> Solution:
    """HiGHS alone, with no search before it and no prices: a baseline for benchmarks."""
    fits = problem.size <= _MAX_BARE_MILP_UAVS
    cells = exact_cells(problem, deadline.remaining_s) if fits else None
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
