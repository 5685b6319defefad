"""A dispatcher's state, in words and numbers."""

from collections.abc import Mapping, Sequence

from covcomp_ros.diagnosis.holdups import describe_holdup
from covcomp_ros.dispatch.broker import TaskBroker
from covcomp_ros.dispatch.forwarder import TaskForwarder
from covcomp_ros.dispatch.handler_queue import HandlerQueue
from covcomp_ros.dispatch.role import ON_BOARD, Role
from covcomp_ros.dispatch.twins import Twins
from covcomp_ros.errors import brief
from covcomp_ros.names import listed
from covcomp_ros.tracking.delivery import SLOW_LINK

# A loss stays in the status this long, so that someone who looks now and then sees it.
_RECENT_S = 10.0
# A first call is allowed much longer, but the operator should know what the UAV waits for.
_SLOW_FIRST_CALL_S = 30.0
# Longer than DDS takes to send a lost packet again.
_STATION_SILENCE_S = 10.0
# What it means when each of these counters rises, and the cure.
_LOSSES = {
    'lost_in_middleware': (
        'the middleware loses tasks on their way here; publish them reliably, or give both ends '
        'the Fast DDS profile examples/large_tasks.xml'
    ),
    'discarded_backlogs': (
        'large tasks pile up incomplete in the middleware, and are dropped to keep within '
        "max_queue_bytes; shorten their publisher's queue, or give both ends the Fast DDS profile "
        'examples/large_tasks.xml'
    ),
    'dropped_unread': (
        'tasks arrive far faster than they are done, so the oldest are dropped unread; '
        'publish fewer or smaller ones, or for bursts raise max_queue_bytes'
    ),
    'dropped_without_consumer': (
        'tasks are dropped, since no consumer takes them; for bursts, raise queue_depth or '
        'max_queue_bytes'
    ),
    'unconfirmed': (
        'tasks may be lost, since a consumer left or fell behind without acknowledging them; '
        'with a handler, they would be sent again'
    ),
    'dropped_in_overload': (
        'tasks arrive faster than the cluster computes them, so the oldest are dropped; '
        'publish fewer, or set max_task_age_s to keep results fresh'
    ),
    'dropped_too_old': 'tasks are given up, since they cannot be done within max_task_age_s',
    'failed': 'tasks are given up, since the handler failed on every try; the log has the cause',
    'handler_errors': 'the handler raises errors; the log has the cause',
    'handler_timeouts': 'the handler hangs, so its tasks are tried again',
    'handler_crashes': 'the handler crashes, so its tasks are tried again',
    'late_results': (
        "results are lost, since the handler's node gives them after its silence was taken for "
        'none; it is now given longer'
    ),
    'surplus_results': (
        "results are dropped, since the handler's node gives several for one task; "
        'set handler_output to a topic with one message for each'
    ),
    'refused_connections': (
        'TCP connections are refused, since they show no key that came over ROS; '
        'something other than a dispatcher of this swarm calls task_port'
    ),
    'oversized_messages': 'tasks or results are too large to be received; raise max_queue_bytes',
    'dropped_answers': (
        'answers are dropped, since their master does not take them in time; check the link to it'
    ),
    'dropped_results': 'results are dropped, since nothing reads them; subscribe to results',
    'dropped_detections': (
        'detections are given up before a station has them; check the link to it, or to bridge '
        'longer outages raise max_queue_bytes'
    ),
    'unlocated_detections': (
        "detections have no position, since this UAV's own poses do not reach its dispatcher; "
        "check their source, or give this node the planner's parameter files"
    ),
    'foreign_stamps': (
        "tasks are stamped by neither this computer's clock nor that of the poses, so detections "
        'are placed where their tasks were read; stamp them with ROS time'
    ),
}


class RecentRises:
    def __init__(self) -> None:
        self._seen: dict[str, tuple[object, float]] = {}  # each count, and when it was reached

    def among(self, counts: Mapping[str, object], now_s: float) -> list[str]:
        for key, count in counts.items():
            if count and (key not in self._seen or self._seen[key][0] != count):
                self._seen[key] = count, now_s
        return [key for key, (_, at_s) in self._seen.items() if now_s - at_s < _RECENT_S]


class RecentLosses(RecentRises):
    def problems(self, values: Mapping[str, object], now_s: float) -> list[str]:
        counts = {key: values.get(key) for key in _LOSSES}
        return [_LOSSES[key] for key in self.among(counts, now_s)]


