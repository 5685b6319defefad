"""Fixtures for tests that run real ROS nodes."""

import pytest

from support.ros_domain import free_domain, local_environment, require_rclpy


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


def pytest_pycollect_makemodule(module_path, parent):
    """Modules in test/nodes may import ROS at the top, so they are skipped before that."""
    if module_path.parent.name == 'nodes':
        return _RosModule.from_parent(parent, path=module_path)
    return None


class _RosModule(pytest.Module):
    def collect(self):
        require_rclpy()
        return super().collect()
