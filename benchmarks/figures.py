"""Figures 2 to 4 of Koyuncu's paper, redrawn on a seeded layout, with `refined` beside them."""

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.algorithm1 import IN_THE_PAPER, paper_run
from benchmarks.cases import generate_swarm
from covcomp_ros import Plan, Settings, Swarm, frontier, solve
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.state import SearchState
from covcomp_ros.solvers import algorithm1
from covcomp_ros.solvers.frontier import undominated
from covcomp_ros.views.frontier_plot import draw_frontier
from covcomp_ros.views.plan_plot import draw_plan

FOLDER = Path('build/figures')
# At λ = 0.1 Algorithm 1 ends with one master on most layouts. Here it keeps a few, as in figure 3.
SEED = 7


def algorithm1_frontier(swarm: Swarm, settings: Settings) -> list[Plan]:
    """The best of every plan that a sweep of λ passes through."""
    problem = Problem(swarm, settings)
    state = SearchState(problem)
    visits = algorithm1.sweep(state, algorithm1.sweep_weights(state))
    return undominated(problem.plan(visit.master_of) for visit in visits)


def frontiers(swarm: Swarm, base: Settings) -> Figure:
    figure = Figure(figsize=(7, 4.5), tight_layout=True)
    axes = figure.add_subplot()
    for colour, exponent in (('C0', 2), ('C1', 2.5), ('C2', 3)):
        settings = base.replace({'radio.path_loss_exponent': exponent})
        ours, papers = frontier(swarm, settings), algorithm1_frontier(swarm, settings)
        draw_frontier(axes, ours, color=colour, marker='', label=f'r = {exponent}, refined')
        style = {'color': colour, 'marker': '', 'linestyle': ':'}
        draw_frontier(axes, papers, label=f'r = {exponent}, Algorithm 1', **style)
    axes.set(yscale='log', ylim=(0.15, 10))
    axes.legend(ncol=3, fontsize='small')
    return figure


def topologies(swarm: Swarm, base: Settings, weight: float) -> Figure:
    """Algorithm 1's plan for this λ, and the best rate that `refined` finds at its coverage."""
    papers = paper_run(SEED, weight)
    goal = {'objective': 'max_rate', 'min_coverage': papers.coverage}
    ours = solve(swarm, base.replace(goal | {'radio.path_loss_exponent': 3}))
    figure = Figure(figsize=(12, 6.4), tight_layout=True)
    titles = f'Algorithm 1, λ = {weight}', 'refined, at no less coverage'
    for axes, plan, title in zip(figure.subplots(1, 2), (papers, ours), titles, strict=True):
        draw_plan(axes, plan)
        axes.set_title(f'{title}\n{axes.get_title()}', fontsize='medium')
    return figure


def main() -> None:
    swarm, settings = generate_swarm('uniform', 50, SEED)
    figures = [frontiers(swarm, settings)]
    figures += [topologies(swarm, settings, weight) for weight in IN_THE_PAPER]
    FOLDER.mkdir(parents=True, exist_ok=True)
    for number, figure in enumerate(figures, start=2):
        figure.savefig(FOLDER / f'figure{number}.png', dpi=110)
        print(f'Wrote {FOLDER}/figure{number}.png')


if __name__ == '__main__':
    main()
