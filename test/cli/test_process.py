"""What only a process of its own can show: imports, signals, pipes and locales."""

import os
import signal
import subprocess
import sys

import pytest

from covcomp_ros import __version__
from support.command_line import COVCOMP, EXAMPLE
from support.ros_process import PATIENCE_S
from support.shared import REPOSITORY

PIPES = {'stdout': subprocess.PIPE, 'stderr': subprocess.PIPE, 'text': True, 'cwd': REPOSITORY}


def run_without(module, *arguments):
    code = (
        f'import sys; sys.modules[{module!r}] = None; '
        'from covcomp_ros.cli.main import main; sys.exit(main())'
    )
    return subprocess.run([sys.executable, '-c', code, *arguments], timeout=PATIENCE_S, **PIPES)


@pytest.mark.parametrize(
    ('arguments', 'expected'),
    [(['--version'], f'covcomp {__version__}\n'), (['frontier', '--help'], '--params-file')],
)
def test_version_and_help_do_not_wait_for_numpy(arguments, expected):
    result = run_without('numpy', *arguments)
    assert (result.returncode, result.stderr) == (0, '') and expected in result.stdout


def test_planning_needs_no_ros():
    result = run_without('rclpy', 'plan', str(EXAMPLE))
    assert result.returncode == 0 and '50 UAVs' in result.stdout


@pytest.mark.parametrize('command', ['demo', 'watch'])
def test_without_ros_the_live_commands_say_what_to_install(command):
    result = run_without('rclpy', command)
    assert (result.returncode, result.stdout) == (2, '')
    assert ['pip install' in line for line in result.stderr.splitlines()] == [True]


def test_a_closed_pipe_ends_it_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*COVCOMP, 'plan', EXAMPLE], **{**PIPES, 'stdout': writer})
    os.close(writer)
    assert result.returncode == 128 + signal.SIGPIPE and 'rror' not in result.stderr


def test_a_long_solve_shows_progress_and_ctrl_c_ends_it_quietly(tmp_path):
    path = tmp_path / 'large.csv'
    rows = (f'u{index},{index * 7919 % 40_000},{index * 8}\n' for index in range(5000))
    path.write_text('name,x,y\n' + ''.join(rows))
    with subprocess.Popen(
        [*COVCOMP, 'frontier', path, '-p', 'time_budget_s:=0'],
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **PIPES,
    ) as process:
        progress = process.stderr.readline()
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=PATIENCE_S)
    assert progress.startswith('covcomp: tracing the frontier')
    assert (process.returncode, out) == (-signal.SIGINT, '') and 'Traceback' not in err


def test_a_terminal_without_unicode_gets_escapes(tmp_path):
    (tmp_path / 'swarm.csv').write_text('name,x,y\n机,0,0\n', encoding='utf-8')
    environment = {**os.environ, 'PYTHONIOENCODING': 'ascii'}
    result = subprocess.run([*COVCOMP, 'plan', tmp_path / 'swarm.csv'], env=environment, **PIPES)
    assert result.returncode == 0 and r'\u673a' in result.stdout
