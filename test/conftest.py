"""Set-up for all tests, and fixtures for those that run real ROS nodes."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

# Humble's pytest 6.2 has no `pythonpath` setting.
sys.path[:0] = [str(folder) for folder in Path(__file__).resolve().parents[:2]]

from support.ros_domain import free_domain, local_environment, require_rclpy  # noqa: E402

# Humble always checks the type and range of each message field. Later releases do so only with
# this, which they read when a message package is imported. Subprocesses inherit it.
os.environ['ROS_PYTHON_CHECK_FIELDS'] = '1'

# These modules import ROS at the top. test_ros_domain.py reports that it is missing.
collect_ignore_glob = [] if find_spec('rclpy') else ['nodes/*']


@pytest.fixture
def ros_domain(monkeypatch, tmp_path):
    """A domain of the test's own, set in the environment that its subprocesses inherit."""
    require_rclpy()
    with free_domain() as domain_id:
        for name, value in local_environment(domain_id).items():
            monkeypatch.setenv(name, value)
        monkeypatch.setenv('ROS_LOG_DIR', str(tmp_path / 'ros_log'))
        yield domain_id


@pytest.fixture
def ros(ros_domain, tmp_path):
    """A ``RosGraph`` in that domain."""
    from support.ros_graph import RosGraph

    graph = RosGraph(ros_domain, tmp_path)
    yield graph
    graph.close()
