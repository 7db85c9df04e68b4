"""The devices file: which topics and services belong to which sensor."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sthga_ros.control.messages import UNKNOWN, check_id
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files import Site, SiteSettings, read_site
from sthga_ros.files.text import read_text
from sthga_ros.files.yaml_loader import YamlError, parse_yaml
from sthga_ros.nodes.devices.keys import checked_keys, suggestion
from sthga_ros.nodes.devices.settings import (
    BatterySettings,
    DataSettings,
    PoseSettings,
    Section,
    SourceSettings,
    SwitchSettings,
)
from sthga_ros.settings import Setting

SECTIONS: dict[str, type[Section]] = {
    'pose': PoseSettings,
    'battery': BatterySettings,
    'switch': SwitchSettings,
    'state': SourceSettings,
    'data': DataSettings,
}
NUMBERS = ('x', 'y', 'yaw', 'range', 'field_of_view', 'endurance')
KEYS = (*SECTIONS, *NUMBERS, 'footprint', 'name')
NOTHING = ('', '~', 'null', 'none')
# The keys of a section in which {id} is filled in: ROS names, and other text.
NAME_KEYS = ('topic', 'service', 'lifecycle', 'wake', 'sleep', 'node', 'subscribe', 'tf_topic')
TEXT_KEYS = ('frame', 'tf', 'parameter', 'pack')
MAX_NAME_LENGTH = 200
ROS_NAME = re.compile(r'/?[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*')


@dataclass(frozen=True)
class DeviceConfig:
    """One device, with the table and the defaults applied."""

    sensor: Sensor
    endurance: float = UNKNOWN
    pose: PoseSettings | None = None
    battery: BatterySettings | None = None
    switch: SwitchSettings | None = None
    state: SourceSettings | None = None
    data: DataSettings | None = None


def read_placement(settings: SiteSettings) -> Site:
    """Read a site for its sensors and its projection. Its walls may be in a map yet to come."""
    return read_site(dataclasses.replace(settings, walls=''))


def read_devices(path: str | Path, site: Site, default_range: float = 0.0) -> list[DeviceConfig]:
    """Read a devices file. Each sensor of `site` is a device, and the file may add more.

    A device's own entry comes first, then its row of the table, then the defaults, and last
    `default_range`, which is in metres, and the site's `field_of_view`.

    Raises:
        ValueError: The text names the file, the device and the mistake.
    """
    if not path:
        raise ValueError('the adapter needs the parameter devices: the path of a YAML file')
    text = read_text(Path(path).expanduser())
    try:
        top = _mapping(_parse(text), ('defaults', 'devices'), 'the file')
        defaults = {'range': default_range, **_entry(top.get('defaults', ''), 'defaults')}
        entries = _mapping(top.get('devices', ''), None, 'devices')
        rows = {sensor.id: _row(sensor, site.endurance) for sensor in site.sensors}
        devices = []
        for sensor_id in {**rows, **entries}:
            check_id(sensor_id)
            where = f'device {sensor_id!r}'
            entry = _entry(entries.get(sensor_id, ''), where)
            values = _merge({**defaults, **rows.get(sensor_id, {})}, entry)
            if sensor_id not in rows and not values.get('footprint'):
                values.setdefault('field_of_view', site.settings.field_of_view)
            try:
                devices.append(_device(sensor_id, values))
            except ValueError as error:
                hint = suggestion(sensor_id, rows) if sensor_id not in rows else ''
                raise ValueError(f'{where}{hint}: {error}') from None
        if not devices:
            raise ValueError('no devices: list some under devices, or give a table as sensors')
        _check_switches(devices)
    except ValueError as error:
        raise ValueError(f'{path}: {error}') from None
    return devices


def _parse(text: str) -> object:
    try:
        return parse_yaml(text, 'the devices file')
    except YamlError as error:
        if not error.line:
            raise ValueError(f'it is not YAML: {error.problem}') from None
        source = ''.join(text.splitlines()[error.line - 1 : error.line])
        unquoted = re.search(r"""(^|[\s,\[{])[^\s'"]*\{id\}""", source)
        hint = ' (put a name that holds {id} in quotes)' if unquoted else ''
        raise ValueError(f'line {error.line}: {error.problem}{hint}') from None


def _is_nothing(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.lower() in NOTHING)


def _mapping(value: object, keys: Collection[str] | None, where: str) -> dict[str, Any]:
    return {} if _is_nothing(value) else checked_keys(value, keys, where)


def _entry(value: object, where: str) -> dict[str, Any]:
    """Check the keys of an entry. A section becomes a dictionary, or None to drop the default."""
    entry = _mapping(value, KEYS, where)
    entry = {key: '' if item is None else item for key, item in entry.items()}
    for key in entry.keys() & SECTIONS:
        if _is_nothing(entry[key]):
            entry[key] = None
        elif isinstance(entry[key], str) and key != 'switch':
            entry[key] = {'topic': entry[key]}
        else:
            names = [item.name for item in SECTIONS[key].describe()]
            entry[key] = _mapping(entry[key], names, f'{where}: {key}')
            for name in entry[key].keys() & ('curve', 'parameter'):
                entry[key][name] = _as_text(entry[key][name])
    return entry


def _as_text(value: object) -> object:
    """A list of names, or a list or mapping of pairs, in the form that its setting takes."""
    items = list(value.items()) if isinstance(value, dict) else value
    if not isinstance(items, list):
        return value
    return ', '.join(
        ' '.join(map(str, item)) if isinstance(item, (list, tuple)) else str(item) for item in items
    )


def _row(sensor: Sensor, endurance: Mapping[str, float]) -> dict[str, Any]:
    shape = ('yaw', 'range', 'field_of_view', 'footprint')
    row = {key: getattr(sensor, key) for key in shape if getattr(sensor, key)}
    if sensor.id in endurance:
        row['endurance'] = endurance[sensor.id]
    return {'x': sensor.x, 'y': sensor.y, **row}


def _merge(base: dict[str, Any], entry: dict[str, Any]) -> dict[str, Any]:
    """Lay `entry` over `base`. A section of another kind drops the keys of the former kind."""
    merged = {**base, **entry}
    for key, section in SECTIONS.items():
        if base.get(key) and entry.get(key) is not None:
            others = [kind for kind in section.KINDS if not entry[key].keys() & kind]
            replaced = {name for kind in others for name in kind}
            if len(others) == len(section.KINDS):
                replaced.clear()
            elif base[key].keys() & replaced:
                replaced.add('type')
            kept = {name: value for name, value in base[key].items() if name not in replaced}
            merged[key] = {**kept, **entry[key]}
    return merged


def _device(sensor_id: str, values: dict[str, Any]) -> DeviceConfig:
    name = Setting('name', '', '').check(values.get('name', sensor_id))
    # ROS names hold only ASCII letters, digits and single underscores.
    name = re.sub(r'[^A-Za-z0-9]+', '_', name)
    if lazy_topic := (values.get('switch') or {}).get('subscribe'):
        data = {**(values.get('data') or {}), 'topic': lazy_topic, 'keep_subscribed': False}
        values = {**values, 'data': data}
    sections: dict[str, Any] = {}
    for key in SECTIONS:
        if values.get(key) is not None:
            try:
                sections[key] = _section(SECTIONS[key].pick(values[key]), name)
            except ValueError as error:
                raise ValueError(f'{key}: {error}') from None
    numbers = {key: _number(key, values[key]) for key in NUMBERS if key in values}
    if numbers.get('endurance', 0.0) < 0:
        raise ValueError(f'endurance must be at least 0, not {values["endurance"]!r}')
    endurance = numbers.pop('endurance', UNKNOWN)
    if 'pose' not in sections and not {'x', 'y'} <= numbers.keys():
        raise ValueError('it has no position: give it a pose, x and y, or a row in the table')
    sensor = Sensor(sensor_id, footprint=values.get('footprint', ()), **numbers)
    if not sensor.reach:
        raise ValueError('it senses nothing: give it a range or a footprint')
    return DeviceConfig(sensor, endurance, **sections)


def _number(key: str, value: object) -> float:
    in_degrees = key == 'field_of_view' and 'deg' in str(value)
    return float(Setting(key, 0.0, '', is_angle=in_degrees).check(value))


def _section(settings: Any, name: str) -> Any:
    """Check that a section is of one kind, and put `name` in the place of {id}."""
    given = [kind for kind in settings.KINDS if any(getattr(settings, key) for key in kind)]
    if len(given) != 1:
        raise ValueError(f'it needs exactly one {" or ".join(kind[0] for kind in settings.KINDS)}')
    if not all(getattr(settings, key) for key in given[0]):
        raise ValueError(f'it needs both {" and ".join(given[0])}')
    filled = {
        key: getattr(settings, key).replace('{id}', name)
        for key in (*NAME_KEYS, *TEXT_KEYS)
        if getattr(settings, key, '')
    }
    for key, text in filled.items():
        if key in NAME_KEYS and not (ROS_NAME.fullmatch(text) and len(text) <= MAX_NAME_LENGTH):
            raise ValueError(
                f'{text!r} is not a ROS name: it takes up to {MAX_NAME_LENGTH} letters, digits and '
                'underscores between slashes, and no part may start with a digit '
                '(write mote_{id}, or give the device a name)'
            )
    if getattr(settings, 'tf_topic', None) == '':
        raise ValueError('tf_topic must not be empty')
    return dataclasses.replace(settings, **filled)


def _switch_names(switch: SwitchSettings) -> list[str]:
    if switch.node:
        return [f'{switch.node} {parameter}' for parameter in switch.parameters]
    return [name for kind in switch.KINDS for key in kind if (name := getattr(switch, key))]


def _check_switches(devices: list[DeviceConfig]) -> None:
    owners: dict[str, str] = {}
    for device in devices:
        for name in _switch_names(device.switch) if device.switch else ():
            owner = owners.setdefault(name, device.sensor.id)
            if owner != device.sensor.id:
                raise ValueError(
                    f'the devices {owner!r} and {device.sensor.id!r} share the switch {name}, '
                    'so one would put the other to sleep: use {id}, or give each a name'
                )
