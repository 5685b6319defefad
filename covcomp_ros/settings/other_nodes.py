"""The parameters of all nodes but the planner. One file may serve them and the planner."""

from covcomp_ros.settings.dispatcher import DISPATCHER
from covcomp_ros.settings.simulator import SIMULATOR
from covcomp_ros.settings.station import STATION
from covcomp_ros.settings.values import find_parameter

OTHER_TABLES = {'simulator': SIMULATOR, 'dispatcher': DISPATCHER, 'station': STATION}
OWNED_BY_ROS = ('use_sim_time', 'start_type_description_service', 'qos_overrides.')


def is_known_to_other_nodes(name: str) -> bool:
    known = any(find_parameter(table, name) for table in OTHER_TABLES.values())
    return known or name.startswith(OWNED_BY_ROS)
