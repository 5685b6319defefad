"""What a dispatcher logs when it happens. What lasts is in dispatcher_health."""

from covcomp_ros.dispatch.ledger import Outcome
from covcomp_ros.dispatch.scheduler import MAX_TRIES
from covcomp_ros.errors import brief

NO_NAMESPACE = (
    "running outside a UAV's namespace, where no planner sends assignments; "
    'start it with, say, -r __ns:=/uav_0'
)
_SUBSCRIBE_RELIABLY = 'let the node on handler_input subscribe reliably'
# By the kind of fault. Whoever notices it gives the detail.
_FAULTS = {
    **dict.fromkeys(['error', 'timeout', 'crash'], 'the handler failed: {}'),
    'assignment': 'ignored an assignment: {}',
    'inbox': 'ignored a message on covcomp/inbox: {}',
    'tcp': 'ignored a message by TCP: {}',
    'receipt': 'ignored a message on covcomp/receipts: {}',
    'tracking': 'cannot locate frames as it was told to: {}',
    'stopping': 'stopping with {} detections that a station has not confirmed',
    'large': f'large tasks with no result may never have arrived; {_SUBSCRIBE_RELIABLY}',
    'repeat': f'a task had to be published again; if this lasts, {_SUBSCRIBE_RELIABLY}',
    'silence': 'the node says nothing about some tasks, so they have no result',
    'ping': (
        'the parameter services of {} cannot be called, so if it hangs or is killed, its tasks '
        'pass for empty ones; start them, or allow them in the security policy'
    ),
}


def describe_fault(kind: str, detail: str) -> str:
    return _FAULTS[kind].format(detail)


def describe_failure(outcome: Outcome) -> str:
    where = brief(outcome.member) if outcome.member else 'this UAV'
    return (
        f'gave up task {outcome.task.number} after {MAX_TRIES} tries; '
        f'the last, on {where}: {brief(outcome.cause, 400)}'
    )


def middleware_warning(name: str) -> str | None:
    """Cyclone accepts a callback for lost messages, and yet reports no lost frame."""
    if 'fastrtps' in name:
        return None
    return (
        f'{name} does not tell of tasks that it loses, so lost_in_middleware stays 0; '
        'to lose none, publish them reliably, with a deep queue'
    )
