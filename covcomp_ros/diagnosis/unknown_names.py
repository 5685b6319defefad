"""Names in the settings that no UAV has, which are most often misspelt."""

from collections.abc import Collection
from difflib import get_close_matches

from covcomp_ros.errors import brief
from covcomp_ros.settings.planner import Settings

_CONSEQUENCES = {'required_masters': '; planning without them', 'excluded_masters': ''}


def describe_unknown_names(names: Collection[str], settings: Settings) -> list[str]:
    """A warning for each list of UAVs that holds a name other than these."""
    known = set(names)
    warnings = []
    for parameter, consequence in _CONSEQUENCES.items():
        if unknown := [name for name in settings[parameter] if name not in known]:
            unused = {name.casefold(): name for name in known.difference(settings[parameter])}
            nearest = get_close_matches(unknown[0][:100].casefold(), unused, n=1)
            hint = f' (the nearest name is {brief(unused[nearest[0]])})' if nearest else ''
            warnings.append(
                f'{parameter} {brief(unknown, 200)} are not in the swarm{hint}{consequence}'
            )
    return warnings
