"""Assignment documents, written as an outside planner would write them."""

import json


def assignment_text(fractions=None, **fields):
    """For uav_0: a master's if there are fractions, and otherwise a worker's."""
    document = {
        'schema': 'covcomp.assignment/1',
        'planner_id': 'first',
        'sequence': 1,
        'epoch': 0,
        'stamp': 0.0,
        'valid_for_s': 1000.0,
        'name': 'uav_0',
        'role': 'master' if fractions else 'worker',
        'master': 'uav_0' if fractions else 'uav_1',
        'task_fraction': 0.5,
        'task_fractions': fractions or {},
    }
    return json.dumps({**document, **fields})
