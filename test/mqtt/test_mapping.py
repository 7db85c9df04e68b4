"""Mapped devices. The two models follow the documentation of Zigbee2MQTT and of Tasmota."""

import json
import math

import pytest

from sthga_ros.control import Mode
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.files import Site
from sthga_ros.nodes.mqtt.mapping import read_mapped
from support.bridged import Bridged

TABLE = Site(sensors=(Sensor('a', 1, 1, 5), Sensor('b', 1, 2, 5)), endurance={'a': 1e4, 'b': 1e4})


class Model:
    """It speaks only when it is spoken to."""

    def __init__(self, name):
        self.name, self.awake, self.alive, self.outbox = name, True, True, []

    @property
    def word(self):
        return 'ON' if self.awake else 'OFF'

    def step(self, now):
        outbox, self.outbox = self.outbox, []
        return outbox if self.alive else []


class Zigbee(Model):
    def hear(self, message, now):
        topic = f'zigbee2mqtt/{self.name}'
        if message.topic == f'{topic}/set':
            self.awake = {'ON': True, 'OFF': False}[json.loads(message.payload)['state']]
        elif message.topic != f'{topic}/get' or json.loads(message.payload) != {'state': ''}:
            return
        self.outbox.append((topic, {'battery': None, 'linkquality': 80, 'state': self.word}))


class Tasmota(Model):
    on_at = math.inf

    def hear(self, message, now):
        start, _, command = message.topic.rpartition('/')
        if start != f'cmnd/{self.name}':
            return
        if command == 'TimedPower1':
            milliseconds, state = message.payload.split(b',')
            assert state == b'OFF'
            self.awake, self.on_at = False, now + int(milliseconds) / 1000
        elif command == 'POWER':
            self.awake = {b'ON': True, b'OFF': False}[message.payload]
        else:
            assert (command, message.payload) == ('State', b'')
        self.outbox.append((f'stat/{self.name}/RESULT', {'POWER': self.word}))

    def step(self, now):
        if now >= self.on_at:
            self.awake, self.on_at = True, math.inf
            self.outbox.append((f'stat/{self.name}/RESULT', {'POWER': 'ON'}))
        return super().step(now)


MODELS = {'zigbee2mqtt': Zigbee, 'tasmota': Tasmota}


def fleet(mapping, **options):
    rig = Bridged(TABLE.sensors, read_mapped(mapping, TABLE), **options)
    rig.devices += map(MODELS[mapping], 'ab')
    return rig


def awake(rig):
    return {device.name for device in rig.devices if device.awake and device.alive}


def latest(rig, name):
    rig.run(1.5)
    return next(status for status in reversed(rig.statuses) if status.id == name)


def read(tmp_path, text, site=TABLE):
    (tmp_path / 'devices.yaml').write_text(text, encoding='utf-8')
    return read_mapped(str(tmp_path / 'devices.yaml'), site)


@pytest.mark.parametrize('mapping', MODELS)
def test_they_take_turns_though_they_never_speak_unasked(mapping):
    rig = fleet(mapping, slot=200)
    rig.run(8)
    seen = []
    rig.run(500, lambda: seen.append(awake(rig)) or (awake(rig) and rig.listed == {'a', 'b'}))
    assert {'a'} in seen and {'b'} in seen and seen.count({'a', 'b'}) < 30
    assert not rig.warnings and not rig.bridge.troubles(rig.now)


def test_zigbee_is_spared_renewals_and_woken_by_a_will():
    rig = fleet('zigbee2mqtt')
    rig.run(8)
    rig.sent.clear()
    rig.run(120)
    assert len(rig.sent) == 4 and all(one.topic.endswith('/get') for one in rig.sent)
    assert len(awake(rig)) == 1
    for device in rig.devices:
        device.hear(rig.bridge.wills[device.name], rig.now)
    assert awake(rig) == {'a', 'b'}


