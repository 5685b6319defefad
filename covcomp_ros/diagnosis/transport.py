"""How tasks travel to each worker, and why not by TCP."""

from covcomp_ros.dispatch.carrier import Carrier
from covcomp_ros.dispatch.role import Role
from covcomp_ros.dispatch.route import DDS, TCP, Route
from covcomp_ros.errors import brief

_OFFERS_NONE = 'offers no TCP: it is of an older release, or its task_transport is dds'


def describe_transports(carrier: Carrier) -> list[str]:
    """Those that are as they should be."""
    lines = []
    for worker, route in carrier.routes.items():
        to = f'tasks go to {brief(worker)}'
        if route.transport == TCP and route.caller and route.caller.targets:
            lines.append(f'{to} by TCP, at {route.caller.targets[0]}')
        elif route.transport == DDS and carrier.tcp_key and not route.caller:
            lines.append(f'{to} by DDS, since its dispatcher {_OFFERS_NONE}')
    return lines


def transport_problems(carrier: Carrier, role: Role, now_s: float) -> list[str]:
    problems = []
    for worker in role.workers(now_s):
        route = carrier.routes.get(worker)
        if route and route.has_no_tcp and (route.caller or not route.transport):
            effect = 'its tasks go by DDS' if route.transport else 'it gets no tasks'
            problems.append(f'{brief(worker)} {_why_no_tcp(route)}; until then {effect}')
    return problems


def _why_no_tcp(route: Route) -> str:
    if not route.caller:
        return f'{_OFFERS_NONE}. Change that, or set task_transport to auto here'
    if not route.offered_port:
        return (
            'does not answer on covcomp/inbox, so TCP cannot start. Check the link and the policy'
        )
    where = ' or '.join(route.called_addresses) or 'another host'
    return (
        f'cannot be reached by TCP on port {route.offered_port} of {where}. Set its task_port to '
        'one that its firewall lets in, and use no localhost discovery between hosts'
    )
