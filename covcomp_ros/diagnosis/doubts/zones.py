"""Doubts about zones that count for nothing, and so are most likely mistyped."""

from collections.abc import Iterator

from covcomp_ros.errors import brief
from covcomp_ros.model.problem import Problem
from covcomp_ros.settings.shapes import shape_parameters


def idle_zones(problem: Problem) -> Iterator[str]:
    region, shapes = problem.region, shape_parameters(problem.settings)
    for name, weight in problem.settings.items():
        group = name.removesuffix('.weight')
        if name.startswith('zones.') and group != name and group not in shapes and weight != 1:
            yield (
                f'{name} has no effect, since that zone has no shape; '
                f'set {group}.polygon, .geo_polygon or .file'
            )
    for zone, shape in zip(region.zones, region.zone_shapes, strict=True):
        if shape.is_empty:
            parameter = shapes[f'zones.{zone.name}']
            cure = 'are latitude and longitude exchanged?'
            if parameter.endswith('.polygon'):
                cure = f'give it in metres, or in degrees as zones.{zone.name}.geo_polygon'
            yield (
                f'the zone {brief(zone.name)} lies outside the area, so it counts for nothing; '
                f'check {parameter}: {cure}'
            )
    if region.zones and region.is_bounded and not problem.measure.area_size:
        yield 'zones of weight 0 cover the whole area, so no ground counts; raise a weight'
