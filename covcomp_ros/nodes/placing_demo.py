"""`covcomp demo --place`: the swarm flies to its goals, loses a cluster, and closes the gap."""

import math

import numpy as np
from rcl_interfaces.msg import Parameter, ParameterType, ParameterValue
from rcl_interfaces.srv import SetParameters
from rclpy.node import Node

from covcomp_ros.model.plan import Plan, cluster_fractions, goals_of
from covcomp_ros.nodes.demo_processes import DemoNodes

# Clusters of four keep up, so the swarm can see nearly all, and a gap stands out.
_TASKS = {'task.arrival_rate': 0.7}
_PLANNER = {'placement.live': True, 'plan_period_s': 0.5, **_TASKS}
# At a real speed, a flight across this area would take minutes.
_SIMULATOR = {'mobility': 'goals', 'speed_mps': 300.0, 'compute_rate_drift': 0.0, **_TASKS}
_AT_GOAL_M = 1.0
_STILL_S = 6.0  # longer than a timeout and a placement, so that each event has had its answer


class PlacingDemo:
    """Whenever all are at their goals, the middle cluster fails, or else it comes back."""

    def __init__(self, nodes: DemoNodes) -> None:
        nodes.start_simulation(_PLANNER, _SIMULATOR)
        self._node = Node('covcomp_demo', namespace=nodes.namespace, enable_rosout=False)
        self._simulator = self._node.create_client(
            SetParameters, 'covcomp_simulator/set_parameters'
        )
        self._failed: list[str] = []
        self._goals: object = None
        self._next_event_s = math.inf

    def follow(self, plan: Plan, now_s: float) -> None:
        goals, positions = goals_of(plan), plan.positions
        is_flying = any(math.dist(positions[name], goals[name]) > _AT_GOAL_M for name in goals)
        if is_flying or not goals or goals != self._goals:
            self._goals, self._next_event_s = goals, now_s + _STILL_S
        elif now_s >= self._next_event_s and self._simulator.service_is_ready():
            self._failed = [] if self._failed else _middle_cluster(plan)
            self._next_event_s = now_s + _STILL_S
            names = ParameterValue(
                type=ParameterType.PARAMETER_STRING_ARRAY, string_array_value=self._failed
            )
            request = SetParameters.Request(parameters=[Parameter(name='failed_uavs', value=names)])
            # The plans tell the outcome, so nobody waits for the answer.
            self._simulator.remove_pending_request(self._simulator.call_async(request))

    def close(self) -> None:
        self._node.destroy_node()


def _middle_cluster(plan: Plan) -> list[str]:
    middle = np.mean([plan.positions[name] for name in plan.masters], axis=0)
    master = min(plan.masters, key=lambda name: math.dist(plan.positions[name], middle))
    return list(cluster_fractions(plan)[master])
