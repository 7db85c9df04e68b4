"""What a column holds, going by its name or by the `columns` setting."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from sthga_ros.files.tables.numbers import ANGLE, LENGTH, TIME

# For each role, its names without spaces, the best first.
_NAMES = {
    'x': 'x easting east eastings posx xpos xcoord coordx xcoordinate px rechtswert',
    'y': 'y northing north northings posy ypos ycoord coordy ycoordinate py hochwert',
    'lat': 'latitude lat latitud latitudine lattitude breitengrad breedtegraad широта 纬度 緯度',
    'lon': 'longitude lon lng long longitud longitudine longtitude langengrad laengengrad '
    'lengtegraad долгота 经度 経度',
    'point': 'wkt geometry geom thegeom point position pos coordinates coordinate coords xy xyz '
    'translation geopoint geopoint2d geolocation location',
    'latlon': 'latlon latlng latlong latitudelongitude',
    'lonlat': 'lonlat lnglat longlat longitudelatitude',
    'range': 'range sensingrange sensingradius radius detectionrange detectionradius '
    'coveragerange coverageradius maxrange rangemax reichweite portee rayon alcance sensingra r',
    'endurance': 'endurance batterylife lifetime runtime',
    'yaw': 'yaw theta',
    'bearing': 'bearing azimuth compass compassheading',
    'heading': 'heading orientation direction angle',
    'field_of_view': 'fieldofview fov hfov horizontalfov horizontalfieldofview viewangle '
    'openingangle fieldofv',
    'footprint': 'footprint',
    'target': 'target targetid targetname poi poiid',
    'set': 'set coverset',
    'from': 'from',
    'to': 'to',
}
LINK_ENDS = ('from', 'to')
DIRECTIONS = ('yaw', 'bearing', 'heading')
# OpenStreetMap defines its directions as degrees clockwise from north, or as compass points.
OSM_CAMERA_DIRECTION = re.compile(r'(^|\.)camera:direction$')
_OSM_DIRECTION = 'tags.direction'
_ROLE_OF = {
    name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())
}
_DEVICES = ('sensor', 'node', 'mote', 'device', 'camera', 'cam', 'station', 'robot', 'detector')
_PLACE_WORDS = (
    'pos position pose coord coords coordinate coordinates loc location point geo geometry gps '
    'wgs wgs84 84 map utm decimal dd translation center centre properties attributes'
)
_FILLER = {*_DEVICES, *_PLACE_WORDS.split()}
_UNITS = {*LENGTH, *TIME, *ANGLE, 'px', 'pixels'}
_LOOSE = 100
_POSITIONS = [{'x', 'y'}, {'lat', 'lon'}, {'point'}, {'latlon'}, {'lonlat'}]
POSITION_ROLES = frozenset().union(*_POSITIONS)

# Ids that must not repeat, the best first; and the endings of names that may serve as ids.
_IDS = ['id', *(device + 'id' for device in _DEVICES), 'locationid', 'siteid', 'mac', 'macaddress']
_IDS += ['uid', 'uuid', 'eui', 'eui64', 'deveui', 'serial', 'serialnumber', 'identifier']
_LABELS = [*_DEVICES, 'id', 'name', 'label', 'address', 'hostname', 'code', 'tag', 'key', 'ref']
_LABELS += ['number', 'no', 'nr', 'num', 'nom', 'nombre', 'site']


@dataclass(frozen=True, order=True)
class Column:
    """One column in use: its index, what the file calls it, and the unit that its name gives."""

    index: int
    name: str
    unit: str = ''


@dataclass(frozen=True)
class Choice:
    """The `columns` setting.

    Attributes:
        names: A header for tables that have none.
        picks: For a role, the name of its column; '' for none.
    """

    names: tuple[str, ...] = ()
    picks: dict[str, str] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str) -> Choice:
        """Read `id,lat,lon` or `id=mac,x=east`. A ROS array of names is accepted too."""
        if text.startswith('['):
            text = re.sub(r'^\[|\]$|["\']', '', text)
        items = [item.strip() for item in text.split(',')] if text.strip() else []
        picks = {}
        for key, _, name in (item.partition('=') for item in items if '=' in item):
            if not _role_of(key)[0] and id_rank(key) is None:
                raise ValueError(f'--columns: {key!r} is not one of id, {", ".join(_NAMES)}')
            picks[key.strip()] = name.strip()
        return cls(tuple(item for item in items if '=' not in item), picks)

    @property
    def roles(self) -> dict[str, str]:
        """The picks by their role, whatever other name or unit the user gave it."""
        return {picked_role(key): name for key, name in self.picks.items()}

    @property
    def picks_position(self) -> bool:
        """Whether a column is picked for a position."""
        return any(name and role in POSITION_ROLES for role, name in self.roles.items())


def words_of(name: str) -> list[str]:
    """The words of a name, in lower case and without accents."""
    name = re.sub(r'(?<=[a-z])(?=[A-Z])', ' ', name.replace('°', ' deg'))
    plain = ''.join(c for c in unicodedata.normalize('NFKD', name) if not unicodedata.combining(c))
    return re.findall(r'[^\W_]+', plain.casefold()) or (['#'] if name == '#' else [])


def picked_role(key: str) -> str:
    """The role that the key of a pick stands for: `range` for `radius_ft`, `id` for `sensor`."""
    return _role_of(key)[0] or 'id'


def find_named(header: Sequence[str], wanted: str) -> int | None:
    """The index of the column that the user means. `state` also names the key `tags.state`."""
    words = words_of(wanted)
    for matches in (
        [name == wanted for name in header],
        [words_of(name) == words for name in header],
        [words_of(name.rpartition('.')[2]) == words for name in header],
    ):
        if any(matches):
            return matches.index(True)
    return None


def id_rank(name: str) -> tuple[bool, bool, int] | None:
    """A sort key that puts the best column of ids first; None if the name suggests no id.

    Its first item says whether the values may repeat, as names may and serial numbers may not.
    """
    words = words_of(name)
    if ''.join(words) in _IDS:
        return False, False, _IDS.index(''.join(words))
    if words and words[-1] in _LABELS:
        return True, len(words) > 1, _LABELS.index(words[-1])
    # These merely count the rows.
    if ''.join(words) in ('objectid', 'fid', 'gid', '#'):
        return True, True, len(_LABELS)
    return None


def find_columns(header: Sequence[str], choice: Choice) -> dict[str, list[Column]]:
    """For each role, such as `x` or `range`, the column that is picked or whose name fits best.

    Columns whose names fit equally well are all listed. A role that is picked as '' has none.
    """
    claims: dict[str, list[tuple[int, Column]]] = {}
    for index, name in enumerate(header):
        role, rank, unit = _role_of(name)
        # Beside g, r is a colour.
        if role and not (name.lower() == 'r' and 'g' in map(str.lower, header)):
            claims.setdefault(role, []).append((rank, Column(index, name, unit)))
    found = {
        role: [column for rank, column in ranked if rank == min(ranked)[0]]
        for role, ranked in claims.items()
    }
    picked = _picked(header, choice)
    taken = {column.index for columns in picked.values() for column in columns}
    # To pick one kind of position is to turn down the others.
    if chosen := [kind for kind in _POSITIONS if any(picked.get(role) for role in kind)]:
        refused = set().union(*(kind for kind in _POSITIONS if kind not in chosen))
        found = {role: columns for role, columns in found.items() if role not in refused}
    # So it is with the kinds of direction.
    if any(picked.get(role) for role in DIRECTIONS):
        found = {role: columns for role, columns in found.items() if role not in DIRECTIONS}
    found = {role: [c for c in columns if c.index not in taken] for role, columns in found.items()}
    return {**{role: columns for role, columns in found.items() if columns}, **picked}


def _picked(header: Sequence[str], choice: Choice) -> dict[str, list[Column]]:
    picked: dict[str, list[Column]] = {}
    for key, wanted in choice.picks.items():
        role, _, unit = _role_of(key)
        index = find_named(header, wanted)
        if not wanted:
            picked[role or 'id'] = []
        elif index is not None:
            name = header[index]
            picked[role or 'id'] = [Column(index, name, unit or _split_unit(name)[1])]
    return picked


def _split_unit(name: str) -> tuple[list[str], str]:
    words = words_of(name)
    if len(words) > 1 and words[-1] in _UNITS:
        return words[: -2 if words[-2] == 'in' else -1], words[-1]
    return words, ''


def _role_of(name: str) -> tuple[str, int, str]:
    """The role that a name suggests, or ''; its rank, 0 being the best fit; and its unit."""
    if OSM_CAMERA_DIRECTION.search(name) or name == _OSM_DIRECTION:
        return 'bearing', int(name == _OSM_DIRECTION), 'deg'
    words, unit = _split_unit(name)
    core = [word for word in words if word not in _FILLER]
    for penalty, candidate in enumerate((words, core, words[-1:] if not core else [])):
        if ''.join(candidate) in _ROLE_OF:
            role, rank = _ROLE_OF[''.join(candidate)]
            return role, rank + penalty * len(_ROLE_OF), unit
    # A unit that we do not know must not hide the column, nor pass for metres.
    if (match := re.fullmatch(r'(.+?)\s*[(\[](.+)[)\]]', name)) and not unit:
        role, rank, _ = _role_of(match[1])
        if role:
            return role, rank, '' if role in ('lat', 'lon') else match[2].lower()
    loose = {_ROLE_OF[word][0] for word in core if word in _ROLE_OF} & {'lat', 'lon'}
    loose |= {word for word in core[:1] + core[-1:] if word in ('x', 'y')}
    # A camera that passed for a disc would leave blind points.
    if re.search('fov|fieldofview', ''.join(core)) and not re.match('v|.*vert', ''.join(core)):
        loose = {'field_of_view'}
    if loose in ({'x', 'lon'}, {'y', 'lat'}):
        loose -= {'x', 'y'}
    if len(loose) == 1 and len(words) <= 5:
        return loose.pop(), _LOOSE * len(_ROLE_OF), unit
    return '', 0, ''
