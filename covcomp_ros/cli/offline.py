"""`covcomp plan` and `covcomp frontier`."""

import json
from argparse import Namespace
from typing import Any

from covcomp_ros.files.parameter_input import read_settings
from covcomp_ros.files.placement import Scenario, place
from covcomp_ros.files.swarm_file import read_swarm_file
from covcomp_ros.model.explanations import absent_required_masters, why_infeasible
from covcomp_ros.model.plan import Plan
from covcomp_ros.settings.errors import brief
from covcomp_ros.settings.planner import Settings
from covcomp_ros.solvers.frontier import trace_frontier
from covcomp_ros.solvers.solve import load_solver, solve
from covcomp_ros.views import reports
from covcomp_ros.views.plain_text import tell
from covcomp_ros.views.progress import show_progress

FRONTIER_SCHEMA = 'covcomp.frontier/1'


def plan(options: Namespace) -> int:
    scenario = _load(options)
    settings = scenario.settings
    with show_progress('solving'):
        best = solve(scenario.swarm, settings)
    if options.plot:
        from covcomp_ros.views.plot_file import save_plan

        save_plan(options.plot, best)
    if options.json:
        _print_json(best.to_dict())
    else:
        print(*reports.plan_report(best, settings, scenario.origin), sep='\n', flush=True)
    _warn_of_surprises(best, settings)
    if not best.feasible:
        tell(f'warning: the plan is not feasible: {why_infeasible(best, settings)}')
    return 0


def frontier(options: Namespace) -> int:
    scenario = _load(options)
    settings = scenario.settings
    with show_progress('tracing the frontier') as set_share:
        plans = trace_frontier(scenario.swarm, settings, set_share)
    if options.plot:
        from covcomp_ros.views.plot_file import save_frontier

        save_frontier(options.plot, plans, settings['task.arrival_rate'])
    if options.json:
        _print_json({'schema': FRONTIER_SCHEMA, 'plans': [point.to_dict() for point in plans]})
    else:
        print(*reports.frontier_report(plans, settings), sep='\n', flush=True)
    if plans:
        _warn_of_surprises(plans[-1], settings)
    else:
        reason = why_infeasible(solve(scenario.swarm, settings), settings)
        tell(f'warning: there is no frontier: {reason}')
    return 0


def _load(options: Namespace) -> Scenario:
    """Check all input before any long work. Warnings wait, so that bad input gives one message."""
    warnings: list[str] = []
    warn, encoding = warnings.append, options.encoding
    settings = read_settings(
        options.params_file, options.param, warn, namespace=options.namespace, encoding=encoding
    )
    file = read_swarm_file(
        options.swarm, warn, dimensions=settings['dimensions'], encoding=encoding
    )
    scenario = place(file, settings, warn)
    load_solver(settings['solver'])
    if options.plot:
        from covcomp_ros.views.plot_file import check_plot_path

        check_plot_path(options.plot)
    for warning in warnings:
        tell(f'warning: {warning}')
    return scenario


def _warn_of_surprises(result: Plan, settings: Settings) -> None:
    absent = absent_required_masters(result, settings)
    if absent:
        tell(f'warning: {absent}')
    strangers = [name for name in settings['excluded_masters'] if name not in result.positions]
    if strangers:
        tell(f'warning: excluded_masters {brief(strangers, 200)} are not in the swarm')
    if result.masters and result.coverage == 0:
        tell('warning: no master sees the area; check its frame, its units and coverage_radius_m')


def _print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, allow_nan=False), flush=True)
