"""What the page is told: a scene, and what only the page has room for.

Each update has a number. A page says which it has, and is not sent again what it knows.
"""

import json
import math
import threading
import uuid
from collections import deque
from contextlib import suppress
from typing import Any

from covcomp_ros.model.plan import Plan, goals_of, offloads, region_of
from covcomp_ros.model.region import Region, stretch
from covcomp_ros.settings.limits import MAX_COORDINATE_M
from covcomp_ros.views.live_figures import COLUMNS, UavRow, describe_flow, short_rate, short_time
from covcomp_ros.views.live_state import Scene
from covcomp_ros.views.plain_text import plain
from covcomp_ros.views.wording import headcount, radio_state, zone_caption

HISTORY_S, MAX_DETECTIONS = 300, 200
_MAX_RESULT_CHARACTERS = 2000


class PageDocument:
    """One thread feeds it, and any may ask for its ``text``."""

    def __init__(self, title: str) -> None:
        self._title, self._run = title, uuid.uuid4().hex[:8]
        self._lock = threading.Lock()
        self._scene, self._now_s, self._update = Scene(), 0.0, 0
        self._reasons: dict[str, Any] = {}
        self._region: tuple[int, Region | None] = 1, None
        # Each entry follows the number of the update that brought it.
        self._history: deque[tuple[int, dict[str, Any]]] = deque(maxlen=HISTORY_S)
        self._detections: deque[tuple[int, dict[str, Any]]] = deque(maxlen=MAX_DETECTIONS)

    def hear_reasons(self, text: str) -> None:
        with suppress(ValueError, RecursionError, TypeError, KeyError, AttributeError):
            entries = json.loads(text).items()
            self._reasons = {name: (one['master'], str(one['reason'])) for name, one in entries}

    def hear_detection(self, text: str, now_s: float) -> None:
        """Two stations tell of each result twice."""
        with suppress(ValueError, RecursionError, TypeError, KeyError, OverflowError):
            detection = {**_read_detection(json.loads(text)), 'at_s': now_s}
            with self._lock:
                if all(known['key'] != detection['key'] for _, known in self._detections):
                    self._detections.append((self._update + 1, detection))

    def show(self, scene: Scene, now_s: float) -> None:
        region = region_of(scene.plan) if scene.plan else None
        with self._lock:
            self._scene, self._now_s, self._update = scene, now_s, self._update + 1
            if region != self._region[1]:
                self._region = self._update, region
            is_due = not self._history or int(now_s) > int(self._history[-1][1]['at_s'])
            if scene.life_s and scene.totals and is_due:
                self._history.append((self._update, {**scene.totals._asdict(), 'at_s': now_s}))

    def text(self, known: str = '') -> str:
        """``known`` is the ``update`` of the last document that the page got."""
        run, _, number = known.partition('-')
        after = int(number) if run == self._run and number.isdecimal() and len(number) < 20 else 0
        with self._lock:
            scene, (region_update, region) = self._scene, self._region
            document = {
                'update': f'{self._run}-{self._update}',
                'now_s': self._now_s,
                'is_whole': not after,
                'history': [one for update, one in self._history if update > after],
                'detections': [one for update, one in self._detections if update > after],
            }
        if region_update > after:
            document['ground'] = _ground(region)
        document |= {
            'title': self._title,
            'history_s': HISTORY_S,
            'max_detections': MAX_DETECTIONS,
            'columns': COLUMNS,
            'verdict': scene.verdict,
            'level': scene.level,
            'life_s': scene.life_s,
            'alerts': [
                {'level': level, 'text': _text(text), 'source': _text(source), 'uavs': uavs}
                for level, text, source, uavs in scene.alerts
            ],
            'plan': scene.plan and self._plan(scene, scene.plan),
        }
        return json.dumps(document, separators=(',', ':'))

    def _plan(self, scene: Scene, plan: Plan) -> dict[str, Any]:
        totals, region = scene.totals, region_of(plan)
        assert totals
        return {
            'summary': _text(', '.join(filter(None, [headcount(plan), radio_state(plan)]))),
            'coverage': f'{totals.coverage:.1%}',
            'planned': short_rate(totals.planned),
            'delivered': describe_flow(totals.delivered, totals.arriving),
            'dropped': short_rate(totals.dropped or None),
            'latency': short_time(totals.latency_s),
            'zones': [zone_caption(plan, zone) for zone in (region.zones if region else ())],
            'flows': [
                [master, member, round(share, 3)]
                for master, member, share in offloads(plan)
                if share
            ],
            'uavs': [self._uav(plan, row) for row in scene.rows],
        }

    def _uav(self, plan: Plan, row: UavRow) -> dict[str, Any]:
        name, goal = row.name, goals_of(plan).get(row.name)
        uav = {
            **row._asdict(),
            'label': _text(name),
            'position': [round(metres, 2) for metres in row.position],
            'figures': {heading: _text(text) for heading, text in row.figures.items()},
        }
        master, reason = self._reasons.get(name, (None, ''))
        if name in plan.master_of and master == plan.master_of[name]:  # else it is of an old role
            uav['reason'] = _text(reason)
        if name in plan.cluster_rates:
            uav['radius_m'] = round(plan.coverage_radii[name], 2)
        if goal:
            uav['goal'] = goal
        return uav


def _ground(region: Region | None) -> dict[str, Any]:
    if region is None:
        return {'is_road': False, 'parts': [], 'zones': []}
    return {
        'is_road': region.dimensions == 1,
        'parts': stretch(region.x_range) if region.x_range else region.parts,
        'zones': [zone.parts for zone in region.zones],
    }


def _read_detection(given: Any) -> dict[str, Any]:
    master, result = str(given['master']), given['result']
    position, fix = _point(given.get('position')), _point(given.get('geo_position'))
    latency_s = given.get('latency_s')
    figures = {
        'frame': f'{given["task"]} of {master}',
        'computed by': given.get('member'),
        'latency': latency_s is not None and short_time(float(latency_s)),
        'latitude, longitude': fix and f'{fix[0]:.6f}, {fix[1]:.6f}',
    }
    radius_m = float(given.get('coverage_radius_m') or 0)
    result = result if isinstance(result, str) else json.dumps(result, ensure_ascii=False)
    return {
        'key': hash((master, str(given['task']), str(given['stamp']))) % 2**53,
        'master': _text(master, 100),
        'position': position,
        'radius_m': radius_m if 0 <= radius_m <= MAX_COORDINATE_M else 0,
        'result': '\n'.join(map(_text, _start_of(result, _MAX_RESULT_CHARACTERS).split('\n'))),
        'figures': {heading: _text(str(text), 100) for heading, text in figures.items() if text},
    }


def _point(given: Any) -> list[float] | None:
    """The first two or three numbers."""
    numbers = [float(number) for number in (given or ())[:3] if number is not None]
    return numbers if len(numbers) >= 2 and all(map(math.isfinite, numbers)) else None


def _text(text: str, limit: int = _MAX_RESULT_CHARACTERS) -> str:
    """With control codes spelt out, since some would reorder the text around them."""
    return plain(_start_of(text, limit), 'utf-8')


def _start_of(text: str, limit: int) -> str:
    return text if len(text) <= limit else f'{text[: limit - 3]}...'
