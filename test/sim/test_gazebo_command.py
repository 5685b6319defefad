"""The check of an installed Gazebo, against scripts that answer as broken installs do."""

import pytest

from covcomp_ros.errors import InputError
from covcomp_ros.sim.gazebo.command import can_share_pose_topic, simulator_version


@pytest.fixture
def install_gz(tmp_path, monkeypatch):
    monkeypatch.setenv('PATH', str(tmp_path))

    def install(commands, versions=''):
        answer = f'[ "$1" = --commands ] && printf "{commands}" || printf "{versions}"'
        (tmp_path / 'gz').write_text(f'#!/bin/sh\n{answer}\n')
        (tmp_path / 'gz').chmod(0o755)

    return install


@pytest.mark.parametrize(
    ('distro', 'package'), [('jazzy', 'ros-jazzy-ros-gz'), ('humble', 'ros-humble-ros-gzharmonic')]
)
def test_a_missing_gazebo_names_the_package_for_this_ros(install_gz, monkeypatch, distro, package):
    monkeypatch.setenv('ROS_DISTRO', distro)
    with pytest.raises(InputError, match=f'gz is missing; .*apt install {package}$'):
        simulator_version()


def test_the_gz_that_comes_with_the_bridge_alone_is_refused(install_gz):
    install_gz(r'msg\nservice\ntopic\n')
    with pytest.raises(InputError, match=r'gz has no command sim; .*apt install'):
        simulator_version()


def test_the_newest_simulator_counts_and_must_be_harmonic_or_later(install_gz):
    install_gz(r'sim\ntopic\n', r'8.14.0\n7.9.0\n')
    assert simulator_version() == (8, 14)
    install_gz(r'sim\ntopic\n', r'7.9.0\n')
    with pytest.raises(InputError, match=r"version '7\.9\.0', and must be 8"):
        simulator_version()


def test_poses_share_a_topic_in_the_releases_that_have_the_option():
    releases = [(8, 11), (8, 12), (9, 5), (10, 1), (10, 2), (11, 0)]
    assert list(filter(can_share_pose_topic, releases)) == [(8, 12), (10, 2), (11, 0)]
