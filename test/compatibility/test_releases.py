"""What each release promised, and what users stored with it. A folder holds one release."""

import json
from pathlib import Path

import pytest
import yaml

from covcomp_ros import Plan
from covcomp_ros.dispatch.assignment import read_assignment
from covcomp_ros.files.parameters.reading import read_settings
from support.command_line import covcomp
from support.public_names import public_names
from support.schemas import check_document

RELEASES = sorted(Path(__file__).parent.glob('[0-9]*'))
each_release = pytest.mark.parametrize('release', RELEASES, ids=lambda folder: folder.name)


def pinned(release):
    return set((release / 'public_names.txt').read_text().splitlines())


def flattened(tree, prefix=''):
    for name, value in tree.items():
        if isinstance(value, dict):
            yield from flattened(value, f'{prefix}{name}.')
        else:
            yield prefix + name, tuple(value) if isinstance(value, list) else value


def test_the_public_names_are_those_that_releases_have_pinned():
    # None may go. A new one is pinned on purpose, in the coming release's folder.
    assert set(public_names()) == set().union(*map(pinned, RELEASES))


@each_release
def test_a_stored_parameter_file_opens_whole_and_without_a_warning(release):
    path = release / 'parameters.yaml'
    stored = dict(flattened(yaml.safe_load(path.read_text())['/**']['ros__parameters']))
    settings = read_settings([str(path)], [], warn=pytest.fail, namespace=None)
    assert {name: settings[name] for name in stored} == stored


@each_release
def test_a_stored_plan_opens_whole(release):
    stored = json.loads((release / 'plan.json').read_text())
    check_document(stored)
    reopened = Plan.from_dict(stored).to_dict()
    assert {name: reopened[name] for name in stored} == stored


@each_release
def test_a_dispatcher_routes_by_a_stored_assignment(release):
    text = (release / 'assignment.json').read_text()
    check_document(json.loads(text))
    assert read_assignment(text).task_fractions == json.loads(text)['task_fractions'] != {}


@each_release
def test_stored_files_still_give_the_stored_plan_which_was_proved_optimal(release):
    stored = json.loads((release / 'plan.json').read_text())
    files = release / 'swarm.csv', '--params-file', release / 'parameters.yaml'
    plan = json.loads(covcomp('plan', *files, '--json').out)
    assert [uav['position'] for uav in plan['uavs']] == [uav['position'] for uav in stored['uavs']]
    assert plan['rate'] == pytest.approx(stored['solver']['upper_bound'], rel=1e-5)
    assert plan['coverage'] == pytest.approx(stored['coverage'], abs=1e-3)
