"""Real generated types for the optional message packages, built once from test/interfaces.

A package that is installed already is used as it is.
"""

import ctypes
import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib import invalidate_caches
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from support.shared import REPOSITORY

_SOURCES = REPOSITORY / 'test' / 'interfaces'
NOT_INSTALLED = sorted(path.name for path in _SOURCES.iterdir() if not find_spec(path.name))

_MANIFEST = """<package format="3">
  <name>{name}</name><version>0.0.0</version><description>For tests.</description>
  <maintainer email="nobody@example.org">covcomp_ros</maintainer><license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
"""
_CMAKE_LISTS = """cmake_minimum_required(VERSION 3.20)
project({name})
foreach(package ament_cmake rosidl_default_generators {dependencies})
  find_package(${{package}} REQUIRED)
endforeach()
file(GLOB messages RELATIVE ${{PROJECT_SOURCE_DIR}} msg/*.msg)
rosidl_generate_interfaces({name} ${{messages}} DEPENDENCIES {dependencies})
ament_package()
"""
# The C++ generators are slow, and nothing here uses their output.
_WITHOUT_CPP = """find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
macro(rosidl_generate_interfaces)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
  _rosidl_generate_interfaces(${ARGV})
endmacro()
"""


@cache
def provide_interfaces():
    """Make the packages importable here. Return the environment that does so for a child."""
    return _provide(_built_prefix(_SOURCES, NOT_INSTALLED, _stand_in_package))


@cache
def provide_covcomp_msgs():
    """Likewise for covcomp_msgs, built from its own manifest and CMakeLists.txt."""
    source = REPOSITORY / 'covcomp_msgs'
    return _provide(_built_prefix(source, [source.name], lambda *_: source))


def _provide(prefix):
    python_path = prefix / 'python'
    sys.path.append(str(python_path))
    invalidate_caches()
    # It is too late to change this process's library path, but what is loaded is found by name.
    for library in (prefix / 'lib').glob('*_c.so'):
        ctypes.CDLL(str(library))
    return {
        name: os.pathsep.join(filter(None, [str(path), os.environ.get(name)]))
        for name, path in (('PYTHONPATH', python_path), ('LD_LIBRARY_PATH', prefix / 'lib'))
    }


def _built_prefix(sources, names, make_package):
    inputs = [find_spec('rclpy').origin, np.__version__, *names]
    inputs += [path.read_text() for path in (Path(__file__), *sorted(sources.rglob('*.*')))]
    digest = hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]
    prefix = REPOSITORY / '.pytest_cache' / 'interfaces' / digest
    prefix.mkdir(parents=True, exist_ok=True)
    with open(prefix / 'lock', 'w') as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (prefix / 'complete').exists():
            with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
                ros_prefix = _ros_prefix(Path(scratch) / 'ros')
                builds = [
                    (make_package(name, Path(scratch)), Path(scratch), ros_prefix, prefix)
                    for name in names
                ]
                list(pool.map(lambda build: _build(*build), builds))
            (prefix / 'complete').touch()
    return prefix


def _ros_prefix(copy):
    """An installed ROS, or a copy of the wheels' prefix without their build host's paths."""
    wheels = Path(sys.prefix)
    if not (wheels / 'share' / 'rcl').is_dir():
        return os.environ['AMENT_PREFIX_PATH']
    shutil.copytree(wheels / 'share', copy / 'share')
    for entry in wheels.iterdir():
        if entry.name != 'share':
            (copy / entry.name).symlink_to(entry)
    for path in (copy / 'share').glob('*/cmake/*.cmake'):
        text = re.sub(r'/opt/python/[^;"]*numpy[^;"]*', np.get_include(), path.read_text())
        path.write_text(re.sub(r'/opt/python/[^;"]*', sysconfig.get_path('include'), text))
    return str(copy)


def _stand_in_package(name, scratch):
    source = scratch / name
    shutil.copytree(_SOURCES / name, source / 'msg')
    fields = ''.join(path.read_text() for path in (source / 'msg').iterdir())
    dependencies = ' '.join(sorted(set(re.findall(r'^(\w+)/', fields, re.MULTILINE))))
    (source / 'package.xml').write_text(_MANIFEST.format(name=name))
    (source / 'CMakeLists.txt').write_text(
        _CMAKE_LISTS.format(name=name, dependencies=dependencies)
    )
    return source


def _build(source, scratch, ros_prefix, prefix):
    name, build = source.name, scratch / f'{source.name}_build'
    (scratch / f'{name}.cmake').write_text(_WITHOUT_CPP)
    options = {
        'CMAKE_PROJECT_INCLUDE': scratch / f'{name}.cmake',
        'BUILD_TESTING': 'OFF',
        'BUILD_SHARED_LIBS': 'ON',
        'CMAKE_INSTALL_PREFIX': prefix,
        'CMAKE_INSTALL_RPATH': prefix / 'lib',
        'PYTHON_INSTALL_DIR': 'python',
        'Python3_EXECUTABLE': sys.executable,
    }
    environment = {**os.environ, 'AMENT_PREFIX_PATH': ros_prefix, 'CMAKE_PREFIX_PATH': ros_prefix}
    for arguments in (
        ['-S', source, '-B', build, *(f'-D{key}={value}' for key, value in options.items())],
        ['--build', build, '--target', 'install'],
    ):
        done = subprocess.run(
            ['cmake', *arguments], env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, f'cannot build {name}:\n{done.stdout[-2000:]}{done.stderr}'
