"""Plans and frontiers as text."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from covcomp_ros.model.channel import Channel
from covcomp_ros.model.links import bit_rate, channels_needed
from covcomp_ros.model.plan import Plan, cluster_fractions, region_of, role_of
from covcomp_ros.model.problem import Problem
from covcomp_ros.settings.planner import Settings
from covcomp_ros.views.plain_text import counted, plain
from covcomp_ros.views.tables import table_lines
from covcomp_ros.views.wording import (
    bottleneck,
    four_digits,
    headcount,
    radio_use,
    shown_name,
    stability,
)

FRONTIER_SCHEMA = 'covcomp.frontier/1'


def json_line(document: dict[str, Any]) -> str:
    return json.dumps(document, allow_nan=False)


def frontier_document(plans: Sequence[Plan]) -> dict[str, Any]:
    return {'schema': FRONTIER_SCHEMA, 'plans': [plan.to_dict() for plan in plans]}


def best_stable(plans: Sequence[Plan]) -> Plan | None:
    """The plan that covers most while it keeps up with the tasks."""
    return max((plan for plan in plans if plan.stable), key=lambda p: p.coverage, default=None)


def plan_report(plan: Plan, problem: Problem, origin: Sequence[float] | None) -> list[str]:
    whole = 'the area' if problem.region.is_bounded else 'what the swarm can cover'
    arriving = problem.objective.arrival_rate
    verdict = 'feasible' if plan.feasible else 'not feasible'
    bound = '' if plan.upper_bound is None else f', proved upper bound {plan.upper_bound:.4g}'
    ending = ', cut short' if plan.solver_finished is False else ''
    summary = [
        ['swarm', headcount(plan)],
        ['objective', f'{problem.objective.description}: {verdict}'],
        ['coverage', f'{plan.coverage:.1%} of {whole}' + ', by weight' * bool(plan.zones)],
        *([f'zone {shown_name(name)}', f'{share:.1%}'] for name, share in plan.zones.items()),
        ['rate', f'{four_digits(plan.rate)} tasks/s for {arriving:g} arriving: {stability(plan)}'],
    ]
    if plan.masters:
        summary.append(['limited by', bottleneck(plan)])
        summary.append(['airtime', _airtime(plan.airtime or 0.0, problem.channel)])
    summary.append(['solver', f'{plan.solver}, {plan.solve_seconds:.2f} s{ending}{bound}'])
    if origin:
        summary.append(['origin', 'lat {:.7f}, lon {:.7f}, alt {:g} m'.format(*origin)])
    members = ['', *_member_table(plan, problem)] if plan.masters else []
    return [*table_lines(summary, '<<'), *members]


def frontier_report(plans: Sequence[Plan], settings: Settings) -> list[str]:
    best = best_stable(plans)
    rows = [
        [
            f'{plan.coverage:.1%}',
            four_digits(plan.rate),
            str(len(plan.masters)),
            'yes' if plan.stable else 'no',
            _short_airtime(plan.airtime or 0.0),
            (plan.limited_by or {}).get('cause', ''),
            '<- best stable coverage' * (plan is best),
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
    heading = ['coverage', 'tasks/s', 'masters', 'stable', 'airtime', 'limited by', '']
    return [*table_lines([heading, *rows], '>>><><<'), '', conclusion] if plans else [conclusion]


def reasons_report(plan: Plan, reasons: Mapping[str, str]) -> list[str]:
    rows = [[shown_name(name), role_of(plan, name), plain(why)] for name, why in reasons.items()]
    return table_lines([['UAV', 'role', 'why'], *rows], '<<<') if rows else []


def _airtime(airtime: float, channel: Channel) -> str:
    if channel.is_shared:
        return f'{airtime:.0%} of the shared channel, with {channel.airtime:.0%} allowed'
    return f'{radio_use(airtime)}; the plan counts on a channel for each link'


def _short_airtime(airtime: float) -> str:
    channels = channels_needed(airtime)
    return f'{channels} channels' if channels > 1 else f'{airtime:.0%}'


def _member_table(plan: Plan, problem: Problem) -> list[str]:
    heading = ['master', 'tasks/s', 'member', 'share', 'x (m)', 'y (m)', 'z (m)', 'link']
    rows = [[*heading, 'radius (m)']]
    index_of = {name: uav for uav, name in enumerate(problem.swarm.names)}
    for master, fractions in cluster_fractions(plan).items():
        cluster = [shown_name(master), four_digits(plan.cluster_rates[master])]
        names = sorted(fractions, key=lambda name: (name != master, -fractions[name]))
        members = np.array([index_of[name] for name in names])
        for name, link_bps in zip(names, problem.link_bps(members[:1], members), strict=True):
            rows.append(
                [
                    *(cluster if name == master else ['', '']),
                    shown_name(name),
                    f'{fractions[name]:.1%}',
                    *(f'{round(metres, 1) + 0.0:.1f}' for metres in plan.positions[name]),
                    '' if name == master else bit_rate(link_bps),
                    f'{plan.coverage_radii[name]:.1f}',
                ]
            )
    region = region_of(plan)
    has_one_radius = region and {*plan.coverage_radii.values()} == {region.coverage_radius_m}
    width = len(heading) + (not has_one_radius)
    return table_lines([row[:width] for row in rows], '<><>>>>>>'[:width])
