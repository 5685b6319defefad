"""What a watcher hears, and the scene that it makes of that."""

import json
from dataclasses import replace

from covcomp_ros.diagnosis.concerns import WARN
from covcomp_ros.model.plan import Header, Plan
from covcomp_ros.views.live_state import LiveState
from support.command_line import plan_with_roles

PLAN = replace(
    plan_with_roles(
        {'m': ((2, 2), 'm'), 'w': ((10, 6), 'm'), 'hidden': ((2, 2), 'm')},
        {
            'coverage_radius_m': 3,
            'area.polygon': [0, 0, 12, 0, 12, 8, 0, 8],
            'task.arrival_rate': 0.1,
        },
    ),
    _header=Header(sequence=41, epoch=3, valid_for_s=3.0),
)
ONE_PLANNER = {'/': 1}


def document_of(plan, delivery=None, battery=None):
    """As a live planner sends it, with the same figures for all."""
    document = plan.to_dict()
    for cluster in document['clusters'] if delivery else ():
        cluster['delivery'] = delivery
    for uav in document['uavs'] if battery else ():
        uav['battery'] = battery
    return document


def bulletin(namespace, *texts, level=WARN, node='covcomp_planner'):
    warnings = [[level, text] for text in texts]
    return json.dumps(
        {'sender_id': namespace, 'namespace': namespace, 'node': node, 'warnings': warnings}
    )


def scene_of(plan, *bulletins, after_s=0):
    """``plan`` may be a document, or None."""
    state = LiveState('/', 0, now_s=0)
    if plan:
        state.hear_plan(json.dumps(plan.to_dict() if isinstance(plan, Plan) else plan), now_s=0)
    for text in bulletins:
        state.hear_bulletin(text, now_s=0)
    return state.scene(after_s, ONE_PLANNER)


def detection(task=1, **changes):
    document = {
        'schema': 'covcomp.detection/1',
        'master': 'm',
        'task': task,
        'stamp': [task, 0],
        'position': [2.0, 2.0, 30.0],
        'geo_position': [47.397742, 8.545594, 518.0],
        'coverage_radius_m': 3.0,
        'result': 'a person',
        'member': 'w',
        'latency_s': 0.25,
    }
    return json.dumps({**document, **changes})