def test_tasmota_wakes_by_itself_when_cut_off():
    rig = fleet('tasmota')
    rig.run(30)
    assert len(awake(rig)) == 1 and not rig.bridge.wills
    for device in rig.devices:
        device.step(rig.now + 10)
    assert awake(rig) == {'a', 'b'}


@pytest.mark.parametrize('mapping', MODELS)
def test_one_that_stops_answering_has_failed_and_may_return(mapping):
    rig = fleet(mapping)
    rig.run(8)
    (victim,) = (device for device in rig.devices if device.awake)
    victim.alive = False
    rig.run(151)
    assert awake(rig) == rig.listed == {'a', 'b'} - {victim.name}
    assert 'no state' in rig.bridge.troubles(rig.now)[victim.name]
    victim.alive = True
    rig.run(65)
    assert rig.listed == {'a', 'b'} and len(awake(rig)) == 1


def test_a_sleeper_that_can_no_longer_be_heard_is_woken():
    rig = fleet('zigbee2mqtt')
    rig.run(8)
    (sleeper,) = (device for device in rig.devices if not device.awake)
    sleeper.alive = False
    rig.run(151)
    assert sleeper.awake and sleeper.name not in rig.listed


@pytest.mark.parametrize(
    ('mapping', 'topic', 'offline', 'online'),
    [
        ('zigbee2mqtt', 'zigbee2mqtt/a/availability', {'state': 'offline'}, {'state': 'online'}),
        ('zigbee2mqtt', 'zigbee2mqtt/a/availability', 'offline', 'online'),
        ('tasmota', 'tele/a/LWT', 'Offline', 'Online'),
    ],
)
def test_offline_is_a_death_whatever_states_follow(mapping, topic, offline, online):
    rig = fleet(mapping)
    rig.run(8)
    rig.hear(topic, offline)
    rig.hear('zigbee2mqtt/a', {'state': 'ON'})
    rig.hear('tele/a/STATE', {'POWER': 'ON'})
    rig.run(3, lambda: rig.listed == {'b'})
    rig.hear(topic, online)
    rig.run(3)
    assert rig.listed == {'a', 'b'}


def test_nothing_retained_or_cached_makes_a_dead_device_look_alive():
    rig = fleet('zigbee2mqtt')
    rig.devices[0].alive = False
    rig.hear('zigbee2mqtt/a/availability', {'state': 'online'}, retained=True)
    rig.hear('zigbee2mqtt/a', {'state': 'ON'}, retained=True)
    rig.run(8)
    rig.hear('zigbee2mqtt/bridge/state', {'state': 'offline'})
    rig.run(1, lambda: not rig.listed)
    rig.hear('zigbee2mqtt/bridge/state', {'state': 'online'})
    rig.hear('zigbee2mqtt/a', {'state': 'ON'})
    rig.run(15)
    assert rig.listed == {'b'} and not any(status.id == 'a' for status in rig.statuses)


def test_a_coarse_rare_or_null_battery_is_counted_down_between_readings():
    rig = fleet('zigbee2mqtt')
    del rig.devices[1]
    rig.run(100)
    assert latest(rig, 'a').endurance == pytest.approx(9900, abs=3)
    rig.hear('zigbee2mqtt/a', {'battery': 50})
    assert latest(rig, 'a').endurance == pytest.approx(5000, abs=3)
    rig.run(100)
    for no_news in (50, None, -1, 255, 'low', True, float('nan'), [1]):
        rig.hear('zigbee2mqtt/a', {'battery': no_news, 'state': 'ON'})
    assert latest(rig, 'a').endurance == pytest.approx(4897, abs=3)
    rig.hear('zigbee2mqtt/a', {'battery': 0})
    assert latest(rig, 'a')[1:3] == (Mode.ACTIVE, 0)


def test_tasmotas_telemetry_is_read_and_its_other_results_are_not():
    rig = fleet('tasmota')
    rig.devices.clear()
    rig.hear('tele/a/STATE', {'BatteryPercentage': 80, 'POWER1': 'OFF', 'Wifi': {'RSSI': 100}})
    rig.hear('stat/a/RESULT', {'Command': 'Unknown'})
    assert latest(rig, 'a')[1:3] == (Mode.SLEEP, 8000) and not rig.warnings
    rig.hear('stat/a/RESULT', {'POWER': 'AN'})
    rig.run(0.1)
    assert "'AN' is neither ON nor OFF" in rig.warnings[0]


