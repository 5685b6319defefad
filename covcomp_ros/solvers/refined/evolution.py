"""The search for small swarms: breed master sets on estimates, and balance the best for real."""

from dataclasses import dataclass
from random import Random

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.cells import Cells
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.solvers.refined.balancing import Balancer
from covcomp_ros.solvers.refined.breeding import Breeder
from covcomp_ros.solvers.refined.incumbent import Incumbent
from covcomp_ros.solvers.refined.links import link_up
from covcomp_ros.solvers.refined.market import clear_market
from covcomp_ros.solvers.refined.set_scores import SHARPNESS, SetScores

# Each generation.
_PARENTS, _CHILDREN, _SURVIVORS, _LONG_SHOTS = 20, 128, 300, 2
_FOUNDER_ENTRIES = 20_000  # sets times UAVs
_PRICE_STEPS = 8
# A child's prices start this far from equal toward its parent's.
_HEREDITY = 0.8
_PATIENCE, _FINALISTS, _FINAL_PATIENCE = 12, 4, 80
# Few workers round badly, and their steps are cheap: this many steps times UAVs.
_PATIENT_WORK = 480
# Merit lost for each turn as a parent, and for each better set of the same size.
_WEAR, _CROWDING = 0.004, 0.001
# How dearly a broken constraint counts. Lenient generations cross infeasible ground.
_STRICTNESS = (1.5, 3.0, 10.0, 100.0)
# Until one set proves feasible, each miss makes the next pick more cautious.
_OPTIMISM, _DISAPPOINTMENT = 1.01, 0.97
# Levels are cautious estimates, so whole workers can do a little better.
_HIGHEST_REACH = 1.05
_STALLED_GENERATIONS, _IDLE_RESTARTS = 14, 3
# A restart has stalled while its best merit gains less than this.
_PROGRESS = 2e-3


@dataclass
class _Population:
    sets: Bools  # (p, n)
    log_pulls: Floats  # (p, n)
    coverage: Floats  # (p,)
    levels: Floats  # (p,)
    rates: Floats  # (p,) NaN until balanced
    turns: Floats  # (p,) as a parent

    def pick(self, rows: Ints) -> '_Population':
        return _Population(*(column[rows] for column in vars(self).values()))

    def join(self, other: '_Population') -> '_Population':
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return _Population(*map(np.concatenate, pairs))


