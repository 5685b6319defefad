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


@pytest.mark.parametrize(('words', 'place'), [item for item in COMMANDS if item[0][0] != 'ros2'])
def test_a_command_prints_what_the_page_shows_and_no_other_warning(
    words, place, tmp_path, monkeypatch
):
    for folder in 'config', 'examples':
        (tmp_path / folder).symlink_to(REPOSITORY / folder)
    monkeypatch.chdir(tmp_path)
    # Without a budget, the result does not depend on the machine's load.
    result = covcomp(*words[1:], '-p', 'time_budget_s:=0')
    shown = squeezed(BLOCKS[place + 1][1])
    printed = squeezed('\n'.join([result.out, *result.messages]))
    assert (words[0], result.status, len(result.messages)) == ('covcomp', 0, shown.count('warning'))
    for line in shown.splitlines():
        pattern = '.*'.join(map(re.escape, line.split('...')))
        assert re.search(f'^{pattern}$', printed, re.MULTILINE), printed
    assert (tmp_path / 'mission.png').exists() == ('--plot' in words)


@pytest.mark.slow
@launching.needs_launch
def test_the_live_commands_plan_the_mission_and_bring_detections_to_the_ground(
    ros, prefix, tmp_path
):
    from sensor_msgs.msg import BatteryState, CompressedImage, NavSatFix
    from std_msgs.msg import Float64

    def run(words, name='heavy1'):
        # The map takes a free port, since others may be running this test.
        line = [word.replace('heavy1', name) for word in words[1:]] + ['0'] * (words[-1] == '--web')
        return ros.run(['env', '-C', tmp_path, *launching.ROS2, *line], environment)

    def is_the_plan_of_step_4(plan):
        masters = [cluster['master'] for cluster in plan['clusters']]
        is_close = plan['coverage'] == pytest.approx(0.636, abs=0.002)
        return is_close and sorted(masters) == ['heavy3', 'light1', 'light2', 'light4']

    table = (REPOSITORY / 'examples' / 'mission.csv').read_text().splitlines()
    fixes, rates = {}, {}
    for drone in csv.DictReader(table):
        lat, lon, alt, charge = (float(drone[key]) for key in ('lat', 'lon', 'alt', 'battery_pct'))
        name, fix = drone['name'], NavSatFix(latitude=lat, longitude=lon, altitude=alt)
        fix.status.status, fixes[name] = fix.status.STATUS_FIX, [lat, lon, alt]
        battery = BatteryState(percentage=charge / 100, present=True)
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
    (tmp_path / 'examples').symlink_to(REPOSITORY / 'examples')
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
    for name in 'heavy1', 'heavy2', 'heavy3':
        run(radius, name)
    watching = run(watch)
    plan = ros.wait_for_next(ros.listen_json('/covcomp/plan'), is_the_plan_of_step_4)
    assert plan['stable']
    ros.wait_for(lambda: '4 masters' in watching.log and 'http://' in watching.log)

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
