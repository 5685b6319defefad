"""docs/first-mission.md: its files are the examples, and its commands print what it shows."""

import csv
import os
import re
import shlex

import pytest

from support import launching
from support.command_line import COVCOMP, covcomp
from support.detections import detections_in
from support.shared import REPOSITORY

PAGE = (REPOSITORY / 'docs' / 'first-mission.md').read_text(encoding='utf-8')
BLOCKS = re.findall(r'```(\w+)\n(.*?)```', PAGE.replace('\\\n', ''), re.DOTALL)
COMMANDS = [
    (shlex.split(line), place)
    for place, (kind, text) in enumerate(BLOCKS)
    if kind == 'sh'
    for line in text.splitlines()
]
prefix = launching.prefix


def squeezed(text):
    return '\n'.join(' '.join(line.split()) for line in text.splitlines())


def test_the_files_shown_are_the_examples():
    shown = [text for kind, text in BLOCKS if kind in ('csv', 'yaml')]
    names = ['mission.csv', 'mission.yaml', 'mission_links.csv']
    assert shown == [(REPOSITORY / 'examples' / name).read_text() for name in names]


def is_printed(shown, line):
    """A search may end elsewhere: figures may differ by 5%, and drones of a kind may trade."""
    parts = re.split(r'(\d+\.\d+)', re.sub(r'(light|heavy)\d', r'\1...', shown))
    words = ['.*'.join(map(re.escape, part.split('...'))) for part in parts[::2]]
    match = re.fullmatch(r'(\d+\.\d+)'.join(words), line)
    figures = [float(figure) for figure in parts[1::2]]
    return match and [*map(float, match.groups())] == pytest.approx(figures, rel=0.05)


@pytest.fixture
def offline(tmp_path, monkeypatch):
    """Runs a command of the page. Its searches end by counting, whatever the machine's load."""
    for folder in 'config', 'examples':
        (tmp_path / folder).symlink_to(REPOSITORY / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr('covcomp_ros.placement.search._PATIENCE', 15)
    unlimited = '-p', 'time_budget_s:=0', '-p', 'placement.time_budget_s:=0'
    return lambda words: covcomp(*words[1:], *unlimited)


def test_the_commands_print_what_the_page_shows_and_no_warning(offline, tmp_path):
    for words, place in (item for item in COMMANDS if item[0][0] != 'ros2'):
        result = offline(words)
        assert (words[0], result.status, result.messages) == ('covcomp', 0, [])
        printed = squeezed(result.out).splitlines()
        for shown in squeezed(BLOCKS[place + 1][1]).splitlines():
            assert any(is_printed(shown, line) for line in printed), f'{shown}\n{result.out}'
    assert (tmp_path / 'mission.png').exists()


def test_the_readme_shows_the_first_command():
    readme = (REPOSITORY / 'README.md').read_text(encoding='utf-8').replace('\\\n', '')
    first = ' '.join(COMMANDS[0][0]).replace(' --output placed.csv', '')
    assert first in squeezed(readme).splitlines()


@pytest.mark.slow
@launching.needs_launch
def test_the_live_commands_plan_the_mission_and_bring_detections_to_the_ground(
    ros, prefix, offline, tmp_path
):
    from sensor_msgs.msg import BatteryState, CompressedImage, NavSatFix
    from std_msgs.msg import Float64

    def run(words, name='heavy1'):
        # The map takes a free port, since others may be running this test.
        line = [word.replace('heavy1', name) for word in words[1:]] + ['0'] * (words[-1] == '--web')
        return ros.run(['env', '-C', tmp_path, *launching.ROS2, *line], environment)

    def is_the_plan_of_step_4(plan):
        return len(plan['clusters']) == 7 and plan['coverage'] == pytest.approx(0.98, abs=0.01)

    offline(COMMANDS[0][0])
    table = [row for row in (tmp_path / 'placed.csv').read_text().splitlines() if row[:3] != 'van']
    fixes, rates = {}, {}
    for drone in csv.DictReader(table):
        lat, lon, alt = (float(drone[key]) for key in ('lat', 'lon', 'alt'))
        name, fix = drone['name'], NavSatFix(latitude=lat, longitude=lon, altitude=alt)
        fix.status.status, fixes[name] = fix.status.STATUS_FIX, [lat, lon, alt]
        battery = BatteryState(percentage=float(drone['battery [fraction]']), present=True)
        ros.repeat(f'/{name}/mavros/global_position/global', fix, 0.2)
        ros.repeat(f'/{name}/mavros/battery', battery, 0.2)
        # In place of the dispatchers that are not started here.
        rates[name] = ros.repeat(
            f'/{name}/compute_rate', Float64(data=float(drone['compute_rate'])), 0.2
        )
    handlers_page = (REPOSITORY / 'docs' / 'handlers.md').read_text(encoding='utf-8')
    (tmp_path / 'detector.py').write_text(
        re.search(r'```python\n(.*?)```', handlers_page, re.DOTALL)[1]
    )
    prefix.add('covcomp_ros', 'covcomp', f'exec {shlex.join(COVCOMP)} "$@"')
    environment = {
        name: f'{folder}{os.pathsep}{os.environ.get(name, "")}'
        for name, folder in (('AMENT_PREFIX_PATH', prefix.path), ('PYTHONPATH', tmp_path))
    }
    planner, radius, on_board, in_the_van, station, watch, echo = (
        words for words, _ in COMMANDS if words[0] == 'ros2'
    )

    for words in planner, station:
        run(words)
    for name in 'heavy1', 'heavy2':
        run(radius, name)
    watching = run(watch)
    plan = ros.wait_for_next(ros.listen_json('/covcomp/plan'), is_the_plan_of_step_4)
    assert plan['stable']
    ros.wait_for(lambda: '7 masters' in watching.log and 'http://' in watching.log)

    master = plan['clusters'][-1]['master']
    rates[master].cancel()
    run(on_board, master), run(in_the_van)
    # Without a daemon, which would outlive the test.
    echoing = run([*echo, 'std_msgs/msg/String', '--no-daemon'])
    photo = CompressedImage(data=bytes(10**6))
    photo.header.frame_id = 'camera'
    ros.repeat(f'/{master}/camera/image/compressed', photo, 1.0)
    shown = '.*'.join(map(re.escape, BLOCKS[-1][1].strip().split('...')))
    ros.wait_for(lambda: re.search(shown, echoing.log), timeout_s=90)
    found = ros.wait_for(lambda: detections_in(tmp_path / 'found.geojsonl'))[-1]
    assert (found['master'], found['geo_position']) == (
        master,
        pytest.approx(fixes[master], abs=1e-6),
    )
