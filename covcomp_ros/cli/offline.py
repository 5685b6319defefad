"""`covcomp plan` and `covcomp frontier`."""

import sys
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace

from covcomp_ros.diagnosis import explanations
from covcomp_ros.diagnosis.area_doubts import doubt_area
from covcomp_ros.diagnosis.infeasibility import explain_infeasibility
from covcomp_ros.diagnosis.role_reasons import role_reasons
from covcomp_ros.files.areas import read_area_files
from covcomp_ros.files.parameters.reading import read_settings
from covcomp_ros.files.swarms.framing import Scenario, frame_swarm
from covcomp_ros.files.swarms.link_file import read_link_rates
from covcomp_ros.files.swarms.swarm_file import read_swarm_file
from covcomp_ros.model.mission import Mission
from covcomp_ros.solvers.frontier import trace_frontier
from covcomp_ros.solvers.solve import load_solver, solve
from covcomp_ros.views import reports
from covcomp_ros.views.plain_text import tell
from covcomp_ros.views.progress import show_progress


def plan(options: Namespace) -> int:
    scenario = _load(options)
    problem, origin = scenario.problem, scenario.frame.origin if scenario.frame else None
    with show_progress('solving'):
        best = solve(problem)
    if options.plot:
        from covcomp_ros.views.plot_file import save_plan

        save_plan(options.plot, best)
    if options.json:
        _print([reports.json_line(best.to_dict())])
    else:
        _print(reports.plan_report(best, problem, origin))
    if options.explain:
        with show_progress('explaining'):
            reasons = role_reasons(problem, best)
        # With --json, standard output holds the document alone.
        print('', *reasons, sep='\n', file=sys.stderr if options.json else sys.stdout, flush=True)
    _warn(explanations.surprises(problem, best))
    if reason := explain_infeasibility(problem, best):
        _warn([f'the plan is not feasible: {reason}'])
    # Without origin, a file in degrees has its first UAV at height 0.
    knows_ground = not origin or bool(problem.settings['origin'])
    notes = explanations.unguarded_masters(problem, best, knows_ground=knows_ground).values()
    for note in filter(None, [*notes, explanations.how_to_search_on(best, problem.settings)]):
        tell(f'note: {note}')
    return 0


def frontier(options: Namespace) -> int:
    problem = _load(options).problem
    settings = problem.settings
    with show_progress('tracing the frontier') as set_share:
        plans = trace_frontier(problem, set_share)
    if options.plot:
        from covcomp_ros.views.plot_file import save_frontier

        save_frontier(options.plot, plans, settings['task.arrival_rate'])
    if options.json:
        _print([reports.json_line(reports.frontier_document(plans))])
    else:
        _print(reports.frontier_report(plans, settings))
    if plans:
        _warn(explanations.surprises(problem, reports.best_stable(plans) or plans[-1]))
    else:
        _warn([f'there is no frontier: {explain_infeasibility(problem, problem.plan(None))}'])
    return 0


def _load(options: Namespace) -> Scenario:
    """Check all input before any long work. Warnings wait, so that bad input gives one message."""
    warnings: list[str] = []
    warn, encoding = warnings.append, options.encoding
    settings = read_settings(
        options.params_file, options.param, warn, namespace=options.namespace, encoding=encoding
    )
    mission = Mission(settings, read_area_files(settings, warn, encoding))
    file = read_swarm_file(options.swarm, settings, warn, named=options.column, encoding=encoding)
    if options.link_rates:
        measured = read_link_rates(options.link_rates, file.names, warn, encoding)
        file = replace(file, link_rates=measured)
    scenario = frame_swarm(file, mission, warn)
    if doubt := doubt_area(mission, scenario.frame, scenario.problem.positions):
        warn(doubt)
    load_solver(settings['solver'])
    if options.plot:
        from covcomp_ros.views.plot_file import check_plot_path

        check_plot_path(options.plot)
    _warn(warnings)
    return scenario


def _print(lines: Iterable[str]) -> None:
    print(*lines, sep='\n', flush=True)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f'warning: {warning}')
