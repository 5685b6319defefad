"""Every way to install gives a planner that plans for the simulator, away from the checkout."""

import json
import shlex
import shutil
import subprocess
import sys
from urllib.request import urlopen

import pytest

from covcomp_ros import __version__
from support.browser import address_in
from support.environments import Environment
from support.ros_domain import require_rclpy
from support.shared import REPOSITORY

pytestmark = pytest.mark.installs

# What each distribution's Ubuntu ships. PyYAML 5.4 has no wheel for Humble's Python.
HUMBLE = (
    *('numpy==1.21.5', 'scipy==1.8.0', 'shapely==1.8.0', 'pyproj==3.3.0'),
    *('matplotlib==3.5.1', 'PyYAML==6.0', 'rich==11.2.0', 'setuptools==59.6.0'),
    *('pyzmq==22.3.0', 'psutil==5.9.0'),
)
JAZZY = ('numpy==1.26.4', 'scipy==1.11.4', 'shapely==2.0.3', 'pyproj==3.6.1', 'rich==13.7.1')
JAZZY_WHEELS = ('ros-jazzy-rclpy[fastrtps]', 'ros-jazzy-common-interfaces')
KILTED_WHEELS = ('ros-kilted-rclpy[fastrtps]', 'ros-kilted-common-interfaces')
COLCON = ('colcon-ros', 'colcon-bash', 'colcon-recursive-crawl')
NODES = ('planner_node', 'simulator_node', 'dispatcher_node', 'station_node')


@pytest.fixture(scope='module')
def source(tmp_path_factory):
    """A git repository of the working tree, so that builds leave nothing in the checkout."""
    copy = tmp_path_factory.mktemp('source') / 'covcomp_ros'
    litter = ('.*', '__pycache__', '*.egg-info', 'build', 'dist', 'install', 'log')
    shutil.copytree(REPOSITORY, copy, ignore=shutil.ignore_patterns(*litter))
    git = ['git', '-C', copy, '-c', 'user.name=test', '-c', 'user.email=test@example.org']
    for step in (['init'], ['add', '.'], ['commit', '--no-gpg-sign', '-m', 'Snapshot']):
        subprocess.run([*git, *step], check=True, capture_output=True)
    return copy


@pytest.fixture(scope='module')
def archives(source):
    """The source archive, and the wheel that is built from it."""
    output = source.parent / 'dist'
    subprocess.run([sys.executable, '-m', 'build', '--outdir', output, source], check=True)
    return {archive.suffix: archive for archive in output.iterdir()}


@pytest.fixture(scope='module')
def humble(tmp_path_factory):
    require_rclpy()
    environment = Environment(tmp_path_factory.mktemp('humble'), '3.10')
    environment.install(*HUMBLE, *JAZZY_WHEELS, *COLCON)
    return environment


def test_a_git_url_plans_offline_without_ros_and_live_with_the_ros_extra(source, tmp_path, request):
    jazzy = Environment(tmp_path, '3.12')
    jazzy.install(f'git+file://{source}', *JAZZY)
    check_offline_commands(jazzy.run, jazzy.prefix)
    for command in (*NODES, 'covcomp demo', 'covcomp watch'):
        refusal = jazzy.attempt(*command.split())
        assert (refusal.returncode, refusal.stdout) == (2, '')
        (line,) = refusal.stderr.splitlines()
        assert '[ros]' in line

    ros = request.getfixturevalue('ros')
    # In this form, older pip refuses a URL that names no host.
    jazzy.install(f'covcomp_ros[ros] @ git+file://localhost{source}')
    check_live_plans(ros, jazzy.command, jazzy.prefix)


def test_the_wheel_runs_on_humbles_python_and_libraries(ros, humble, archives, request):
    request.addfinalizer(lambda: humble.run('pip', 'uninstall', '--yes', 'covcomp_ros'))
    humble.install(f'{archives[".whl"]}[ros]')
    assert set(HUMBLE[:2]) <= set(humble.run('pip', 'freeze').split())
    check_installed_files(humble.prefix)
    check_offline_commands(humble.run, humble.prefix)
    check_live_plans(ros, humble.command, humble.prefix)
    check_profiles(humble, 'FASTRTPS', 'large_tasks.xml', 'lossy_link.xml')


