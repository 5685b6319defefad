"""Plans and frontiers as text."""

from collections.abc import Sequence

from covcomp_ros.model.plan import Plan, cluster_fractions, region_of
from covcomp_ros.settings.planner import Settings
from covcomp_ros.views.plain_text import aligned, clipped, counted, plain

_MAX_NAME_COLUMNS = 60


def shown_name(name: str, columns: int = _MAX_NAME_COLUMNS) -> str:
    return clipped(plain(name), columns)


def four_digits(number: float) -> str:
    return f'{number:#.4g}'.rstrip('.')


def headcount(plan: Plan) -> str:
    return f'{counted(len(plan.positions), "UAV")}, {counted(len(plan.masters), "master")}'


def scores(plan: Plan) -> str:
    verdict = _stability(plan) + ('' if plan.feasible else ', not feasible')
    return f'coverage {plan.coverage:.1%}, rate {four_digits(plan.rate)} tasks/s, {verdict}'


def best_stable(plans: Sequence[Plan]) -> Plan | None:
    """The plan that covers most while it keeps up with the tasks."""
    return max((plan for plan in plans if plan.stable), key=lambda p: p.coverage, default=None)


def plan_report(plan: Plan, settings: Settings, origin: Sequence[float] | None) -> list[str]:
    region = region_of(plan)
    whole = 'the area' if region and region.is_bounded else 'what the swarm can cover'
    arriving = settings['task.arrival_rate']
    bound = '' if plan.upper_bound is None else f', proved upper bound {plan.upper_bound:.4g}'
    summary = [
        ['swarm', headcount(plan)],
        ['objective', f'{_goal(settings)}: {"feasible" if plan.feasible else "not feasible"}'],
        ['coverage', f'{plan.coverage:.1%} of {whole}'],
        ['rate', f'{four_digits(plan.rate)} tasks/s for {arriving:g} arriving: {_stability(plan)}'],
        ['solver', f'{plan.solver}, {plan.solve_seconds:.2f} s{bound}'],
    ]
    if origin:
        summary.append(['origin', 'lat {:.7f}, lon {:.7f}, alt {:g} m'.format(*origin)])
    return [*aligned(summary, '<<'), *([''] if plan.masters else []), *_member_table(plan)]


def frontier_report(plans: Sequence[Plan], settings: Settings) -> list[str]:
    best = best_stable(plans)
    rows = [
        [
            f'{plan.coverage:.1%}',
            four_digits(plan.rate),
            str(len(plan.masters)),
            ('yes' if plan.stable else 'no') + ('  <- best stable coverage' * (plan is best)),
        ]
        for plan in plans
    ]
    arriving = f'{settings["task.arrival_rate"]:g} tasks/s'
    conclusion = f'No plan found keeps up with {arriving} (task.arrival_rate).'
    if best:
        conclusion = (
            f'The best coverage that keeps up with {arriving} is {best.coverage:.1%}, '
            f'with {counted(len(best.masters), "master")}.'
        )
    table = aligned([['coverage', 'tasks/s', 'masters', 'stable'], *rows], '>>><')
    return [*table, '', conclusion] if plans else [conclusion]


def _stability(plan: Plan) -> str:
    return 'stable' if plan.stable else 'not stable'


def _goal(settings: Settings) -> str:
    return {
        'max_coverage': f'max_coverage with rate >= {settings["task.arrival_rate"]:g}',
        'max_rate': f'max_rate with coverage >= {100 * settings["min_coverage"]:g}%',
        'weighted': f'weighted, rate + {settings["coverage_weight"]:g} * coverage',
    }[settings['objective']]


def _member_table(plan: Plan) -> list[str]:
    rows = []
    for master, fractions in cluster_fractions(plan).items():
        cluster = [shown_name(master), four_digits(plan.cluster_rates[master])]
        for name in sorted(fractions, key=lambda name: (name != master, -fractions[name])):
            position = [f'{round(metres, 1) + 0.0:.1f}' for metres in plan.positions[name]]
            leading = cluster if name == master else ['', '']
            rows.append([*leading, shown_name(name), f'{fractions[name]:.1%}', *position])
    heading = ['master', 'tasks/s', 'member', 'share', 'x (m)', 'y (m)', 'z (m)']
    return aligned([heading, *rows], '<><>>>>') if rows else []
