"""New master sets, a batch at a time. A batch is a boolean array (sets, n)."""

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.solvers.refined.set_scores import SetScores

_CHAINS = 12
_CROSSED_SHARE = 0.15
# Of the other children, this share only gains a master, as many only lose one, and the rest swap.
_RESIZED_SHARE = 0.1
_CHOICE_NOISE = 0.3
_MOST_TASTE = 4.0


class Breeder:
    def __init__(self, problem: Problem, scores: SetScores, rng: np.random.Generator) -> None:
        self._problem, self._scores, self._rng = problem, scores, rng

    def greedy_chains(self, deadline: Deadline) -> Bools:
        """Sets of every size, each chain trading coverage against strength in its own way."""
        problem, rng = self._problem, self._rng
        tastes = rng.uniform(0, _MOST_TASTE, (_CHAINS, 1))
        chains = [np.tile(problem.required, (_CHAINS, 1))]
        while not deadline.expired:
            gains = self._appeal(chains[-1], tastes) * rng.uniform(0.8, 1, chains[-1].shape)
            if not gains.any():
                break
            chains.append(chains[-1].copy())
            chains[-1][np.arange(_CHAINS), gains.argmax(axis=1)] |= gains.any(axis=1)
        return np.vstack(chains)

    def children(self, parents: Bools, mates: Bools) -> Bools:
        """One child for each row."""
        crossed = int(_CROSSED_SHARE * len(parents))
        mutants = self._mutate(parents[crossed:])
        return np.vstack([self._cross(parents[:crossed], mates[:crossed]), mutants])

    def _cross(self, parents: Bools, mates: Bools) -> Bools:
        """The mate's masters in a zone around a random UAV, and the parent's elsewhere."""
        centres, rims = self._rng.integers(0, self._problem.size, (2, len(parents)))
        closeness = self._scores.closeness
        in_zone = closeness[centres] > closeness[centres, rims][:, None]
        return np.where(in_zone, mates, parents)

    def _mutate(self, parents: Bools) -> Bools:
        problem, rng = self._problem, self._rng
        children, kinds = parents.copy(), rng.random(len(parents))

        losing = np.flatnonzero(kinds > _RESIZED_SHARE)
        lottery = rng.random((len(losing), problem.size)) * (parents[losing] & ~problem.required)
        children[losing, lottery.argmax(axis=1)] = False
        children |= problem.required

        gaining = np.flatnonzero(kinds < 1 - _RESIZED_SHARE)
        tastes = rng.uniform(0, _MOST_TASTE, (len(gaining), 1))
        appeal = self._noisy(self._appeal(children[gaining], tastes))
        appeal[parents[gaining] | ~problem.eligible] = -np.inf
        children[gaining, appeal.argmax(axis=1)] = True
        return children & problem.eligible

    def _appeal(self, sets: Bools, tastes: Floats) -> Floats:
        """(sets, n): the coverage that a UAV would add, times its support to the power of taste."""
        support = self._scores.support(sets)
        support /= support.max(axis=1, keepdims=True)
        return np.where(self._problem.eligible, self._scores.gains(sets) * support**tastes, 0.0)

    def _noisy(self, gains: Floats) -> Floats:
        noise = self._rng.random((len(gains), 1)) * self._rng.gumbel(size=gains.shape)
        return gains / (gains.max(axis=1, keepdims=True) + 1e-12) + _CHOICE_NOISE * noise
