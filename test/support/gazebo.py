"""A running Gazebo world, seen through the `gz` command."""

import ast
import colorsys
import os
import re
import struct
import subprocess
from functools import cache
from importlib import import_module
from unittest.mock import patch
from xml.etree import ElementTree

from covcomp_ros.errors import InputError
from covcomp_ros.sim.gazebo.command import running_world_sdf, simulator_version


@cache
def why_no_gazebo():
    """None where `ros2 launch`, Gazebo and the bridge are all installed."""
    try:
        simulator_version()
        import_module('ros2launch')
        import_module('ament_index_python').get_package_prefix('ros_gz_bridge')
    except (InputError, ImportError, LookupError, OSError) as error:
        return f'this needs Gazebo, ros_gz_bridge and ros2 launch: {error}'
    return None


class World:
    def __init__(self, environment, name='covcomp'):
        self._environment, self._name = dict(environment), name

    def request(self, service, asked, answered, request=''):
        words = ['--reqtype', f'gz.msgs.{asked}', '--reptype', f'gz.msgs.{answered}']
        words += ['-s', f'/world/{self._name}/{service}', '--req', request, '--timeout', '5000']
        # On a busy machine, Gazebo now and then loses an answer.
        for _ in range(10):
            done = subprocess.run(
                ['gz', 'service', *words], env=self._environment, capture_output=True, text=True
            )
            if done.stdout.strip():
                return done.stdout
        raise AssertionError(f'{service}: {done.stderr}')

    def control(self, request):
        assert 'true' in self.request('control', 'WorldControl', 'Boolean', request)

    def remove(self, model):
        assert 'true' in self.request('remove', 'Entity', 'Boolean', f'name: "{model}" type: MODEL')

    def models(self):
        """Each one's SDF, by name, with its pose as it is now."""
        with patch.dict(os.environ, self._environment):
            sdf = ElementTree.fromstring(running_world_sdf(self._name))
        return {model.get('name'): model for model in sdf.iter('model')}

    def footprint_radii_m(self):
        scene = self.request('scene/info', 'Empty', 'Scene')
        found = re.findall(
            r'name: "(uav_\d+)".*?name: "footprint".*?radius: (\S+)', scene, re.DOTALL
        )
        return {name: float(radius_m) for name, radius_m in found}

    def colours(self):
        """{(model, visual): (r, g, b, a)}, of the visuals that Gazebo has been told to recolour.

        This is the component that Gazebo's window reads to do so.
        """
        state = self.request('state', 'Empty', 'SerializedStepMap')
        entities = {}
        for number, body in re.findall(
            r'\n  entities \{\s+key: (\d+)(.*?)\n  \}', state, re.DOTALL
        ):
            found = re.findall(r'type: (\d+)\s+component: (".*")', body)
            entities[int(number)] = {int(kind): _unquoted(data) for kind, data in found}
        name, parent, command = map(_component_type, ('Name', 'ParentEntity', 'VisualCmd'))
        colours = {}
        for visual in entities.values():
            if command in visual:
                model = entities[int(entities[int(visual[parent])][parent])]
                diffuse = _fields(_fields(_fields(visual[command])[11]).get(6, b''))
                colours[model[name].decode(), visual[name].decode()] = tuple(
                    struct.unpack('<f', diffuse.get(field, bytes(4)))[0] for field in (2, 3, 4, 5)
                )
        return colours


def hue_of(colour):
    return round(colorsys.rgb_to_hsv(*colour[:3])[0], 3)


def _unquoted(text):
    return ast.literal_eval(f'b{text}')


def _component_type(name):
    """Gazebo numbers a component by the FNV-1a hash of its name."""
    number = 0xCBF29CE484222325
    for byte in f'gz_sim_components.{name}'.encode():
        number = (number ^ byte) * 0x100000001B3 % 2**64
    return number


def _fields(message):
    """A protobuf message's fields of bytes, floats and messages, by number."""
    data, fields = iter(message), {}

    def varint(byte):
        return byte if byte < 128 else byte - 128 + 128 * varint(next(data))

    for byte in data:
        number, wire_type = divmod(varint(byte), 8)
        size = {1: 8, 5: 4}.get(wire_type) or varint(next(data))
        if wire_type:
            fields[number] = bytes(next(data) for _ in range(size))
    return fields
