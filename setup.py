"""Builds covcomp_ros, for colcon and for pip."""

import re
from glob import glob
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

PACKAGE = 'covcomp_ros'
HERE = Path(__file__).parent
MANIFEST = ElementTree.parse(HERE / 'package.xml')
SOURCE = (HERE / PACKAGE / '__init__.py').read_text(encoding='utf-8')
HAS_ROS_WHEELS = 'sys_platform == "linux" and platform_machine == "x86_64"'
FLIGHT_READERS = ['pymavlink>=2.4.41', 'pyulog>=1.0', 'rosbags>=0.11.9']
MAP_READERS = ['pyshp>=2.2']

setup(
    name=PACKAGE,
    version=re.search(r"__version__ = '(.+)'", SOURCE)[1],
    description=MANIFEST.findtext('description'),
    maintainer=MANIFEST.findtext('maintainer'),
    maintainer_email=MANIFEST.find('maintainer').get('email'),
    license=MANIFEST.findtext('license'),
    packages=find_packages(include=[PACKAGE, f'{PACKAGE}.*']),
    package_data={PACKAGE: ['schemas/*.json', 'views/web/page/*']},
    data_files=[
        ('share/ament_index/resource_index/packages', [f'resource/{PACKAGE}']),
        (f'share/{PACKAGE}', ['package.xml']),
        (f'share/{PACKAGE}/launch', glob('launch/*.launch.py')),
        (f'share/{PACKAGE}/config', glob('config/*.yaml') + glob('config/*.rviz')),
        (f'share/{PACKAGE}/schemas', glob(f'{PACKAGE}/schemas/*.json')),
        (f'share/{PACKAGE}/examples', glob('examples/*.*')),
    ],
    python_requires='>=3.10',  # colcon fails to read this from setup.cfg
    # The lower bounds are the versions that ROS 2 Humble's Ubuntu ships.
    install_requires=[
        'matplotlib>=3.5',
        'numpy>=1.21',
        'psutil>=5.9',
        'pyproj>=3.3',
        'PyYAML>=5.4',
        'pyzmq>=22.3',
        'rich>=11.2',
        'scipy>=1.8',
        'shapely>=1.8',
    ],
    extras_require={
        'classifier': ['pillow', 'torch>=2.4', 'transformers>=4.45'],
        'maps': MAP_READERS,
        'replay': FLIGHT_READERS,
        'ros': [
            f'ros-jazzy-rclpy[fastrtps]; {HAS_ROS_WHEELS}',
            f'ros-jazzy-common-interfaces; {HAS_ROS_WHEELS}',
        ],
        'test': [
            'build',
            'hypothesis',
            'jsonschema',
            'pytest>=6.2',
            'pytest-xdist>=3.8',
            'selenium>=4.11',
            *FLIGHT_READERS,
            *MAP_READERS,
        ],
    },
    entry_points={
        'console_scripts': [
            f'covcomp = {PACKAGE}.cli.main:main',
            f'dispatcher_node = {PACKAGE}.nodes.dispatcher.__main__:main',
            f'planner_node = {PACKAGE}.nodes.planner.__main__:main',
            f'simulator_node = {PACKAGE}.nodes.simulator.__main__:main',
            f'station_node = {PACKAGE}.nodes.station.__main__:main',
        ],
    },
)
