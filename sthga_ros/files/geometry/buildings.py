"""One level of an Open-RMF building file, placed as `rmf_building_map_tools` places it."""

from __future__ import annotations

import cmath
import itertools
import statistics
from dataclasses import dataclass
from typing import Any

import shapely

from sthga_ros.files.geometry.positions import DEGREES, METRES
from sthga_ros.files.geometry.wkt import simple_parts

_SYSTEMS = {'reference_image': METRES, 'cartesian_meters': METRES, 'wgs84': DEGREES}


@dataclass(frozen=True)
class Level:
    """What a level holds, in the frame of RMF's navigation graphs.

    Attributes:
        system: Metres, or degrees if the building is drawn on the globe.
        floor: Its floors less their holes. Empty if it has none.
        walls: Its walls as lines. Doors are gaps.
        places: The name, x and y of each vertex that has a name.
    """

    name: str
    system: str
    floor: shapely.Geometry
    walls: shapely.Geometry
    places: list[tuple[str, float, float]]


def is_building(document: Any) -> bool:
    """Whether a YAML document is a `.building.yaml` of the Traffic Editor."""
    levels = document.get('levels') if isinstance(document, dict) else None
    return isinstance(levels, dict) and any(
        isinstance(level, dict)
        and 'vertices' in level
        and not level.keys().isdisjoint(('floors', 'walls', 'measurements', 'drawing', 'elevation'))
        for level in levels.values()
    )


def read_level(document: dict[str, Any], source: str, wanted: str, notes: list[str]) -> Level:
    """Read the level called `wanted`, which may be '' if the building has only one.

    Raises:
        ValueError: There is no such level, it has no scale, or the file is malformed.
    """
    levels = document['levels']
    names = [name for name in levels if not wanted or name.casefold() == wanted.casefold()]
    if len(names) != 1:
        raise ValueError(
            f'{source} has the levels {", ".join(map(repr, levels))}. '
            f'Name one of them, as in "{source}#{next(iter(levels))}"'
        )
    source = f'{source}#{names[0]}'
    try:
        return _read(document, names[0], source, notes)
    except (LookupError, TypeError, AttributeError, ArithmeticError) as error:
        raise ValueError(f'{source}: this is not a level as RMF writes it ({error!r})') from None
    except (ValueError, shapely.errors.ShapelyError) as error:
        raise ValueError(f'{source}: {error}') from None


def _read(document: dict[str, Any], name: str, source: str, notes: list[str]) -> Level:
    level, kind = document['levels'][name], document.get('coordinate_system') or 'reference_image'
    if kind not in _SYSTEMS:
        raise ValueError(f'coordinate_system must be one of {", ".join(_SYSTEMS)}, not {kind!r}')
    vertices = level.get('vertices') or []
    if kind == 'reference_image':
        factor, shift = _placement(document, name, source, notes)
        points = [factor * _pixel(vertex) + shift for vertex in vertices]
    else:
        points = [complex(float(vertex[0]), float(vertex[1])) for vertex in vertices]
    if not all(map(cmath.isfinite, points)):
        raise ValueError('a vertex is not a finite position')

    def corners(indices: list[str]) -> list[tuple[float, float]]:
        found = [_at(points, index) for index in indices]
        return [(point.real, point.imag) for point in found]

    def area(key: str) -> shapely.Geometry:
        rings = [corners(item.get('vertices') or []) for item in level.get(key) or []]
        polygons = [shapely.Polygon(ring) for ring in rings if len(ring) > 2]
        return shapely.union_all([part for polygon in polygons for part in simple_parts(polygon)])

    ends = [corners(wall[:2]) for wall in level.get('walls') or []]
    walls = shapely.MultiLineString([pair for pair in ends if pair[0] != pair[1]])
    places = [
        (str(vertex[3]), point.real, point.imag)
        for vertex, point in zip(vertices, points, strict=True)
        if len(vertex) > 3 and vertex[3]
    ]
    floor = area('floors').difference(area('holes'))
    doors = len(level.get('doors') or [])
    notes.append(
        f'{source}: a level with {len(ends):,} walls'
        + (f' and {floor.area:,.2f} m² of floor' if _SYSTEMS[kind] == METRES else '')
        + (f'; its {doors:,} doors count as open' if doors else '')
    )
    return Level(name, _SYSTEMS[kind], floor, walls, places)


def _placement(
    document: dict[str, Any], name: str, source: str, notes: list[str]
) -> tuple[complex, complex]:
    """The factor and the shift that take a level's pixels, as complex numbers, to metres.

    The reference level is scaled by its measurements. Each other level is turned, scaled and moved
    so that its fiducials meet those of the same names on the reference level.
    """
    levels = document['levels']
    reference_name = document.get('reference_level_name') or next(iter(levels))
    level, reference = levels[name], levels[reference_name]
    if name == reference_name:
        return _scale(level), 0
    own, theirs = _fiducials(level), _fiducials(reference)
    shared = [key for key in theirs if key in own]
    if len(shared) < 2:
        notes.append(
            f'{source}: warning: it shares fewer than two fiducials with {reference_name!r}, so it '
            'is scaled by its own measurements, and not aligned with that level'
        )
        return _scale(level), 0
    ratios = [
        (own[b] - own[a]) / (theirs[b] - theirs[a]) for a, b in itertools.combinations(shared, 2)
    ]
    turn = cmath.phase(sum(ratio / abs(ratio) for ratio in ratios))
    factor = cmath.rect(1 / statistics.fmean(map(abs, ratios)), -turn)
    shift = sum(theirs[key] - factor * own[key] for key in shared) / len(shared)
    scale = _scale(reference)
    return scale * factor, scale * shift


def _scale(level: dict[str, Any]) -> float:
    """Metres a pixel: the mean over the level's measurements."""
    vertices = level.get('vertices') or []
    scales = [
        float(values['distance'][1]) / abs(_pixel(_at(vertices, a)) - _pixel(_at(vertices, b)))
        for a, b, values in level.get('measurements') or []
    ]
    if not scales or min(scales) <= 0:
        raise ValueError(
            'its vertices are in pixels, and no measurement gives their scale. Draw one in the '
            'Traffic Editor, and set its distance'
        )
    return statistics.fmean(scales)


def _fiducials(level: dict[str, Any]) -> dict[str, complex]:
    return {item[2]: _pixel(item) for item in level.get('fiducials') or []}


def _pixel(item: list[str]) -> complex:
    """The y axis of an image points down."""
    return complex(float(item[0]), -float(item[1]))


def _at(vertices: list[Any], index: str) -> Any:
    if not 0 <= int(index) < len(vertices):
        raise ValueError(f'there is no vertex {index}')
    return vertices[int(index)]
