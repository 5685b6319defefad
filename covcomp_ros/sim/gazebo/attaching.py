"""Somebody else's world: which of its models the planner can follow, and through which topics."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.text_file import Warn
from covcomp_ros.names import listed
from covcomp_ros.settings.limits import MAX_UAVS
from covcomp_ros.sim.gazebo import command
from covcomp_ros.sim.gazebo.bridge import Bridged, bridged_clock, odometry_topic
from covcomp_ros.sim.gazebo.sdf_file import find_included, parse_sdf, read_sdf

PLUGIN = (
    '<plugin filename="gz-sim-odometry-publisher-system" '
    'name="gz::sim::systems::OdometryPublisher"><dimensions>3</dimensions></plugin>'
)
_MAX_DEPTH = 20
_MAX_MODELS = 10 * MAX_UAVS


@dataclass
class _Model:
    name: str
    is_static: bool = False
    # A drive plugin's odometry is of no use: it counts from where the model started.
    publishers: list[Element] = field(default_factory=list)
    nested: list['_Model'] = field(default_factory=list)
    unopened: list[str] = field(default_factory=list)

    def with_nested(self) -> Iterator['_Model']:
        yield self
        for model in self.nested:
            yield from model.with_nested()

    @property
    def gz_topic(self) -> str:
        topic = _text(self.publishers[0], 'odom_topic') or f'/model/{self.name}/odometry'
        return '/' + _as_gazebo_spells(topic).strip('/')


def bridged_for(world: str, clock_topic: str, warn: Warn) -> list[Bridged]:
    """The clock, and each model's odometry. Models that are left out are named in warnings.

    ``world`` is an SDF file, the name of a running world, or empty for the world that runs.
    """
    path = os.path.expanduser(world)
    if os.path.isfile(path) or re.search(r'/|\.(sdf|world)$', path):
        root, folder = read_sdf(path, warn), Path(path).parent
    else:
        root, folder = parse_sdf(_running_sdf(world), 'the running world'), Path()
    element = root.find('world')
    if element is None:
        raise InputError(f'{world} has no <world>; give the file that you pass to gz sim')
    name = element.get('name', '')
    models = _ModelReader(warn).read(element, folder).nested
    _warn_of_silent(models, warn)
    followed = _told_apart([m for top in models for m in top.with_nested() if m.publishers], warn)
    if not followed:
        raise InputError(f'no model of the world {brief(name)} has odometry that can be followed')
    if flat := [m.name for m in followed if _text(m.publishers[0], 'dimensions') != '3']:
        warn(
            f'the height of {_all(flat)} will always be 0; '
            'give the odometry publisher <dimensions>3</dimensions>'
        )
    odometry = [Bridged(m.gz_topic, odometry_topic(m.name), 'Odometry') for m in followed]
    return [bridged_clock(_as_gazebo_spells(name), clock_topic), *odometry]


def _running_sdf(world: str) -> str:
    names = [name for name in command.running_worlds() if _as_gazebo_spells(world) in ('', name)]
    if len(names) > 1:
        raise InputError(f'Gazebo runs the worlds {listed(names)}; name the one to attach to')
    if names and (sdf := command.running_world_sdf(names[0])):
        return sdf
    partition = os.environ.get('GZ_PARTITION')
    raise InputError(
        f'no Gazebo world {f"called {brief(world)} " if world else ""}answers, with GZ_PARTITION '
        f'{brief(partition) if partition else "unset"}; start it first, or give its SDF file'
    )


class _ModelReader:
    def __init__(self, warn: Warn) -> None:
        self._warn, self._count = warn, 0
        self._files: dict[Path, Element] = {}

    def read(self, element: Element, folder: Path, depth: int = 0) -> _Model:
        """A <world>, a <model> or a URDF <robot>, with all that it holds."""
        self._count += 1
        if depth > _MAX_DEPTH or self._count > _MAX_MODELS:
            raise InputError(
                f'the world has over {_MAX_MODELS} models, or nests them over {_MAX_DEPTH} deep; '
                f'does {brief(element.get("name", ""))} include itself?'
            )
        model = _Model(element.get('name', ''))
        _apply(element, model)
        for child in element:
            if child.tag == 'model':
                model.nested.append(self.read(child, folder, depth + 1))
            elif child.tag == 'include' and (included := self._include(child, folder, depth + 1)):
                if not _is_true(child.get('merge', '')):
                    model.nested.append(included)
                    continue
                model.publishers += included.publishers
                model.nested += included.nested
                model.unopened += included.unopened
        return model

    def _include(self, include: Element, folder: Path, depth: int) -> _Model | None:
        """None for a light or an actor."""
        uri = _text(include, 'uri')
        if path := find_included(uri, folder, self._warn):
            if path not in self._files:
                self._files[path] = read_sdf(str(path), self._warn)
            root = self._files[path]
            element = root if root.tag == 'robot' else root.find('model')
            if element is None:
                return None
            model = self.read(element, path.parent, depth)
        else:
            model = _Model('', unopened=[uri])
        model.name = _text(include, 'name') or model.name
        _apply(include, model)
        if not model.name:
            model.publishers.clear()  # their topics hold the name, which only that file knows
        return model


def _apply(element: Element, model: _Model) -> None:
    """What a model, or the <include> of one, says about it."""
    if static := _text(element, 'static'):
        model.is_static = _is_true(static)
    plugins = [*element.findall('plugin'), *element.findall('gazebo/plugin')]
    model.publishers += [p for p in plugins if p.get('name', '').endswith('::OdometryPublisher')]


def _warn_of_silent(models: list[_Model], warn: Warn) -> None:
    lacking, unopened = [], set()
    for model in models:
        parts = list(model.with_nested())
        if model.is_static or any(part.publishers for part in parts):
            continue
        uris = {uri for part in parts for uri in part.unopened}
        unopened |= uris
        lacking += [] if uris else [model.name]
    if lacking:
        warn(f'left out for lack of an odometry publisher: {_all(lacking)}; add to each {PLUGIN}')
    if unopened:
        warn(
            f'left out, as they are not on this machine: {_all(list(unopened))}; '
            'set GZ_SIM_RESOURCE_PATH, or start the world and attach to it while it runs'
        )


def _told_apart(models: list[_Model], warn: Warn) -> list[_Model]:
    """Two models on one topic would seem to be one UAV that jumps about."""
    uses = Counter(topic for m in models for topic in (m.gz_topic, odometry_topic(m.name)))
    mixed = [m.name for m in models if uses[m.gz_topic] + uses[odometry_topic(m.name)] > 2]
    if mixed:
        warn(
            f'left out, as they would share a topic: {_all(mixed)}; give each an <odom_topic> of '
            'its own, and a name that differs in letters or digits'
        )
    return [model for model in models if model.name not in mixed]


def _all(names: list[str]) -> str:
    return listed(names, limit=100)


def _as_gazebo_spells(topic: str) -> str:
    return re.sub(r'[@~]|:=|//', '', topic).replace(' ', '_')


def _text(element: Element, tag: str) -> str:
    return element.findtext(tag, '').strip()


def _is_true(text: str) -> bool:
    return text.strip().lower() in ('true', '1')
