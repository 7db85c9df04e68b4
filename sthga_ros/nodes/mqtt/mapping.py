"""The bridge's devices file: the topics and payloads of devices that know nothing of us."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sthga_ros.control.messages import UNKNOWN, check_id
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files import Site
from sthga_ros.files.text import read_text
from sthga_ros.files.yaml_loader import parse_yaml
from sthga_ros.nodes.devices.keys import checked_keys, suggestion
from sthga_ros.nodes.mqtt.topics import check_topic
from sthga_ros.resources import config_path
from sthga_ros.settings import Setting, Settings, setting

SHIPPED = ('tasmota', 'zigbee2mqtt')
# In a payload for off, these stand for the time after which the device must wake by itself.
TIMERS = {'{valid_for}': 1, '{valid_for_ms}': 1000}


@dataclass(frozen=True)
class Source(Settings):
    """A value that a device publishes. Several topics or fields stand on a line each."""

    topic: str = setting('', 'The topic, or a list of them.')
    field: str = setting('', 'The path of a JSON field, or a list of them. None: the payload.')

    @property
    def topics(self) -> list[str]:
        """The topics in `topic`."""
        return self.topic.split('\n')


@dataclass(frozen=True)
class State(Source):
    """Whether the device is on."""

    on: str = setting('ON', 'The value that means awake.')
    off: str = setting('OFF', 'The value that means asleep.')
    timeout: float = setting(600.0, 'Seconds without a state until it has failed. 0: never.', 0.0)


@dataclass(frozen=True)
class Battery(Source):
    """Its charge."""

    empty: float = setting(0.0, 'The value of an empty battery.')
    full: float = setting(100.0, 'The value of a full one.')


@dataclass(frozen=True)
class Availability(Source):
    """Whether the device, or the gateway that speaks for it, is there."""

    offline: str = setting('offline', 'The value that means gone.')
    settle: float = setting(0.0, 'Seconds after its return in which no state is believed.', 0.0)


@dataclass(frozen=True)
class Switch(Settings):
    """How it is woken and put to sleep."""

    topic: str = setting('', 'The topic of its commands.')
    on: str = setting('ON', 'The payload that wakes it.')
    off: str = setting('OFF', 'The payload that puts it to sleep.')
    off_topic: str = setting('', 'The topic for that, if it is another.')

    @property
    def timed(self) -> bool:
        """Whether the device wakes by itself when an order to sleep runs out."""
        return any(timer in self.off for timer in TIMERS)


@dataclass(frozen=True)
class Query(Settings):
    """How it is asked for its state."""

    topic: str = setting('', 'The topic.')
    payload: str = setting('', 'The payload.')
    period: float = setting(60.0, 'Seconds without a state after which it is asked.', 0.1)


SECTIONS: dict[str, type[Settings]] = {
    'state': State,
    'battery': Battery,
    'switch': Switch,
    'query': Query,
    'availability': Availability,
    'gateway': Availability,
}
_NUMBERS = ('x', 'y', 'yaw', 'range', 'field_of_view', 'endurance')
_KEYS = ('mapping', 'name', *SECTIONS, *_NUMBERS)


@dataclass(frozen=True)
class Mapped:
    """One device, with its mapping, the defaults and the table applied."""

    sensor: Sensor
    endurance: float
    state: State
    battery: Battery | None = None
    switch: Switch | None = None
    query: Query | None = None
    availability: Availability | None = None
    gateway: Availability | None = None

    @property
    def topics(self) -> list[str]:
        """Those that it publishes, each once."""
        sources = (self.state, self.battery, self.availability, self.gateway)
        return list(dict.fromkeys(topic for one in sources if one for topic in one.topics))


def read_mapped(path: str, site: Site) -> list[Mapped]:
    """Read a devices file, or a shipped mapping by its name. No `path` gives no devices.

    `defaults` applies to every sensor of `site` and every entry of `devices`. One that ends up
    with no section at all is left out, as it speaks the bridge's own topics.

    Raises:
        ValueError: The text names the file, the device and the mistake.
    """
    if not path:
        return []
    document = _load(_shipped_path(path) if path in SHIPPED else Path(path).expanduser())
    rows = {sensor.id: sensor for sensor in site.sensors}
    try:
        top = _keys(document, ('defaults', 'devices'), 'the file')
        defaults = _entry(top.get('defaults'), 'defaults')
        entries = _keys(top.get('devices'), None, 'devices')
        devices = []
        for name in {**rows, **entries}:
            check_id(name)
            entry = _entry(entries.get(name), f'device {name!r}')
            try:
                device = _device(name, defaults, entry, rows.get(name), site)
            except ValueError as error:
                hint = '' if name in rows else suggestion(name, rows)
                raise ValueError(f'device {name!r}{hint}: {error}') from None
            if device:
                devices.append(device)
        if not devices:
            raise ValueError('it maps no device: list some under devices, or give a table')
        _check_switches(devices)
    except ValueError as error:
        raise ValueError(f'{path}: {error}') from None
    return devices


def _load(path: Path) -> Any:
    return parse_yaml(read_text(path), str(path))


def _shipped_path(name: str) -> Path:
    return config_path('mqtt') / f'{name}.yaml'


@functools.cache
def _shipped(name: str) -> dict[str, Any]:
    if name not in SHIPPED:
        raise ValueError(f'mapping must be {", ".join(SHIPPED)} or none, not {name!r}')
    return _entry(_load(_shipped_path(name))['defaults'], name)


def _is_none(value: object) -> bool:
    return value is None or value in ('', 'none')


def _keys(value: object, known: Collection[str] | None, where: str) -> dict[str, Any]:
    return {} if _is_none(value) else checked_keys(value, known, where)


def _entry(value: object, where: str) -> dict[str, Any]:
    """Check the keys of an entry. A section becomes a dictionary, or None to drop the default."""
    entry = _keys(value, _KEYS, where)
    for key in entry.keys() & SECTIONS:
        if _is_none(entry[key]):
            entry[key] = None
            continue
        given = {'topic': entry[key]} if isinstance(entry[key], str) else entry[key]
        names = [item.name for item in SECTIONS[key].describe()]
        section = entry[key] = _keys(given, names, f'{where}: {key}')
        for name in ('topic', 'field') if issubclass(SECTIONS[key], Source) else ():
            items = section.get(name)
            if isinstance(items, list) and all(isinstance(item, str) for item in items):
                section[name] = '\n'.join(items)
        if section.get('field') == 'none':
            section['field'] = ''
    return entry


def _layered(defaults: dict[str, Any], entry: dict[str, Any]) -> dict[str, Any]:
    """The mapping, then the defaults, then the entry. Sections are merged key by key."""
    mapping = entry.get('mapping', defaults.get('mapping'))
    if 'mapping' in entry and mapping != defaults.get('mapping', ''):
        # The default sections are for another kind of device.
        defaults = {key: value for key, value in defaults.items() if key not in SECTIONS}
    merged: dict[str, Any] = {}
    for layer in ({} if _is_none(mapping) else _shipped(str(mapping)), defaults, entry):
        for key, value in layer.items():
            both = key in SECTIONS and value is not None and merged.get(key)
            merged[key] = {**merged[key], **value} if both else value
    return merged


def _device(
    sensor_id: str, defaults: dict[str, Any], entry: dict[str, Any], row: Sensor | None, site: Site
) -> Mapped | None:
    values = _layered(defaults, entry)
    if not any(values.get(key) is not None for key in SECTIONS):
        if row is None or entry.keys() - {'mapping'}:
            raise ValueError('give it a mapping, or a state section')
        return None
    if 'name' not in values and set(sensor_id) & set('/+#'):
        raise ValueError('its id holds /, + or #: give its name in the topics as name')
    name = Setting('name', '', '').check(values.get('name', sensor_id))
    sections: dict[str, Any] = {}
    for key, kind in SECTIONS.items():
        if values.get(key) is not None:
            try:
                sections[key] = _filled(kind.pick(values[key]), name)
            except ValueError as error:
                raise ValueError(f'{key}: {error}') from None
    _check_sections(sections)
    numbers = {
        'range': site.settings.range,
        'field_of_view': 0.0 if row else site.settings.field_of_view,
        **_numbers(defaults),
    }
    if row:
        shape = {key: getattr(row, key) for key in ('yaw', 'range', 'field_of_view')}
        numbers |= {'x': row.x, 'y': row.y, **{key: one for key, one in shape.items() if one}}
    if sensor_id in site.endurance:
        numbers['endurance'] = site.endurance[sensor_id]
    numbers |= _numbers(entry)
    endurance = numbers.pop('endurance', UNKNOWN)
    if not {'x', 'y'} <= numbers.keys():
        raise ValueError('it has no position: give it x and y, or a row in the table')
    sensor = Sensor(sensor_id, footprint=row.footprint if row else (), **numbers)
    if not (sensor.reach or site.measured):
        raise ValueError('it senses nothing: give it a range')
    return Mapped(sensor, endurance, **sections)


def _numbers(entry: dict[str, Any]) -> dict[str, float]:
    numbers = {}
    for key in entry.keys() & _NUMBERS:
        least = 0.0 if key == 'endurance' else None
        item = Setting(key, 0.0, '', least, is_angle=key == 'field_of_view')
        numbers[key] = item.check(entry[key])
    return numbers


def _filled(section: Any, name: str) -> Any:
    """Put `name` in the place of {id} in the topics, and check them."""
    if not section.topic:
        raise ValueError('it needs a topic')
    keys = [key for key in ('topic', 'off_topic') if getattr(section, key, '')]
    filled = {key: getattr(section, key).replace('{id}', name) for key in keys}
    if not name.isprintable():
        raise ValueError(f'the name {name!r} has characters that cannot be printed')
    for key, text in filled.items():
        for topic in text.split('\n') if isinstance(section, Source) else [text]:
            check_topic(topic, key)
    return dataclasses.replace(section, **filled)


def _check_sections(sections: dict[str, Any]) -> None:
    state, battery, query = (sections.get(key) for key in ('state', 'battery', 'query'))
    if state is None:
        raise ValueError('it needs a state section, since others sleep on its word')
    if state.on.casefold() == state.off.casefold():
        raise ValueError('state: on and off must differ')
    if battery and battery.full <= battery.empty:
        raise ValueError('battery: full must be above empty')
    if query and 0 < state.timeout <= query.period:
        raise ValueError("state: timeout must be longer than the query's period")


def _check_switches(devices: list[Mapped]) -> None:
    owners: dict[tuple[str, str], str] = {}
    for device in devices:
        if switch := device.switch:
            command = (switch.off_topic or switch.topic, switch.off)
            owner = owners.setdefault(command, device.sensor.id)
            if owner != device.sensor.id:
                raise ValueError(
                    f'the devices {owner!r} and {device.sensor.id!r} share the switch '
                    f'{command[0]}, so one would put the other to sleep: use {{id}}, or give each '
                    'a name of its own'
                )
