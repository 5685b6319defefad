"""Trees whose root is a vehicle's body, and whose world frames hang from it.

The MRS UAV system has them, since a frame can have only one parent and a UAV has many estimates.
The root of any other tree is fixed to the ground.
"""

import re

from covcomp_ros.model.arrays import Point
from covcomp_ros.tracking.frame_tree import FrameTree

_BODY = re.compile(r'(^|[/_])(base_link|base_footprint|body|fcu)$')
_WORLD = re.compile(r'(^|[/_])(odom|map|world|earth|origin)($|_)')
# Of one vehicle's world frames, those that others are likeliest to share come first.
_SHARED_WORLDS = ('world_origin', 'earth', 'world', 'map', 'odom')


def locate_uav(
    tree: FrameTree, name: str, point: Point, frame: str, shared_frame: str
) -> tuple[Point, str]:
    """The point in the shared frame, or else in the best other one on the ground, and which."""
    position, root = tree.locate(point, frame, shared_frame)
    if root == shared_frame or not is_body(tree, root, name, frame):
        return position, root
    world = world_under(tree, root, shared_frame) or frame
    # Each UAV has its own name for world_origin, but their configuration makes it one place.
    is_shared = {world.rpartition('/')[2], shared_frame.rpartition('/')[2]} == {'world_origin'}
    return tree.locate(point, frame, world)[0], shared_frame if is_shared else world


def is_body(tree: FrameTree, root: str, name: str, below: str) -> bool:
    """By its name, or as a frame of this UAV that a world frame moves about under."""
    if _BODY.search(root):
        return True
    if name != root.partition('/')[0] or _WORLD.search(root):
        return False
    tops = (step for step in tree.above(below) if step.parent == root)
    return any(_WORLD.search(top.child) and not top.is_static for top in tops)


def world_under(tree: FrameTree, body: str, shared_frame: str) -> str | None:
    namespace = body.rpartition('/')[0] or body
    leaves = shared_frame.rpartition('/')[2], *_SHARED_WORLDS
    frames = (frame for leaf in leaves for frame in (f'{namespace}/{leaf}', leaf))
    return next((f for f in frames if any(step.parent == body for step in tree.above(f))), None)
