"""`covcomp plan`, `covcomp frontier` and `covcomp place`."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterable
from dataclasses import replace

from covcomp_ros.diagnosis.doubts import HINTS, how_to_search_on, mission_doubts, plan_doubts
from covcomp_ros.diagnosis.failure_costs import failure_costs
from covcomp_ros.diagnosis.infeasibility import explain_infeasibility
from covcomp_ros.diagnosis.placement import describe_shortage, doubt_reach, doubt_replanning
from covcomp_ros.diagnosis.pooling_gain import pooling_gain
from covcomp_ros.diagnosis.role_reasons import role_reasons
from covcomp_ros.errors import InputError
from covcomp_ros.files.areas import read_area_files
from covcomp_ros.files.parameters.reading import read_settings
from covcomp_ros.files.swarms.framing import Scenario, frame_swarm
from covcomp_ros.files.swarms.link_file import read_link_rates
from covcomp_ros.files.swarms.swarm_file import read_swarm_file
from covcomp_ros.files.swarms.writing import check_output_path, write_swarm_file
from covcomp_ros.model.mission import Mission
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.solvers.frontier import trace_frontier
from covcomp_ros.solvers.solve import load_solver, solve
from covcomp_ros.views import reports
from covcomp_ros.views.failure_report import failures_document, failures_report
from covcomp_ros.views.placement_report import grounded_line, moves_report
from covcomp_ros.views.plain_text import tell
from covcomp_ros.views.progress import show_progress


def plan(options: Namespace) -> int:
    scenario = _load(options)
    problem, origin = scenario.problem, scenario.frame.origin if scenario.frame else None
    with show_progress('solving'):
        best = solve(problem)
    if options.failures:
        with show_progress('planning without each UAV') as set_share:
            best, costs = failure_costs(problem, best, set_share)
    if options.plot:
        from covcomp_ros.views.plot_file import save_plan

        save_plan(options.plot, best)
    if options.failures and options.json:
        _print([reports.json_line(failures_document(problem, best, costs))])
    elif options.failures:
        _print(failures_report(problem, best, costs))
    elif options.json:
        _print([reports.json_line(best.to_dict())])
    else:
        _print(reports.plan_report(best, problem, origin))
    if options.explain:
        _explain(options, problem, best)
    _advise(scenario, best, explain_infeasibility(problem, best))
    for note in filter(None, [how_to_search_on(problem, best), pooling_gain(problem, best)]):
        tell(f'note: {note}')
    return 0


def frontier(options: Namespace) -> int:
    scenario = _load(options)
    problem, settings = scenario.problem, scenario.problem.settings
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
        _advise(scenario, reports.best_stable(plans) or plans[-1])
    else:
        _warn([f'there is no frontier: {explain_infeasibility(problem, problem.plan(None))}'])
    return 0


def place(options: Namespace) -> int:
    # Imported here, since SciPy's optimisers are slow to load.
    from covcomp_ros.placement import placing
    from covcomp_ros.placement.fewest import Fewest, place_fewest
    from covcomp_ros.placement.rules import why_unplaceable

    if options.output is not None:
        check_output_path(options.output, options.swarm)
    scenario = _load(options, why_unplaceable)
    given, origin = scenario.problem, scenario.frame.origin if scenario.frame else None
    with show_progress('placing') as set_share:
        flying, best, grounded, is_enough = (
            place_fewest(given, set_share)
            if options.fewest
            else Fewest(given, placing.place(given), [], is_enough=True)
        )
    problem = placing.placed_problem(flying, best)
    warnings = list(filter(None, [doubt_reach(problem, best)]))
    starts = given.plan(None).positions
    if options.output:
        write_swarm_file(options.output, scenario, best, warnings.append)
        as_given = problem.replace(settings=given.settings)
        warnings += filter(None, [doubt_replanning(as_given, best, options.output)])
    if options.plot:
        from covcomp_ros.views.plot_file import save_plan

        save_plan(options.plot, best, starts)
    verdict = [grounded_line(best, grounded)] if options.fewest and is_enough else []
    if options.json:
        _print([reports.json_line(best.to_dict())])
        for line in verdict:
            tell(f'note: {line}')
    else:
        moves = moves_report(best, starts)
        _print([*reports.plan_report(best, problem, origin), '', *moves, *verdict])
    if options.explain:
        _explain(options, problem, best)
    _warn(warnings if is_enough else [*warnings, describe_shortage(problem, best)])
    why_infeasible = explain_infeasibility(problem, best) if is_enough else None
    _advise(replace(scenario, problem=problem), best, why_infeasible)
    return 0


def _explain(options: Namespace, problem: Problem, plan: Plan) -> None:
    with show_progress('explaining'):
        reasons = reports.reasons_report(plan, role_reasons(problem, plan))
    # With --json, standard output holds the document alone.
    print('', *reasons, sep='\n', file=sys.stderr if options.json else sys.stdout, flush=True)


def _load(
    options: Namespace, why_refused: Callable[[Problem], str | None] | None = None
) -> Scenario:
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
    if why_refused and (why := why_refused(scenario.problem)):
        raise InputError(why)
    warnings += [doubt.text for doubt in mission_doubts(mission, scenario.problem, scenario.frame)]
    load_solver(settings)
    if options.plot:
        from covcomp_ros.views.plot_file import check_plot_path

        check_plot_path(options.plot)
    _warn(warnings)
    return scenario


def _advise(scenario: Scenario, plan: Plan, why_infeasible: str | None = None) -> None:
    _warn(doubt.text for doubt in plan_doubts(scenario.problem, plan, why_infeasible))
    for hint in HINTS:
        if text := hint.text_for(scenario.problem, plan, scenario.frame):
            tell(f'{hint.weight}: {text}')


def _print(lines: Iterable[str]) -> None:
    print(*lines, sep='\n', flush=True)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f'warning: {warning}')
