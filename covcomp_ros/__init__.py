"""Plan which UAVs of a swarm sense and which compute.

The names in ``__all__`` are the whole public Python API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from covcomp_ros._api import frontier, place, solve
    from covcomp_ros.errors import InputError
    from covcomp_ros.model.plan import Plan
    from covcomp_ros.model.swarm import Swarm
    from covcomp_ros.settings.planner import Settings

__all__ = ['InputError', 'Plan', 'Settings', 'Swarm', 'frontier', 'place', 'solve']
__version__ = '1.2.0'

_HOMES = {
    'InputError': 'errors',
    'Plan': 'model.plan',
    'Settings': 'settings.planner',
    'Swarm': 'model.swarm',
    'frontier': '_api',
    'place': '_api',
    'solve': '_api',
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `covcomp --help` does not wait for NumPy.
    if name not in _HOMES:
        raise AttributeError(f'module {__name__!r} has no attribute {name!r}')
    return getattr(import_module(f'{__name__}.{_HOMES[name]}'), name)


def __dir__() -> list[str]:
    return [*__all__, '__version__']
