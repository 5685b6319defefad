"""The manifest and the files in config/ agree with the code."""

import ast
import re
import sys
from xml.etree import ElementTree

import pytest
import yaml

from covcomp_ros import Settings, __version__
from covcomp_ros.files.parameters.reading import read_settings
from support.shared import REPOSITORY

CONFIG = REPOSITORY / 'config'
MANIFEST = ElementTree.parse(REPOSITORY / 'package.xml')


def settings_in(path):
    return read_settings([str(path)], [], warn=pytest.fail)


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text(encoding='utf-8'))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition('.')[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition('.')[0]


def test_the_manifest_has_the_packages_version():
    assert MANIFEST.findtext('version') == __version__


def test_the_manifest_declares_all_that_is_imported():
    sources = [*REPOSITORY.glob('covcomp_ros/**/*.py'), *REPOSITORY.glob('launch/*.py')]
    imported = {package for path in sources for package in imported_packages(path)}
    declared = {key.text.removeprefix('python3-') for key in MANIFEST.iter('exec_depend')}
    # mpl_toolkits is part of matplotlib, and the others come with the `replay` and `maps` extras.
    undeclared = {'covcomp_ros', 'mpl_toolkits', 'shapefile', 'pymavlink', 'pyulog', 'rosbags'}
    undeclared |= {'backports', 'compression', 'lz4'}
    assert imported - sys.stdlib_module_names - declared <= undeclared


@pytest.mark.parametrize('path', sorted(CONFIG.glob('*.yaml')), ids=lambda path: path.name)
def test_a_parameter_file_is_valid_under_any_node_name_and_namespace(path):
    settings_in(path)
    assert next(iter(yaml.safe_load(path.read_text(encoding='utf-8')))) == '/**'


@pytest.mark.parametrize(
    'preset', ['aerostack2', 'ardupilot', 'crazyswarm2', 'gazebo', 'mavros', 'px4']
)
def test_the_wifi_file_and_a_preset_leave_each_others_values_alone(preset):
    paths = [str(CONFIG / 'wifi.yaml'), str(CONFIG / f'{preset}.yaml')]
    radio = {
        name: value for name, value in settings_in(paths[0]).items() if name.startswith('radio.')
    }
    for order in paths, paths[::-1]:
        assert read_settings(order, [], pytest.fail) == settings_in(paths[1]).replace(radio)


@pytest.mark.parametrize('name', ['large_tasks', 'lossy_link', 'lossy_link_fastdds3'])
def test_a_dds_profile_leaves_the_choice_of_networks_to_ros(name):
    """Humble keeps to localhost by adding a transport for loopback, beside those of the profile."""
    profiles = ElementTree.parse(REPOSITORY / 'examples' / f'{name}.xml')
    assert {kind.text for kind in profiles.iterfind('.//{*}type')} <= {'SHM'}
    assert not profiles.findall('.//{*}builtinTransports')


def test_the_profiles_for_lossy_links_differ_only_in_spelling():
    older, newer = (
        ElementTree.canonicalize(from_file=path, strip_text=True)
        for path in sorted(REPOSITORY.glob('examples/lossy_link*.xml'))
    )
    assert older.replace('heartbeatPeriod', 'heartbeat_period') == newer


def test_the_file_to_copy_holds_the_defaults_and_its_examples_are_valid(tmp_path):
    assert settings_in(CONFIG / 'planner.yaml') == Settings()
    uncommented = tmp_path / 'mission.yaml'
    text = (CONFIG / 'planner.yaml').read_text(encoding='utf-8')
    uncommented.write_text(re.sub(r'(?m)^    # (?= *\w+:)', '    ', text), encoding='utf-8')
    assert settings_in(uncommented)['offsets.uav_1'] == (25, 0, 0)


def test_the_parameter_files_in_the_guide_to_connecting_are_valid(tmp_path):
    guide = (REPOSITORY / 'docs' / 'connecting.md').read_text(encoding='utf-8')
    examples = re.findall(r'```yaml\n(.*?)```', guide, re.DOTALL)
    assert examples
    for example in examples:
        (tmp_path / 'example.yaml').write_text(example, encoding='utf-8')
        assert settings_in(tmp_path / 'example.yaml') != Settings()
