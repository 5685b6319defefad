"""Show a planner's plans as they come. Slow imports wait until a stop signal would be caught."""

import math
import os
import signal
import sys
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from covcomp_ros.nodes.demo_processes import UAV_COUNT, DemoNodes, isolated
from covcomp_ros.nodes.process import (
    STOP_SIGNALS,
    catch_signals,
    lacks_middleware,
    require_ros,
    ros_started,
)
from covcomp_ros.views.plain_text import tell
from covcomp_ros.views.web.address import Address

if TYPE_CHECKING:
    from covcomp_ros.model.plan import Plan

_REFRESH_S = 0.2
_DEMO_START_UP_S = 60.0
_QUIET = ['--ros-args', '--disable-external-lib-logs']


def watch_planner(
    namespace: str, duration_s: float, web: Address | None, ros_arguments: Sequence[str]
) -> str | None:
    """Return what went wrong, if anything."""
    require_ros()
    stop_requested = _catch_stop_signals()
    end_s = time.monotonic() + duration_s
    with (
        ros_started([*_QUIET, *ros_arguments]),
        closing(_show_scenes('watch', namespace, web)) as plans,
    ):
        for plan in plans:
            is_over = time.monotonic() >= end_s
            if stop_requested() or (is_over and plan):
                return None
            if is_over:
                break
    return 'no planner was heard; check --namespace and ROS_DOMAIN_ID'


def run_demo(
    domain_id: int | None, duration_s: float, web: Address | None, kind: str
) -> str | None:
    """Return what went wrong, if anything. The duration counts from the first whole plan."""
    stop_requested = _catch_stop_signals()
    environment = isolated(os.environ, domain_id)
    os.environ.clear()
    os.environ.update(environment)
    if lacks_middleware():  # the demo talks only to itself, so any will do
        asked = os.environ.pop('RMW_IMPLEMENTATION')
        print(f'covcomp demo: the pip wheels lack {asked}, so it uses Fast DDS', file=sys.stderr)
    require_ros()
    namespace = f'/covcomp_demo_{os.getpid()}'
    give_up_s, end_s, failure = time.monotonic() + _DEMO_START_UP_S, math.inf, None
    show = {'roles': _show_simulation, 'tasks': _show_tasks, 'goals': _show_goals}[kind]
    with DemoNodes(namespace) as nodes, closing(show(nodes, web)) as steps:
        for has_begun in steps:
            now_s = time.monotonic()
            if has_begun:
                give_up_s, end_s = math.inf, min(end_s, now_s + duration_s)
            if stop_requested() or now_s >= end_s:
                return None
            failure = next(filter(None, (node.why_ended() for node in nodes)), None)
            if failure or now_s >= give_up_s:
                break
    return failure or f'no plan came in {_DEMO_START_UP_S:.0f} s; is UDP on 127.0.0.1 blocked?'


def _show_simulation(nodes: DemoNodes, web: Address | None) -> Generator[object, None, None]:
    nodes.start_simulation()
    with ros_started(_QUIET):
        yield from _show_scenes('demo', nodes.namespace, web, UAV_COUNT)


def _show_goals(nodes: DemoNodes, web: Address | None) -> Generator[object, None, None]:
    from covcomp_ros.nodes.placing_demo import PlacingDemo

    with (
        ros_started(_QUIET),
        closing(PlacingDemo(nodes)) as demo,
        closing(_show_scenes('demo', nodes.namespace, web, UAV_COUNT)) as plans,
    ):
        for plan in plans:
            if plan:
                demo.follow(plan, time.monotonic())
            yield plan


def _show_tasks(nodes: DemoNodes, web: Address | None) -> Generator[object, None, None]:
    from covcomp_ros.nodes.task_demo.team import COMPUTE_RATES, DemoTeam

    with ros_started(_QUIET), closing(DemoTeam(nodes)) as team:
        yield from _show_scenes('demo', nodes.namespace, web, len(COMPUTE_RATES), team.run)


def _catch_stop_signals() -> Callable[[], bool]:
    is_under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    return catch_signals(*STOP_SIGNALS, *([] if is_under_nohup else [signal.SIGHUP]))


def _show_scenes(
    command: str,
    namespace: str,
    web: Address | None,
    awaited_uavs: int = 0,
    wait: Callable[[float], object] = time.sleep,
) -> Generator['Plan | None', None, None]:
    """Keep the views up to date, and yield the newest plan several times a second.

    Until a plan has held ``awaited_uavs``, the views only wait, and None is yielded.
    """
    from covcomp_ros.nodes.watcher import Watcher
    from covcomp_ros.views.live_output import open_output
    from covcomp_ros.views.live_state import Scene
    from covcomp_ros.views.web.document import PageDocument
    from covcomp_ros.views.web.server import WebServer

    with ExitStack() as stack:
        watcher = stack.enter_context(closing(Watcher(namespace, time.monotonic())))
        title = f'covcomp {command}: {watcher.where}'
        page = PageDocument(title)
        if web:
            server = stack.enter_context(closing(WebServer(web, page.text)))
            tell(f'the live map is at {server.url}')
        heading = f'{server.url}  {title}' if web else title
        output = stack.enter_context(closing(open_output(f'{heading}; Ctrl-C ends it')))
        while True:
            wait(_REFRESH_S)
            scene = watcher.scene(now_s := time.monotonic())
            if scene.plan and len(scene.plan.positions) >= awaited_uavs:
                awaited_uavs = 0
            scene = Scene() if awaited_uavs else scene
            if web:
                watcher.feed(page, now_s)
                page.show(scene, now_s)
            output.show(scene)
            yield scene.plan
