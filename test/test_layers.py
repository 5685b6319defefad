"""Imports point toward the model, and only the nodes know ROS."""

import ast
import subprocess
import sys

import pytest

from support.shared import REPOSITORY

PACKAGE = REPOSITORY / 'covcomp_ros'
LAYERS = [
    *('errors', 'names', 'settings', 'model', 'search', 'solvers', 'tracking', 'files', 'sim'),
    *('dispatch', 'replanning', 'diagnosis', '_api', 'views', 'nodes', 'cli'),
]
# These still ask for advice from below, or lay it out.
UPWARD = {
    'diagnosis/role_reasons.py',
    'replanning/pipeline.py',
    'replanning/replanner.py',
    'replanning/steady/__init__.py',
}
ROS_PREFIXES = ('rcl', 'rosidl', 'launch', 'ament_', 'builtin_interfaces')
MODULES = sorted(path for path in PACKAGE.rglob('*.py') if path != PACKAGE / '__init__.py')


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding='utf-8'))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split('.') for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f'{path} has a relative import'
            yield from ([*node.module.split('.'), alias.name] for alias in node.names)


def modules_in(layer):
    found = [path for path in MODULES if path.relative_to(PACKAGE).parts[0].split('.')[0] == layer]
    assert found
    return found


def test_every_module_is_in_a_layer():
    assert sorted(path for layer in LAYERS for path in modules_in(layer)) == MODULES


@pytest.mark.parametrize('layer', LAYERS)
def test_imports_point_toward_the_model(layer):
    allowed = {*LAYERS[: LAYERS.index(layer) + 1], '__version__'}
    for path in modules_in(layer):
        used = {
            name for parts in imports_of(path) if parts[0] == PACKAGE.name for name in parts[1:2]
        }
        assert used <= allowed or str(path.relative_to(PACKAGE)) in UPWARD, path


@pytest.mark.parametrize('layer', [layer for layer in LAYERS if layer != 'nodes'])
def test_only_the_nodes_import_ros(layer):
    for path in modules_in(layer):
        for package, *_ in imports_of(path):
            assert not package.startswith(ROS_PREFIXES), path
            assert not package.endswith(('_msgs', '_srvs')), path


def test_the_python_api_solves_without_loading_ros():
    program = (
        'import sys; from covcomp_ros import *; solve(Swarm([[0, 0]])); '
        'assert "rclpy" not in sys.modules'
    )
    subprocess.run([sys.executable, '-c', program], check=True, cwd=REPOSITORY)
