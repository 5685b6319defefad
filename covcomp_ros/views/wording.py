"""A plan's figures in words, the same in every view."""

from covcomp_ros.model.area import Zone
from covcomp_ros.model.links import channels_needed
from covcomp_ros.model.plan import Plan, header_of
from covcomp_ros.views.plain_text import clipped, counted, plain

_MAX_NAME_COLUMNS = 60
_LIMITS = {
    'compute': 'compute in the cluster of',
    'link': 'the links to',
    'airtime': 'airtime around',
}


def shown_name(name: str, columns: int = _MAX_NAME_COLUMNS) -> str:
    return clipped(plain(name), columns)


def four_digits(number: float) -> str:
    return f'{number:#.4g}'.rstrip('.')


def headcount(plan: Plan) -> str:
    return f'{counted(len(plan.positions), "UAV")}, {counted(len(plan.masters), "master")}'


def stability(plan: Plan) -> str:
    return 'stable (keeps up with its tasks)' if plan.stable else 'not stable (tasks pile up)'


def scores(plan: Plan) -> str:
    verdict = stability(plan) + ('' if plan.feasible else ', not feasible')
    return f'coverage {plan.coverage:.1%}, rate {four_digits(plan.rate)} tasks/s, {verdict}'


def bottleneck(plan: Plan, name_columns: int = _MAX_NAME_COLUMNS) -> str:
    """What holds the rate down, and where. Empty for a plan that does not say."""
    if not plan.limited_by:
        return ''
    cause = _LIMITS.get(plan.limited_by['cause']) or f'{shown_name(plan.limited_by["cause"])} at'
    if plan.sharing == 'pooled' and plan.limited_by['cause'] == 'compute':
        cause = 'compute within reach of'
    return f'{cause} {shown_name(plan.limited_by["master"], name_columns)}'


def radio_use(airtime: float) -> str:
    if (channels := channels_needed(airtime)) > 1:
        return f'needs {channels} radio channels'
    return f'radio busy {airtime:.0%} of the time'


def radio_state(plan: Plan, name_columns: int = _MAX_NAME_COLUMNS) -> str:
    """Airtime, dead links and the bottleneck. Empty for a plan that gives none of them."""
    dead_count = sum(link_bps == 0 for link_bps in plan.link_bps.values())
    parts = [
        '' if plan.airtime is None or not plan.masters else radio_use(plan.airtime),
        counted(dead_count, 'dead link') if dead_count else '',
        f'limited by {bottleneck(plan, name_columns)}' if plan.limited_by else '',
    ]
    return ', '.join(filter(None, parts))


def zone_caption(plan: Plan, zone: Zone) -> str:
    return (
        f'{shown_name(zone.name)} (weight {zone.weight:g}): {plan.zones.get(zone.name, 0):.0%} seen'
    )


def numbering(plan: Plan) -> str:
    return f'plan {header_of(plan).sequence}, epoch {header_of(plan).epoch}'