def test_the_source_archive_runs_on_kilted_and_the_newest_libraries(ros, archives, tmp_path):
    kilted = Environment(tmp_path, '3.13', '3.12')
    kilted.install(archives['.gz'], *KILTED_WHEELS)
    check_installed_files(kilted.prefix)
    check_offline_commands(kilted.run, kilted.prefix)
    check_live_plans(ros, kilted.command, kilted.prefix)
    check_profiles(kilted, 'FASTDDS', 'large_tasks.xml', 'lossy_link_fastdds3.xml')


@pytest.mark.parametrize('options', [(), ('--symlink-install',)], ids=['copied', 'linked'])
def test_colcon_builds_an_install_space_that_runs(ros, humble, source, tmp_path, options):
    workspace = tmp_path / 'workspace'
    shutil.copytree(source, workspace / 'src' / 'covcomp_ros')
    humble.run('env', '-C', workspace, 'colcon', 'build', *options)

    def sourced(*words):
        setup = shlex.quote(str(workspace / 'install' / 'setup.bash'))
        return ('bash', '-c', f'source {setup} && exec "$@"', 'bash', *words)

    prefix = workspace / 'install' / 'covcomp_ros'
    lookup = 'import ament_index_python as index; print(index.get_package_prefix("covcomp_ros"))'
    assert humble.run(*sourced('python', '-c', lookup)).strip() == str(prefix)
    check_installed_files(prefix)

    def as_ros2_run(executable, *words):
        return humble.command(*sourced(prefix / 'lib' / 'covcomp_ros' / executable, *words))

    check_live_plans(ros, as_ros2_run, prefix)


def check_installed_files(prefix):
    share = prefix / 'share' / 'covcomp_ros'
    for folder, pattern in ('launch', '*.py'), ('config', '*'), ('covcomp_ros/schemas', '*.json'):
        files = list((REPOSITORY / folder).glob(pattern))
        assert files
        for file in files:
            assert (share / file.parent.name / file.name).read_bytes() == file.read_bytes()
    assert (prefix / 'share/ament_index/resource_index/packages/covcomp_ros').exists()


def check_offline_commands(run, prefix):
    swarm = prefix / 'share' / 'covcomp_ros' / 'examples' / 'swarm.csv'
    assert __version__ in run('covcomp', '--version')
    picture = prefix / 'plan.png'
    plan = json.loads(run('covcomp', 'plan', swarm, '--json', '--plot', picture))
    assert plan['coverage'] > 0
    assert picture.read_bytes().startswith(b'\x89PNG')
    few = prefix / 'few.csv'
    few.write_text('name,x,y\na,0,0\nb,3000,0\nc,0,3000\n')
    plans = json.loads(run('covcomp', 'frontier', few, '--json'))['plans']
    assert [len(plans[end]['clusters']) for end in (0, -1)] == [1, 3]


def check_profiles(environment, prefix, *names):
    """Fast DDS logs what it rejects, and carries on."""
    program = 'import rclpy; rclpy.init(); rclpy.create_node("any").destroy_node()'

    def log_with(path):
        variable = f'{prefix}_DEFAULT_PROFILES_FILE={path}'
        return environment.run(
            'sh', '-c', '"$@" 2>&1', 'sh', 'env', variable, 'python', '-c', program
        )

    assert 'XMLPARSER' in log_with(REPOSITORY / 'package.xml')
    for name in names:
        assert 'XMLPARSER' not in log_with(environment.prefix / 'share/covcomp_ros/examples' / name)


def check_live_plans(ros, command, prefix):
    """All four executables, on one graph."""
    config = prefix / 'share' / 'covcomp_ros' / 'config' / 'simulation.yaml'
    planner = ros.run(command('planner_node', '--ros-args', '--params-file', config))
    simulator = ros.run(command('simulator_node', '--ros-args', '-p', 'uav_count:=30'))
    dispatcher = ros.run(command('dispatcher_node', '--ros-args', '-r', '__ns:=/uav_0'))
    watch = ros.run(command('covcomp', 'watch', '--web', '0'))
    plans = ros.listen_json('covcomp/plan')
    plan = ros.wait_for_next(plans, lambda plan: len(plan['uavs']) == 30 and plan['feasible'])
    assert plan['rate'] >= 1
    ros.wait_for(lambda: 'master' in watch.log)
    for file in (REPOSITORY / 'covcomp_ros/views/web/page').iterdir():
        with urlopen(address_in(watch.log) + file.name) as served:
            assert served.read() == file.read_bytes()
    ros.wait_for(lambda: 'master' in dispatcher.log or 'worker' in dispatcher.log)
    for process in (watch, dispatcher, simulator, planner):
        assert process.stop() == 0, process.log
        assert 'Traceback' not in process.log
