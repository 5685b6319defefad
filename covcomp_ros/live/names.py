"""UAV names, which come from topics, transforms and parameters, and may hold any character."""

import re


def namespace_of(name: str) -> str:
    """Where a UAV's topics are: its name, as far as ROS allows. ``cf-1`` is in ``cf_1``."""
    tokens = [re.sub(r'\W', '_', part, flags=re.ASCII) for part in name.split('/') if part]
    return '/'.join(f'uav_{token}' if token[0].isdigit() else token for token in tokens) or '_'
