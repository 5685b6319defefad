"""The smooth estimates agree with the model, and their gradients with finite differences."""

import numpy as np
import pytest

from covcomp_ros.placement.descent import Descent
from covcomp_ros.placement.layouts import Layouts
from covcomp_ros.placement.site import Site
from covcomp_ros.placement.smooth_rate import SmoothRate
from covcomp_ros.search.deadline import Deadline
from support.placing import random_mission


@pytest.mark.parametrize('seed', range(12))
def test_coverage_is_the_models(seed):
    problem = random_mission(seed)
    estimate = Site(problem).fine.measure(problem.positions, problem.radii_m)[0]
    assert estimate == pytest.approx(problem.coverage(np.arange(problem.size)), abs=0.002)


@pytest.mark.parametrize('seed', range(12))
def test_the_gradient_of_the_merit_is_its_slope(seed):
    site = Site(random_mission(seed))
    trial = site.score(Layouts(site).fresh(2), Deadline(0))
    positions, allocation = trial.layout.positions, trial.allocation
    rate = SmoothRate(allocation, site.radio, positions) if allocation.rate else None
    descent = Descent(site, trial.layout, rate, is_last=True)
    positions = positions + site.rng.normal(0, 30, positions.shape)
    step = site.rng.normal(0, 1e-5, positions.shape) * (np.arange(3) < site.rules.axes)
    rise = descent.merit(positions + step)[0] - descent.merit(positions - step)[0]
    assert rise == pytest.approx(2 * (descent.merit(positions)[1] * step).sum(), rel=0.01)
