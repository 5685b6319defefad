"""Move all UAVs uphill at once, by L-BFGS on estimates of C and R. Constraints are penalties."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.placement.routes import Hops
from covcomp_ros.placement.site import Layout, Site
from covcomp_ros.placement.smooth_rate import SmoothRate

# The cost of breaking a constraint, by the square of the share by which it is broken.
_PENALTY = 200.0
# A penalty always gives a little, so it starts this much before the limit.
RATE_MARGIN, _LATENCY_MARGIN = 1.002, 1.02
# Near full coverage a shortfall counts against the ground that may stay unseen, plus this.
_LEAST_UNSEEN = 0.01
# The bands miss slivers, so where none may be left, the discs are taken to be smaller.
_NO_SLIVERS_FROM, _SMALLER = 0.995, 0.98
# A master gives up this share of its footprint to save one radius of travel.
_TRAVEL_COST = 4e-3
_ROUGH_STEPS, _FINE_STEPS = 40, 120


@dataclass
class Descent:
    """Without ``rate`` it only spreads the masters.

    The last one of a placement is finer, and prefers short flights.
    """

    site: Site
    layout: Layout
    rate: SmoothRate | None = None
    master_of: Ints | None = None
    rate_margin: float = RATE_MARGIN
    is_last: bool = False

    def __post_init__(self) -> None:
        self._masters = self.layout.masters
        self._tethers = self.site.radio.routes_to_stations(self.layout.positions, self._masters)

    def run(self) -> tuple[Layout, float, float]:
        """The new layout, with its estimated C and R. R is infinite without ``rate``."""
        site, start = self.site, self.layout.positions
        moving, axes = np.flatnonzero(site.rules.movable), site.rules.axes
        # A worker's variables are its offset from its master, or it would hold that one back.
        leaders = moving if self.master_of is None else self.master_of[moving]
        is_led = (leaders != moving) & site.rules.movable[leaders]
        led, leaders = np.flatnonzero(is_led), np.searchsorted(moving, leaders[is_led])
        # In these units the first step, which has a length of 1, is a sensible one.
        unit_m, count = site.radius_m / 2, len(self._masters)

        def positions_at(variables: Floats) -> Floats:
            shifts, positions = variables.reshape(-1, axes) * unit_m, start.copy()
            shifts[led] += shifts[leaders]
            positions[moving, :axes] += shifts
            return positions

        def cost(variables: Floats) -> tuple[float, Floats]:
            merit, gradient = self.merit(positions_at(variables))
            gradient = gradient[moving, :axes]
            np.add.at(gradient, leaders, gradient[led])
            return -count * merit, -count * unit_m * gradient.ravel()

        steps, tolerance = (_FINE_STEPS, 1e-8) if self.is_last else (_ROUGH_STEPS, 1e-5)
        options = {'maxfun': steps, 'ftol': tolerance}
        variables = np.zeros(len(moving) * axes)
        if len(variables):
            variables = minimize(cost, variables, jac=True, method='L-BFGS-B', options=options).x
        self.merit(positions := positions_at(variables))
        return self.layout._replace(positions=positions), *self._scores

    def merit(self, positions: Floats) -> tuple[float, Floats]:
        """The logarithm of the objective less all penalties, and its (n, 3) gradient."""
        site, masters, objective = self.site, self._masters, self.site.problem.objective
        radii_m = site.problem.radii_m[masters]
        radii_m = radii_m * (_SMALLER if objective.coverage_floor > _NO_SLIVERS_FROM else 1)
        estimate = site.fine if self.is_last else site.rough
        coverage, spreading = estimate.measure(positions[masters], radii_m)
        gradient = np.zeros(positions.shape)
        if self.rate:
            merit, by_coverage = self._with_links(self.rate, positions, coverage, gradient)
        else:
            self._scores = coverage, np.inf
            merit, by_coverage = np.log(coverage + 1e-9), 1 / (coverage + 1e-9)
        gradient[masters] += by_coverage * spreading
        merit -= self._tether_cost(positions, gradient) + self._straying_cost(positions, gradient)
        if self.is_last:
            flights = (positions - site.problem.positions)[masters] / site.radius_m
            lengths = np.sqrt((flights**2).sum(axis=1, keepdims=True) + 1e-3)
            merit -= _TRAVEL_COST * lengths.mean()
            gradient[masters] -= _TRAVEL_COST / len(masters) / site.radius_m * flights / lengths
        return merit, gradient

    def _with_links(
        self, smooth: SmoothRate, positions: Floats, coverage: float, gradient: Floats
    ) -> tuple[float, float]:
        """The merit, and its slope in C. The links' part is added to ``gradient``."""
        radio, problem = self.site.radio, self.site.problem
        offsets = positions[smooth.hops.one] - positions[smooth.hops.other]
        lengths_m = radio.lengths_m(offsets)
        transfers_s, growth = smooth.transfers_s(lengths_m)
        rate, slopes = smooth.measure(transfers_s)
        self._scores = coverage, rate
        merit, by_coverage, by_log_rate = self._objective(coverage, rate)
        by_transfer = by_log_rate * slopes
        if limit_s := problem.settings['task.max_latency_s']:
            late = np.zeros(len(transfers_s))
            used = smooth.hops.route[smooth.is_used]
            late[used] = (transfers_s + smooth.compute_s)[used] * _LATENCY_MARGIN / limit_s - 1
            late = late.clip(min=0)
            merit -= _PENALTY * (late**2).mean()
            by_transfer -= 2 * _PENALTY * late * _LATENCY_MARGIN / limit_s / len(late)
        excess = radio.overreach(lengths_m) * smooth.is_used
        by_length = by_transfer[smooth.hops.route] * growth - self._hop_slopes(excess)
        _pull(gradient, smooth.hops, offsets * (by_length / lengths_m)[:, None])
        return merit - self._hop_cost(excess), by_coverage

    def _objective(self, coverage: float, rate: float) -> tuple[float, float, float]:
        """The merit, and its slopes in C and in the logarithm of R."""
        objective = self.site.problem.objective
        value = objective.value(coverage, rate) + 1e-9
        merit = np.log(value)
        by_coverage, by_log_rate = objective.value(1, 0) / value, objective.value(0, rate) / value
        if objective.rate_floor:
            short = max(np.log(objective.rate_floor * self.rate_margin / rate), 0)
            merit, by_log_rate = merit - _PENALTY * short**2, by_log_rate + 2 * _PENALTY * short
        if floor := objective.coverage_floor:
            unit = min(floor, 1 - floor + _LEAST_UNSEEN)
            short = max((floor - coverage) / unit + 0.01, 0)
            merit, by_coverage = merit - _PENALTY * short**2, 2 * _PENALTY * short / unit
        return merit, by_coverage, by_log_rate

    def _hop_cost(self, excess: Floats) -> float:
        return float(_PENALTY * excess @ excess / len(self._masters))

    def _hop_slopes(self, excess: Floats) -> Floats:
        return 2 * _PENALTY * excess / len(self._masters) / self.site.radio.range_m

    def _tether_cost(self, positions: Floats, gradient: Floats) -> float:
        """For hops to a station that are too long."""
        if not len(self._tethers.route):
            return 0.0
        offsets = positions[self._tethers.one] - positions[self._tethers.other]
        lengths_m = self.site.radio.lengths_m(offsets)
        excess = self.site.radio.overreach(lengths_m)
        _pull(gradient, self._tethers, -offsets * (self._hop_slopes(excess) / lengths_m)[:, None])
        return self._hop_cost(excess)

    def _straying_cost(self, positions: Floats, gradient: Floats) -> float:
        """For UAVs outside the area."""
        rules = self.site.rules
        points = positions[rules.movable, : rules.axes]
        strays = points - rules.nearest_inside(points)
        weight = _PENALTY / 10 / len(self._masters) / self.site.radius_m**2
        gradient[rules.movable, : rules.axes] -= 2 * weight * strays
        return float(weight * (strays**2).sum())


def _pull(gradient: Floats, hops: Hops, forces: Floats) -> None:
    np.add.at(gradient, hops.one, forces)
    np.subtract.at(gradient, hops.other, forces)
