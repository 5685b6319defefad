"""New Python environments that know nothing of the checkout, or of the tests' own ROS."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

_INHERITED = (
    'AMENT_PREFIX_PATH',
    'COLCON_PREFIX_PATH',
    'LD_LIBRARY_PATH',
    'PYTHONPATH',
    # The ROS wheels set this once they have restarted Python with their library path.
    '_ROS_WHEELS_BOOTSTRAP_COMPLETE',
)


class Environment:
    """A virtual environment. Its commands run in ``directory``, with its bin/ first on PATH."""

    def __init__(self, directory, *python_versions):
        self.directory = directory
        self.prefix = directory / 'venv'
        self.run(_find_python(python_versions), '-m', 'venv', self.prefix)

    def command(self, *words):
        unset = [word for name in _INHERITED for word in ('-u', name)]
        path = f'PATH={self.prefix / "bin"}{os.pathsep}{os.environ["PATH"]}'
        return ['env', '-C', str(self.directory), *unset, path, *map(str, words)]

    def attempt(self, *words):
        return subprocess.run(
            self.command(*words), stdin=subprocess.DEVNULL, capture_output=True, text=True
        )

    def run(self, *words):
        """Return what a command prints. It must succeed."""
        result = self.attempt(*words)
        assert result.returncode == 0, f'{words}\n{result.stdout[-3000:]}{result.stderr[-3000:]}'
        return result.stdout

    def install(self, *requirements):
        self.run('pip', 'install', '--no-compile', *requirements)


def _find_python(versions):
    """The first of these versions that PATH or pyenv has."""
    pyenv = Path(os.environ.get('PYENV_ROOT', Path.home() / '.pyenv'))
    for version in versions:
        in_pyenv = sorted(pyenv.glob(f'versions/{version}.*/bin/python'))
        for python in filter(None, [*in_pyenv, shutil.which(f'python{version}')]):
            if subprocess.run([python, '-V'], capture_output=True).returncode == 0:
                return python
    pytest.fail(f'this check needs Python {" or ".join(versions)}, on PATH or under pyenv')
