"""docs/first-mission.md: its files are the examples, and its commands print what it shows."""

import csv
import os
import re
import shlex

import pytest

from support import launching
from support.command_line import COVCOMP, covcomp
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
def test_the_live_commands_plan_the_mission(ros, prefix):
    from sensor_msgs.msg import BatteryState, NavSatFix

    for drone in csv.DictReader((REPOSITORY / 'examples' / 'mission.csv').read_text().splitlines()):
        lat, lon, alt, charge = (float(drone[key]) for key in ('lat', 'lon', 'alt', 'battery_pct'))
        fix = NavSatFix(latitude=lat, longitude=lon, altitude=alt)
        fix.status.status = fix.status.STATUS_FIX
        battery = BatteryState(percentage=charge / 100, present=True)
        ros.repeat(f'/{drone["name"]}/mavros/global_position/global', fix, 0.2)
        ros.repeat(f'/{drone["name"]}/mavros/battery', battery, 0.2)
    prefix.add('covcomp_ros', 'covcomp', f'exec {shlex.join(COVCOMP)} "$@"')
    paths = f'{prefix.path}{os.pathsep}{os.environ["AMENT_PREFIX_PATH"]}'
    *_, watch = [
        ros.run([*launching.ROS2, *line], {'AMENT_PREFIX_PATH': paths})
        for words, _ in COMMANDS
        if words[0] == 'ros2'
        for line in dict.fromkeys(
            tuple(word.replace('heavy1', f'heavy{n}') for word in words[1:]) for n in (1, 2, 3)
        )
    ]

    def is_the_plan_of_step_4(plan):
        masters = [cluster['master'] for cluster in plan['clusters']]
        is_close = plan['coverage'] == pytest.approx(0.636, abs=0.002)
        return is_close and sorted(masters) == ['heavy3', 'light1', 'light2', 'light4']

    assert ros.wait_for_next(ros.listen_json('/covcomp/plan'), is_the_plan_of_step_4)['stable']
    ros.wait_for(lambda: '8 UAVs, 4 masters' in watch.log)
