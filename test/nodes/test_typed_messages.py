"""covcomp_msgs, really built, against the JSON documents of the same plans."""

import json
import math

import numpy as np
import pytest

from covcomp_ros.nodes import topics
from covcomp_ros.nodes.planner import typed_messages
from covcomp_ros.nodes.planner.topic_subscription import load_type
from support.area_files import FIELD, ORIGIN, POND, feature, geojson
from support.ros_interfaces import provide_covcomp_msgs
from support.ros_swarm import WatchedPlanner, fly
from support.shared import REPOSITORY

pytestmark = pytest.mark.slow  # the first build compiles for half a minute
# A new field would break built consumers and recorded bags, so later fields are in JSON only.
JSON_ONLY = {
    *('sharing', 'load', 'latency_s', 'zones', 'stations', 'battery', 'goal', 'delivery'),
    *('serves', 'uavs_heard', 'slow_heartbeats', 'probes', 'tracking'),
}


def as_document(value, field=''):
    """Undo the differences that docs/topics.md lists."""
    if field == 'task_fractions':
        return {item.name: item.fraction for item in value}
    if field == 'holes':
        return [list(hole.corners) for hole in value]
    if hasattr(value, 'get_fields_and_field_types'):
        fields = value.get_fields_and_field_types()
        return {name: as_document(getattr(value, name), name) for name in fields}
    if isinstance(value, float):
        return None if math.isnan(value) else value
    return value if np.isscalar(value) else [as_document(item) for item in value]


def without_blanks(value):
    if isinstance(value, list):
        return [without_blanks(item) for item in value]
    if not isinstance(value, dict):
        return value
    pruned = {key: without_blanks(item) for key, item in value.items() if key not in JSON_ONLY}
    return {key: item for key, item in pruned.items() if item not in (None, '', [], {})}


def test_typed_and_json_documents_agree(ros, tmp_path):
    def check(documents, messages):
        def newest_pair():
            by_sequence = {document['sequence']: document for document in documents[start:]}
            return [
                (by_sequence[one.sequence], one) for one in messages if one.sequence in by_sequence
            ]

        start = len(documents)
        document, message = ros.wait_for(newest_pair)[-1]
        assert without_blanks(as_document(message)) == without_blanks(document)

    environment = provide_covcomp_msgs()
    (tmp_path / 'site.geojson').write_text(geojson(feature('field', [FIELD, POND])))
    parameters = {'area.file': str(tmp_path / 'site.geojson'), 'origin': ORIGIN}
    planner = WatchedPlanner(ros, parameters, environment=environment)
    plan_type, assignment_type = map(load_type, (typed_messages.PLAN, typed_messages.ASSIGNMENT))
    pairs = [(planner.plans, ros.listen(plan_type, topics.TYPED_PLAN, topics.LATCHED))]
    check(*pairs[0])  # of an empty swarm
    for name, x in ('a', 50), ('b', 90):
        fly(ros, name, x)
        typed = ros.listen(assignment_type, f'{name}/{topics.TYPED_ASSIGNMENT}', topics.LATCHED)
        pairs.append((ros.listen_json(f'{name}/{topics.ASSIGNMENT}'), typed))
    assert planner.plan_of('a', 'b')['region']['parts']
    for pair in pairs:
        check(*pair)
    planner.set({'excluded_masters': ['a', 'b']})
    planner.next_plan(lambda plan: not plan['clusters'])
    for pair in pairs:
        check(*pair)


@pytest.mark.parametrize('name', ['Plan', 'Assignment'])
def test_the_messages_have_every_released_field_of_the_schemas(name):
    def check(type_name, schema):
        fields = load_type(f'covcomp_msgs/msg/{type_name}').get_fields_and_field_types()
        assert fields.keys() == schema['properties'].keys() - JSON_ONLY
        for field, kind in fields.items():
            inner = schema['properties'][field]
            if 'properties' in inner.get('items', inner):
                check(kind.rpartition('/')[2].rstrip('>'), inner.get('items', inner))

    provide_covcomp_msgs()
    path = REPOSITORY / 'covcomp_ros' / 'schemas' / f'{name.lower()}.schema.json'
    check(name, json.loads(path.read_text()))
