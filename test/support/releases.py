"""Earlier releases, from the git history."""

import shutil
import subprocess

import pytest

from support.shared import REPOSITORY

_COMMITS = {
    '1.0': '730756d385e331c0d0cd5082612b4cfcf103ddcf',
    '1.1': 'f378419db7583ea7c467b3ce2efabb4c93632e7e',
}


def unpack_release(version, folder):
    """A node that is started in that folder then runs the release, and not today's package."""
    command = ['git', '-C', REPOSITORY, 'archive', _COMMITS[version], 'covcomp_ros']
    archive = shutil.which('git') and subprocess.run(command, capture_output=True).stdout
    if not archive:
        pytest.skip(f'release {version} is not in the git history of this checkout')
    subprocess.run(['tar', '-x', '-C', folder], input=archive, check=True)