def type_problems(own_type: str, published: Sequence[str], load_error: str) -> list[str]:
    """``own_type`` is what `tasks` is read as, and empty if it is not read."""
    if own_type and (others := [name for name in published if name != own_type]):
        return [
            f'tasks is read as {own_type}, so publishers of {", ".join(others)} go unheard; '
            'correct task_type, or move them to another topic'
        ]
    if len(published) > 1:
        return [f'tasks carries {" and ".join(published)}; set task_type to one of them']
    return [f'tasks carries {load_error}'] if load_error else []


def twin_problems(twins: Twins) -> list[str]:
    if not twins.has_any:
        return []
    resting = 'this one' if twins.must_rest else 'the other'
    return [f'another dispatcher serves this UAV, so {resting} rests; stop one of them']


def consumer_problems(forwarder: TaskForwarder, now_s: float) -> list[str]:
    deserted, problems = forwarder.deserted_members(now_s), []
    if workers := sorted(deserted - {ON_BOARD}):
        problems.append(
            f'nothing subscribes to covcomp/work of {brief(workers, 200)} with the type of tasks, '
            'or it has stopped reading, so their share goes to others; start their consumers'
        )
    if ON_BOARD in deserted:
        problems.append(
            "nothing subscribes to this UAV's covcomp/work with the type of tasks, or it has "
            'stopped reading, so tasks wait and the oldest are dropped; start its consumer'
        )
    return problems


def handler_problems(queue: HandlerQueue, now_s: float) -> list[str]:
    if queue.first_call_s(now_s) > _SLOW_FIRST_CALL_S:
        return [f"the handler's first call is slow, and may take {queue.timeout_s():.0f} s"]
    if not queue.is_down(now_s):
        return []
    error = queue.load_error
    state = f'cannot be loaded again: {error}' if error else queue.describe_wait()
    return [f'this UAV takes no tasks, since its handler {state}']


def delivery_problems(broker: TaskBroker, now_s: float) -> list[str]:
    """They hold no figures, since each new text gets a line in the log."""
    measurements, problems = broker.measurements, []
    absent: dict[str, list[str]] = {}
    for worker in broker.scheduler.absent_workers(now_s):
        absent.setdefault(measurements.cause(worker, now_s), []).append(brief(worker))
    for cause, workers in absent.items():
        problems.append(f'tasks go to others, since {describe_holdup(cause, listed(workers))}')
    if measurements.is_falling_behind and (seen := measurements.delivery):
        why = 'tasks arrive faster than they are done; publish fewer, or set max_task_age_s'
        if seen.holdup == SLOW_LINK:
            why = describe_holdup(SLOW_LINK, brief(seen.held_up_by))
        problems.append(f'results come later and later, since {why}')
    return problems


def describe_role(role: Role, keeps_tasks: bool, now_s: float) -> str:
    assignment = role.planners.in_force(now_s)
    if assignment is None:
        cause = 'the assignment has expired' if role.planners.any_heard else 'no assignment yet'
        return f'working alone: {cause}'
    if assignment.role == 'unassigned':
        return 'working alone: unassigned'
    if assignment.role == 'master':
        return f'master, with workers {brief(sorted(role.workers(now_s)), 200)}'
    return f'worker: its own tasks are {"kept on board" if keeps_tasks else "dropped"}'


def role_problems(role: Role, now_s: float) -> list[str]:
    if rivals := role.planners.rivals(now_s):
        return [
            f'planners {brief(rivals, 200)} compete for this UAV; '
            'if this lasts, stop all but one, or set standby on each'
        ]
    return []


def station_problems(waits_s: Mapping[str, float], pose_failure: str) -> list[str]:
    problems = [f'detections have no position, for {pose_failure}'] if pose_failure else []
    if silent := sorted(name for name, wait_s in waits_s.items() if wait_s > _STATION_SILENCE_S):
        problems.append(
            f'stations {brief(silent, 200)} take no detections, so those wait on board; '
            'check the link, and that each is running'
        )
    return problems


def role_values(role: Role, now_s: float) -> dict[str, object]:
    assignment = role.planners.in_force(now_s)
    return {
        'role': assignment.role if assignment else 'unassigned',
        'planner_id': assignment.planner_id if assignment else '',
        'sequence': assignment.sequence if assignment else '',
        'malformed_assignments': role.malformed_count,
        'older_assignments': role.older_count,
    }


def encodable(text: str) -> str:
    """JSON can spell lone surrogates, which a ROS string cannot hold."""
    return text.encode(errors='replace').decode()
