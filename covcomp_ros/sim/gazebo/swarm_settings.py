"""The swarm of the generated world, as parameter files and launch arguments describe it."""

from collections.abc import Mapping, Sequence
from typing import Any

from covcomp_ros.files.parameters.reading import read_simulator_values
from covcomp_ros.files.text_file import Warn
from covcomp_ros.settings.planner import Settings
from covcomp_ros.settings.simulator import SimulatorSettings

# Without drift, the planner is told the very compute_rate of its own files.
_DEFAULTS = {'uav_count': 20, 'compute_rate_drift': 0.0}
_WITHOUT_EFFECT = {'clock_speed': 'Gazebo keeps the time', 'climb_mps': 'UAVs fly level in Gazebo'}


def swarm_settings(
    files: Sequence[str], namespace: str, planner: Settings, chosen: Mapping[str, Any], warn: Warn
) -> SimulatorSettings:
    """``chosen`` wins over the files. The swarm flies in the planner's own area and frame."""
    shared = {name: planner[name] for name in SimulatorSettings() if name in planner}
    own = read_simulator_values(files, warn, namespace=namespace)
    defaults = Settings()
    place = {
        name: value
        for name, value in shared.items()
        if name.startswith(('area.', 'origin', 'dimensions', 'frame_id'))
        and value != defaults[name]
    }
    swarm = SimulatorSettings({**_DEFAULTS, **shared, **own, **place, **chosen})
    if swarm['mobility'] == 'flocks':
        warn('parameter mobility is flocks, but in Gazebo each UAV flies a path of its own')
    if swarm['mobility'] == 'goals':
        warn('parameter mobility is goals, but in Gazebo UAVs follow no goals, so they hover')
        swarm = swarm.replace({'mobility': 'static'})
    for name, reason in _WITHOUT_EFFECT.items():
        if swarm[name]:
            warn(f'parameter {name} has no effect, since {reason}')
    return swarm.replace(dict.fromkeys(_WITHOUT_EFFECT))
