"""The parameters of all nodes together."""

from covcomp_ros.settings.dispatcher import DISPATCHER
from covcomp_ros.settings.planner import PLANNER
from covcomp_ros.settings.simulator import SIMULATOR
from covcomp_ros.settings.values import find_parameter

TABLES = {'planner': PLANNER, 'simulator': SIMULATOR, 'dispatcher': DISPATCHER}
OWNED_BY_ROS = ('use_sim_time', 'start_type_description_service', 'qos_overrides.')


def is_known_to_some_node(name: str) -> bool:
    """One ``/**`` file may serve several nodes, so such a name is no misspelling."""
    known = any(find_parameter(table, name) for table in TABLES.values())
    return known or name.startswith(OWNED_BY_ROS)
