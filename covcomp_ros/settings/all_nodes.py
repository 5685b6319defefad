"""The parameters of all nodes together."""

from covcomp_ros.settings.other_nodes import OTHER_TABLES, is_known_to_other_nodes
from covcomp_ros.settings.planner import PLANNER
from covcomp_ros.settings.values import find_parameter

TABLES = {'planner': PLANNER, **OTHER_TABLES}


def is_known_to_some_node(name: str) -> bool:
    """One ``/**`` file may serve several nodes, so such a name is no misspelling."""
    return bool(find_parameter(PLANNER, name)) or is_known_to_other_nodes(name)