class Evolution:
    def __init__(self, problem: Problem, cells: Cells, best: Incumbent, deadline: Deadline) -> None:
        self._problem, self._best, self._deadline = problem, best, deadline
        self._rng = np.random.default_rng(problem.settings['seed'])
        self._random = Random(problem.settings['seed'])
        self._scores = SetScores(problem, cells)
        self._breeder = Breeder(problem, self._scores, self._rng)
        # A set's key is the sum of its masters' tags.
        self._tags = self._rng.integers(1, 2**54, problem.size)
        self._seen: set[int] = set()
        self._balanced_rates: dict[int, float] = {}
        self._record = -np.inf  # the highest merit of any balanced set
        self._early_misses, self._has_met_rate = 0, False
        self._finalists: list[tuple[float, Balancer]] = []
        # By master count, the share of the level that whole workers reach. It starts hopeful.
        self._reach_samples = np.full(problem.size + 1, 0.3)
        self._reach_sums = _HIGHEST_REACH * self._reach_samples

    def run(self, start_masters: Ints | None) -> None:
        """Restart from fresh sets until that stops paying. Known sets join the first start."""
        known = [self._best.masters] + ([] if start_masters is None else [start_masters])
        idle_restarts, starting_s = 0, 0.0
        while idle_restarts < _IDLE_RESTARTS and self._deadline.remaining_s > starting_s:
            advances, began_s = self._best.advances, self._deadline.elapsed_s
            population = self._founders(known)
            known, starting_s = [], self._deadline.elapsed_s - began_s
            self._evolve(population)
            self._rebalance_finalists()
            idle_restarts = idle_restarts + 1 if self._best.advances == advances else 0

    def _founders(self, known: list[Ints]) -> _Population:
        self._seen.clear()
        given = [np.isin(np.arange(self._problem.size), masters) for masters in known]
        chains = self._breeder.greedy_chains(self._deadline)
        most = _FOUNDER_ENTRIES // self._problem.size
        sets = np.vstack([*given, self._rng.permutation(chains)[:most]])
        return self._scored(sets, np.zeros(sets.shape), 2 * _PRICE_STEPS)

    def _evolve(self, population: _Population) -> None:
        stalled, record = 0, -np.inf
        while len(population.sets) and stalled < _STALLED_GENERATIONS:
            self._balance_likeliest(population, np.isnan(population.rates))
            for _ in range(_LONG_SHOTS if stalled > 1 else 0):
                self._balance_likeliest(population, self._could_set_a_record(population))
            if self._deadline.expired:
                return
            merits = self._merit(population, population.rates)
            proven = merits[~np.isnan(merits)].max(initial=-np.inf)
            self._record = max(self._record, proven)
            stalled, record = (0, proven) if proven > record + _PROGRESS else (stalled + 1, record)
            population = self._survivors(population)
            population = population.join(self._children(population))

    def _survivors(self, population: _Population) -> _Population:
        """Best first."""
        strictness = self._rng.choice(_STRICTNESS)
        merit = self._merit(population, self._expected_rates(population), strictness)
        merit -= _WEAR * population.turns
        sizes = population.sets.sum(axis=1)
        order = np.lexsort((-merit, sizes))
        places = np.arange(len(order)) - np.searchsorted(sizes[order], sizes[order])
        merit[order] -= _CROWDING * places
        return population.pick(np.argsort(-merit)[:_SURVIVORS])

    def _children(self, population: _Population) -> _Population:
        population.turns[:_PARENTS] += 1
        rows, mates = self._rng.integers(0, min(_PARENTS, len(population.sets)), (2, _CHILDREN))
        parents, log_pulls = population.sets[rows], population.log_pulls[rows]
        typical = log_pulls.sum(axis=1) / parents.sum(axis=1)
        children = self._breeder.children(parents, population.sets[mates])
        inherited = np.where(parents, _HEREDITY * log_pulls, _HEREDITY * typical[:, None])
        return self._scored(children, inherited, _PRICE_STEPS)

    def _scored(self, sets: Bools, log_pulls: Floats, price_steps: int) -> _Population:
        """Those of the sets that are new since the last restart, and not empty."""
        fresh, rates = [], []
        for row, key in enumerate((sets * self._tags).sum(axis=1).tolist()):
            if key and key not in self._seen:
                self._seen.add(key)
                fresh.append(row)
                rates.append(self._balanced_rates.get(key, np.nan))
        sets = sets[fresh]
        levels, log_pulls = self._scores.levels(sets, log_pulls[fresh], price_steps)
        coverage = self._scores.coverage(sets)
        return _Population(sets, log_pulls, coverage, levels, np.array(rates), np.zeros(len(sets)))

    def _expected_rates(self, population: _Population) -> Floats:
        reach = (self._reach_sums / self._reach_samples)[population.sets.sum(axis=1)]
        return np.where(np.isnan(population.rates), reach * population.levels, population.rates)

    def _merit(
        self, population: _Population, rates: Floats, strictness: float = _STRICTNESS[-1]
    ) -> Floats:
        """The objective's logarithm, with the constraint as a penalty and slack as a bonus."""
        objective = self._problem.objective
        coverage = population.coverage + 1e-12
        if objective.name == 'weighted':
            return np.log(rates + objective.coverage_weight * coverage)
        if objective.name == 'max_rate':
            value, slack = rates, np.log(coverage / max(self._best.needed_coverage, 1e-12))
        else:
            value, slack = coverage, np.log(rates / max(objective.arrival_rate, 1e-12))
        return np.log(value) + np.minimum(strictness * slack, 0.5 / strictness**2 * slack)

    def _could_set_a_record(self, population: _Population) -> Bools:
        at_best = self._merit(population, _HIGHEST_REACH * population.levels)
        return np.isnan(population.rates) & (at_best > self._record)

    def _balance_likeliest(self, population: _Population, among: Bools) -> None:
        waiting = np.flatnonzero(among)
        if not len(waiting):
            return
        optimism = _OPTIMISM * _DISAPPOINTMENT**self._early_misses
        merits = self._merit(population, optimism * self._expected_rates(population))
        if self._problem.objective.name == 'max_rate':
            # Coverage is no estimate, so a set that misses it waits for all that do not.
            merits -= 1e3 * (population.coverage < self._best.needed_coverage - 1e-4)
        row = waiting[merits[waiting].argmax()]
        masters = np.flatnonzero(population.sets[row])
        links = link_up(self._problem, masters, self._scores.table)
        prices = np.exp(population.log_pulls[row, masters] / SHARPNESS)
        market = clear_market(links, prices, steps=3, sharpness=24)
        balancer = Balancer(market, self._problem.size, self._random)
        balancer.run(max(_PATIENCE, _PATIENT_WORK // self._problem.size), self._deadline)

        population.rates[row] = self._balanced_rates[int(self._tags[masters].sum())] = balancer.rate
        self._has_met_rate |= self._problem.objective.is_feasible(1.0, balancer.rate)
        self._early_misses = 0 if self._has_met_rate else self._early_misses + 1
        self._reach_sums[len(masters)] += balancer.rate / population.levels[row]
        self._reach_samples[len(masters)] += 1
        if self._best.could_lose_to(population.coverage[row], balancer.rate * 1.02):
            self._finalists.append((population.coverage[row], balancer))
        if self._best.could_lose_to(population.coverage[row], balancer.rate):
            self._best.offer(balancer.master_of())

    def _rebalance_finalists(self) -> None:
        """Give the near misses more patience."""
        rank = self._problem.objective.rank
        self._finalists.sort(key=lambda item: rank(item[0], item[1].rate * 1.02), reverse=True)
        for coverage, balancer in self._finalists[:_FINALISTS]:
            balancer.run(_FINAL_PATIENCE, self._deadline)
            if self._best.could_lose_to(coverage, balancer.rate):
                self._best.offer(balancer.master_of())
        self._finalists = []
