"""The planner without ROS, fed with dispatchers' heartbeats. Tasks are of 2.4 Mbit."""

import json

from covcomp_ros.model.plan import cluster_fractions
from support.playback import Playback, message, number, pose

MODEL_BPS = 40e6
RADIO = {'radio.bandwidth_hz': 2e7, 'radio.max_rate_bps': MODEL_BPS}
TASKS = {'task.input_bits': 2.4e6, 'task.arrival_rate': 4.0}


def text(document):
    return message('std_msgs/String', data=json.dumps(document))


class Team(Playback):
    """Masters are called m0, m1, ... and compute 2 tasks/s. Workers w0, w1, ... compute 20."""

    def __init__(self, master_count=1, worker_count=2, parameters=None):
        masters = [f'm{index}' for index in range(master_count)]
        workers = [f'w{index}' for index in range(worker_count)]
        roles = {'required_masters': masters, 'excluded_masters': workers, 'solver': 'refined'}
        super().__init__({}, {**RADIO, **TASKS, **roles, **(parameters or {})})
        for index, name in enumerate(masters + workers):
            self.topics[f'/{name}/pose'] = pose(10.0 * (index + 1))
            self.topics[f'/{name}/compute_rate'] = number(2.0 if name in masters else 20.0)
            self.report(name)
        self.play(4)

    def report(self, name, **fields):
        self.topics[f'/{name}/covcomp/dispatcher'] = text({'runs_tasks': True, **fields})

    def measure(self, **rates_bps):
        """From m0. Return the link rates of a later plan."""
        self.report('m0', links=rates_bps)
        return self.play(3).link_bps

    def measure_all(self, share):
        """Every link in use shows this share of the model's rate. Return a later plan."""
        for master, members in cluster_fractions(self.plans[-1]).items():
            self.report(master, links=dict.fromkeys(members.keys() - {master}, share * MODEL_BPS))
        return self.play(3)
