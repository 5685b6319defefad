"""Detections, and the file that a station keeps them in."""

import json
import resource
from contextlib import contextmanager


def detection(task, **fields):
    return {
        'schema': 'covcomp.detection/1',
        'master': 'uav',
        'task': task,
        'stamp': [1700000000, task],
        'position': [1.0, 2.0, 30.0],
        'geo_position': [47.5, 8.25, 450.0],
        'coverage_radius_m': 50.0,
        'result': 'a car',
        'member': 'uav',
        'latency_s': 0.5,
        'dispatcher_id': 'one',
        'sequence': task,
        **fields,
    }


def detections_in(path):
    """Of the lines that are whole, since a station may be writing."""
    lines = path.read_text().split('\n')[:-1] if path.exists() else []
    return [json.loads(line)['properties'] for line in lines]


def tasks_in(path):
    return [one['task'] for one in detections_in(path)]


@contextmanager
def full_disk(size_bytes):
    """No file of this process grows past this size. As on a full disk, a write is cut short."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
