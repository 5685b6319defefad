"""The model against plans that an independent implementation scored."""

import numpy as np
import pytest

from support.shared import needs_shared
from support.stored_plans import CASE_NAMES, stored_goals


@needs_shared
@pytest.mark.parametrize('name', CASE_NAMES)
def test_coverage_and_rate_agree_with_every_stored_plan(name):
    for problem, goal in stored_goals(name):
        plan = problem.plan(np.array(goal['master_of']))
        assert plan.coverage == pytest.approx(goal['coverage'], abs=1e-3)
        assert plan.rate == pytest.approx(goal['rate'], abs=1e-6)
        assert plan.feasible
        value = problem.objective.value(plan.coverage, plan.rate)
        assert value == pytest.approx(goal['value'], rel=1e-3)
