"""Imports point toward the model, and only the nodes know ROS."""

import ast
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import find_spec
from pathlib import Path

import pytest

from support.shared import REPOSITORY

PACKAGE = REPOSITORY / 'covcomp_ros'
LAYERS = [
    *('errors', 'names', 'settings', 'model', 'search', 'solvers', 'placement', 'tracking'),
    *('files', 'sim', 'dispatch', 'replanning', 'diagnosis', '_api', 'views', 'nodes', 'cli'),
]
ROS_PREFIXES = ('rcl', 'rosidl', 'launch', 'ament_', 'builtin_interfaces')
# These have no underscore, but are rclpy's C layer, or what its executor and clock are made of.
RCLPY_INSIDES = {'impl', 'handle', 'waitable', 'time_source'}
MODULES = sorted(path for path in PACKAGE.rglob('*.py') if path != PACKAGE / '__init__.py')


def syntax_of(path):
    return ast.parse(path.read_text(encoding='utf-8'))


def imports_of(path):
    for node in ast.walk(syntax_of(path)):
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
        assert used <= allowed, path


@pytest.mark.parametrize('layer', [layer for layer in LAYERS if layer != 'nodes'])
def test_only_the_nodes_import_ros(layer):
    for path in modules_in(layer):
        for package, *_ in imports_of(path):
            assert not package.startswith(ROS_PREFIXES), path
            assert not package.endswith(('_msgs', '_srvs')), path


def test_no_modules_import_each_other_in_a_circle_not_even_inside_functions():
    def name_of(path):
        module = path.parent if path.stem == '__init__' else path.with_suffix('')
        return module.relative_to(REPOSITORY).parts

    paths = {name_of(path): path for path in MODULES}
    graph = {
        # What `from a import b` needs is the module a.b if there is one, and otherwise a.
        name: {one if one in paths else one[:-1] for one in map(tuple, imports_of(path))}
        for name, path in paths.items()
    }
    assert ('covcomp_ros', 'errors') in graph['covcomp_ros', 'settings', 'values']
    TopologicalSorter(graph).prepare()  # its CycleError names the circle


def test_no_two_classes_have_the_same_name():
    names = Counter(
        node.name.lstrip('_')
        for path in MODULES
        for node in syntax_of(path).body
        if isinstance(node, ast.ClassDef)
    )
    assert 'Plan' in names
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize('layer', ['search', 'solvers', 'placement', 'replanning'])
def test_searches_never_ask_which_kind_of_channel_they_have(layer):
    assert [path for path in modules_in(layer) if 'is_shared' in path.read_text('utf-8')] == []


def test_one_module_touches_what_is_private_to_rclpy():
    def is_private(name):
        return name.startswith('_') and not name.endswith('__')

    def uses_in(tree):
        """Each attribute, with what it is taken from."""
        nodes = (node for node in ast.walk(tree) if isinstance(node, ast.Attribute))
        return {(ast.unparse(node.value), node.attr) for node in nodes}

    def trespasses(path):
        for package, *names in imports_of(path):
            if package == 'rclpy':
                yield from (name for name in names if is_private(name) or name in RCLPY_INSIDES)
        tree = syntax_of(path)
        for owner, name in uses_in(tree):
            if name in RCLPY_INSIDES or (is_private(name) and owner not in ('self', 'os')):
                yield name
        for kind in ast.walk(tree):
            if isinstance(kind, ast.ClassDef) and any('Node' in ast.unparse(b) for b in kind.bases):
                yield from (name for _, name in uses_in(kind) & private_to_nodes)

    if not (rclpy := find_spec('rclpy')):
        pytest.skip('rclpy is missing')
    node_source = syntax_of(Path(rclpy.origin).with_name('node.py'))
    private_to_nodes = {
        use for use in uses_in(node_source) if use[0] == 'self' and is_private(use[1])
    }
    found = {path.name: names for path in modules_in('nodes') if (names := set(trespasses(path)))}
    assert {'handle', 'waitable', '_parameter_overrides'} <= found.pop('rclpy_internals.py')
    assert not found


def test_the_python_api_solves_without_loading_ros():
    program = (
        'import sys; from covcomp_ros import *; solve(Swarm([[0, 0]])); '
        'assert "rclpy" not in sys.modules'
    )
    subprocess.run([sys.executable, '-c', program], check=True, cwd=REPOSITORY)
