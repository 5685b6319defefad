"""One step of steady roles, without a replanner."""

from covcomp_ros.replanning.steady.deciding import decide
from covcomp_ros.replanning.steady.proposing import propose


def next_decision(problem, previous, held=frozenset(), search=True):
    return decide(problem, propose(problem, previous, held, search=search), previous, held)