def test_a_mapping_of_ones_own(tmp_path):
    mapped = read(
        tmp_path,
        """
        devices:
          a:
            name: shed/007
            state: {topic: 'up/{id}', field: 'relays[1].on', on: true, off: false}
            battery: {topic: 'up/{id}/volts', empty: 3.0, full: 4.2}
            switch: {topic: 'down/{id}', on: '1', off: '0 {valid_for}'}
          always: {x: 1, y: 1, range: 5, state: motion}
        """,
    )
    rig = Bridged(TABLE.sensors, mapped)
    rig.hear('up/shed/007/volts', '3.6', retained=True)
    rig.hear('up/shed/007', {'relays': [{'on': True}, {'on': False}]})
    rig.hear('motion', {'occupancy': False})
    rig.hear('sthga/b/status', {'mode': 'active'})
    assert latest(rig, 'a')[1:3] == (Mode.SLEEP, pytest.approx(5000))
    rig.run(8)
    assert rig.listed == {'a', 'b', 'always'} and latest(rig, 'always').mode == Mode.ACTIVE
    commands = {one.payload for one in rig.sent if one.topic == 'down/shed/007'}
    assert b'1' in commands and commands <= {b'1', *(b'0 %d' % n for n in range(1, 11))}


def test_an_entry_overrules_the_defaults_and_those_the_mapping(tmp_path):
    text = """
    defaults: {mapping: tasmota, endurance: 5, range: 3, state: {timeout: 99}}
    devices:
      a: {query: none, switch: {off_topic: '', off: 'OFF'}}
      b: {mapping: none}
      c: {mapping: zigbee2mqtt, x: 7, y: 8}
    """
    a, c = read(tmp_path, text)
    assert (a.sensor, a.endurance, a.state.timeout, a.query) == (TABLE.sensors[0], 1e4, 99, None)
    assert a.switch.topic == 'cmnd/a/POWER' and not a.switch.timed
    assert (c.sensor, c.endurance, c.state.timeout) == (Sensor('c', 7, 8, 3), 5, 150)


@pytest.mark.parametrize(
    ('text', 'cause'),
    [
        ('defaults: {mapping: tasmot}', 'mapping must be tasmota, zigbee2mqtt or none'),
        ('defaults: {swich: x}', "did you mean 'switch'"),
        ('defaults: {switch: "c/{id}"}', 'needs a state section'),
        ('defaults: {state: "s/+"}', r'state: topic must not hold \+'),
        ('defaults: {state: {field: a}}', 'needs a topic'),
        ('defaults: {state: "s/{id}", switch: all}', 'share the switch all'),
        ('defaults: {state: s, switch: {topic: "{id}", on: {a: 1}}}', 'put it in quotes'),
        ('defaults: {mapping: tasmota, state: {timeout: 9}}', 'longer than'),
        ('defaults: {mapping: tasmota, battery: {full: 0}}', 'above empty'),
        ('devices: {aa: {mapping: tasmota}}', "did you mean 'a'.*no position"),
        ('devices: {a/b: {mapping: tasmota}}', 'give its name'),
        ('devices: {a: {mapping: tasmota, name: "#"}}', r'must not hold \+ or #'),
        ('devices: {a: {mapping: tasmota, name: "x\\ny"}}', 'cannot be printed'),
        ('devices: {a: {x: 3}}', 'give it a mapping'),
        ('devices: [a]', 'key: value'),
        ('devices: {', 'not valid YAML'),
        ('', 'maps no device'),
    ],
)
def test_a_mistake_in_the_file_is_named(tmp_path, text, cause):
    with pytest.raises(ValueError, match=f'devices.yaml.*{cause}'):
        read(tmp_path, text)
