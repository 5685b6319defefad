"""Every type that the planner reads can be read from a bag, also if the bag does not define it."""

from types import SimpleNamespace

import pytest

pytest.importorskip('rosbags.rosbag2')  # an optional package, which `colcon test` may lack

from rosbags.interfaces import MessageDefinition, MessageDefinitionFormat

from covcomp_ros.files.flights.message_types import deserialize
from covcomp_ros.tracking.adapters import POSE_TYPES, battery, status
from covcomp_ros.tracking.readings import DroppedError
from support.bags import typestore

FIX = 'uint64 timestamp, uint64 timestamp_sample, float64 lat, float64 lon, float32 alt'
# What follows the fields of interest is filler, of the length that PX4's own fields have.
FIX_1_15 = f'{FIX}, float32[6] unread, bool[2] flags'
FIX_1_16 = f'{FIX}, float32 ellipsoid, bool lat_lon_valid, float32[6] unread, bool[2] flags'
BATTERY = 'uint64 timestamp, bool connected, float32[{}] head, float32 remaining, float32[{}] rest'


def written(name, fields, **values):
    """The bytes of a PX4 message, with zeros in the other fields."""
    store, kind = typestore(**{name: fields}), f'px4_msgs/msg/{name}'
    reader = store.get_msgdef(kind)
    message, _ = reader.deserialize_cdr_le(bytes(1000), 0, reader.cls, store)
    vars(message).update(values)
    return bytes(store.serialize_cdr(message, kind))


def read(raw, kind, topic='/topic', definition='', form='MSG'):
    msgdef = MessageDefinition(MessageDefinitionFormat[form], definition)
    return deserialize(raw, SimpleNamespace(msgtype=kind, topic=topic, msgdef=msgdef))


@pytest.mark.parametrize('kind', [*POSE_TYPES, *battery.BY_TYPE, *status.BY_TYPE])
def test_each_type_has_a_built_in_definition(kind):
    with pytest.raises(DroppedError) as caught:
        read(b'', kind)
    assert 'does not define' not in str(caught.value)


@pytest.mark.parametrize('padding', [b'', b'\0\0'])
@pytest.mark.parametrize(('fields', 'is_valid'), [(FIX_1_15, None), (FIX_1_16, False)])
def test_the_size_of_a_px4_fix_tells_its_release(fields, is_valid, padding):
    raw = written('VehicleGlobalPosition', fields, lat=47.5, lon=8.25, alt=400.0)
    fix = read(raw + padding, 'px4_msgs/msg/VehicleGlobalPosition')
    assert (fix.lat, fix.lon, fix.alt) == (47.5, 8.25, 400)
    assert getattr(fix, 'lat_lon_valid', None) is is_valid


@pytest.mark.parametrize(
    ('suffix', 'before', 'after'), [('', 6, 34), ('', 4, 37), ('_v1', 4, 36)], ids=range(15, 18)
)
def test_px4_batteries_of_one_size_are_told_apart_by_their_topic(suffix, before, after):
    raw = written('BatteryStatus', BATTERY.format(before, after), connected=True, remaining=0.25)
    pack = read(raw, 'px4_msgs/msg/BatteryStatus', f'/fmu/out/battery_status{suffix}')
    assert (pack.connected, pack.remaining) == (True, 0.25)


def test_an_unknown_release_needs_the_bags_definition_or_an_installed_one(tmp_path, monkeypatch):
    kind, fields = 'px4_msgs/msg/VehicleGlobalPosition', 'float64 lon, float64 lat'
    raw, definition = written('VehicleGlobalPosition', fields, lat=47.5), fields.replace(', ', '\n')
    monkeypatch.setenv('AMENT_PREFIX_PATH', f'/nowhere:{tmp_path}/empty')
    with pytest.raises(DroppedError, match='source the workspace with the px4_msgs'):
        read(raw, kind)
    assert read(raw, kind, definition=definition).lat == 47.5
    idl = 'module px4_msgs { module msg { struct VehicleGlobalPosition { double lon, lat; }; }; };'
    assert read(raw, kind, definition=f'{"=" * 80}\nIDL: {kind}\n{idl}', form='IDL').lat == 47.5
    (tmp_path / 'share/px4_msgs/msg').mkdir(parents=True)
    (tmp_path / f'share/{kind}.msg').write_text(definition)
    monkeypatch.setenv('AMENT_PREFIX_PATH', f'/nowhere:{tmp_path}')
    assert read(raw, kind).lat == 47.5
