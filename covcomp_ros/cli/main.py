"""The `covcomp` command. Imports nothing slow until a subcommand needs it."""

import argparse
import io
import math
import os
import signal
import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import NoReturn

from covcomp_ros import __version__
from covcomp_ros.errors import InputError, brief
from covcomp_ros.views.plain_text import tell
from covcomp_ros.views.web.address import DEFAULT_ADDRESS, Address, read_address

_BAD_INPUT = 2
_BROKEN_PIPE = 128 + 13

_OFFLINE_EXAMPLE = """SWARM.csv has the columns name,x,y[,z][,compute_rate] in metres and tasks/s,
or lat,lon[,alt] in place of x, y, z. It may also give coverage_radius_m or
fov_deg, and battery. For example:

  %(prog)s examples/swarm.csv -p task.arrival_rate:=0.5 --plot picture.png"""


def main() -> int:
    """The program's entry point. Returns the exit status."""
    # Python would put off Ctrl-C until a solver's compiled code returns, and print a traceback.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # A stream that the caller closed is None.
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
    try:
        try:
            return run(sys.argv[1:])
        finally:
            sys.stdout.flush()
    except OSError as error:
        # Python flushes once more on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return _BROKEN_PIPE
        tell(f'error: {error}')
        return 1


def run(arguments: Sequence[str]) -> int:
    parser = _parser()
    if not arguments:
        parser.print_help(sys.stderr)
        return _BAD_INPUT
    try:
        options = parser.parse_args(arguments)
        module = import_module(f'covcomp_ros.cli.{options.module}')
        status: int = getattr(module, options.command)(options)
    except InputError as error:
        tell(f'error: {error}')
        return _BAD_INPUT
    return status


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f'{message}; see {self.prog} --help')


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog='covcomp',
        description='Plan which UAVs of a swarm sense and which compute.',
        allow_abbrev=False,
    )
    parser.add_argument('--version', action='version', version=f'%(prog)s {__version__}')
    commands = parser.add_subparsers(dest='command', metavar='COMMAND', required=True)

    def add_command(name: str, module: str, summary: str) -> argparse.ArgumentParser:
        command = commands.add_parser(
            name,
            help=summary,
            description=f'{summary[0].upper()}{summary[1:]}.',
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command.set_defaults(module=module)
        return command

    plan = add_command('plan', 'offline', 'plan a swarm from a file')
    frontier = add_command('frontier', 'offline', 'trace the best rate at each coverage')
    place = add_command('place', 'offline', 'say where the UAVs should hover')
    for command in plan, frontier, place:
        command.epilog = _OFFLINE_EXAMPLE
        command.add_argument('swarm', metavar='SWARM.csv', help='the UAVs; - reads standard input')
        _add_planning_options(command)
    for command in plan, place:
        command.add_argument('--explain', action='store_true', help='say why each UAV has its role')
    plan.add_argument('--failures', action='store_true', help='plan without each UAV in turn')
    place.add_argument('--output', metavar='FILE', help='write the new positions as a swarm table')
    place.add_argument(
        '--fewest',
        action='store_true',
        help='use as few UAVs as reach min_coverage at task.arrival_rate',
    )

    replay = add_command('replay', 'replay', 'plan a recorded flight, as the live planner would')
    replay.add_argument(
        'flight',
        metavar='FLIGHT',
        help='a .ulg, .bin or .tlog, a ROS 2 bag, a table with a time column, or a folder of them',
    )
    _add_planning_options(replay)
    replay.add_argument('--explain', action='store_true', help='say why roles changed, each time')

    demo = add_command('demo', 'live', 'plan 50 simulated UAVs, with a live view (needs ROS)')
    _add_live_options(demo)
    demo.set_defaults(kind='roles')
    add_kind = partial(
        demo.add_mutually_exclusive_group().add_argument, action='store_const', dest='kind'
    )
    add_kind(
        '--place',
        const='goals',
        help='let the UAVs fly to their goals, and close the gap after a failure',
    )
    add_kind(
        '--tasks',
        const='tasks',
        help='show a small team that finds cars in photos instead, while one UAV fails',
    )
    demo.add_argument(
        '--domain-id',
        type=int,
        metavar='ID',
        help='the ROS domain to run in (default: 101, or 100 if your own is 101)',
    )

    watch = add_command('watch', 'live', 'show what a swarm plans and delivers (needs ROS)')
    _add_live_options(watch)
    watch.add_argument('--namespace', default='/', help="the planner's namespace (default: /)")
    watch.add_argument(
        '--ros-args', nargs=argparse.REMAINDER, default=[], help='all that follows goes to ROS'
    )

    bridge = add_command('bridge', 'gazebo', 'configure ros_gz_bridge for a Gazebo world')
    bridge.add_argument(
        'world',
        nargs='?',
        default='',
        metavar='WORLD',
        help='an SDF file, or the name of a running world (default: the one that runs)',
    )
    return parser


def _add_planning_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument

    def repeatable(*names: str, metavar: str, about: str) -> None:
        add(*names, action='append', default=[], metavar=metavar, help=f'{about}; may be repeated')

    repeatable('--params-file', metavar='FILE', about="the planner's YAML file")
    repeatable('-p', '--param', metavar='NAME:=VALUE', about='one parameter, spelt as in ROS')
    repeatable(
        '--column',
        metavar='FIELD=HEADING',
        about="the table's column for a field, as in 'z=height [ft]'",
    )
    add('--link-rates', metavar='FILE', help='measured links, as a table of from,to,rate_mbps')
    add('--json', action='store_true', help='print a JSON document in place of the table')
    add('--plot', metavar='FILE', help='also draw a picture: .png, .svg or .pdf')
    add('--namespace', help='the planner to read, of several in a parameter file')
    add('--encoding', metavar='NAME', help='of files that are not Unicode, such as cp1251 or gbk')


def _add_live_options(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        '--duration',
        type=_seconds,
        default=math.inf,
        metavar='SECONDS',
        help='stop after this long (default: at Ctrl-C)',
    )
    command.add_argument(
        '--web',
        type=_address,
        nargs='?',
        const=DEFAULT_ADDRESS,
        metavar='[HOST:]PORT',
        help='also serve a live map (default: on 127.0.0.1, at 8080 or else any free port)',
    )


def _address(text: str) -> Address:
    try:
        return read_address(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _seconds(text: str) -> float:
    try:
        if float(text) > 0:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f'{brief(text)} must be a number of seconds above 0')


if __name__ == '__main__':
    sys.exit(main())
