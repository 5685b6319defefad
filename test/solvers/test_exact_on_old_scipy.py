"""ROS 2 Humble ships a SciPy without ``milp``."""

import sys

import pytest
import scipy.optimize

from covcomp_ros import InputError, Settings, Swarm, solve


def test_exact_says_in_one_line_what_it_needs(monkeypatch):
    monkeypatch.delattr(scipy.optimize, 'milp', raising=False)
    for module in [name for name in sys.modules if name.startswith('covcomp_ros.solvers.exact')]:
        monkeypatch.delitem(sys.modules, module)
    with pytest.raises(
        InputError, match=r'^solver exact needs SciPy 1\.9 .* set solver to refined$'
    ):
        solve(Swarm([[0, 0]]), Settings({'solver': 'exact'}))
