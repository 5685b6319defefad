"""Write ROS 2 bags for `covcomp replay`."""

import sqlite3
from contextlib import closing

import pytest

pytest.importorskip('rosbags.rosbag2')  # an optional package, which `colcon test` may lack

from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

START_S = 1_700_000_000


def typestore(**definitions):
    """Jazzy's types, and px4_msgs with these fields, given as 'type name, type name'."""
    store = get_typestore(Stores.ROS2_JAZZY)
    for name, fields in definitions.items():
        store.register(get_types_from_msg(fields.replace(', ', '\n'), f'px4_msgs/msg/{name}'))
    return store


def write_bag(path, messages, store, storage='SQLITE3', *, as_humble=False, compress='NONE'):
    """``messages`` are (seconds, topic, message). Humble's bags do not define their types."""
    connections = {}
    writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode[compress], CompressionFormat.ZSTD)
    with writer:
        for time_s, topic, message in messages:
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            time_ns = START_S * 10**9 + round(time_s * 1e9)
            writer.write(connections[topic], time_ns, store.serialize_cdr(message, kind))
    if as_humble:
        with closing(sqlite3.connect(next(path.glob('*.db3')))) as database, database:
            database.execute('DELETE FROM message_definitions')
    return path
