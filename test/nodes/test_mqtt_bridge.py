"""The bridge as a process, between a real mosquitto and real DDS."""

import json
import re
import shlex
import shutil
import signal
import subprocess
import time
from contextlib import closing
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rcl_interfaces.msg import ParameterEvent
from rcl_interfaces.srv import GetParameters, ListParameters

from sthga_ros.cli import sim_mqtt
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.msg import Schedule
from sthga_ros.nodes.common import topics
from sthga_ros.nodes.mqtt.settings import PASSWORD_VARIABLE
from support.cli import sthga
from support.live import command, write_table
from support.mqtt import HOST, Broker, certificate
from support.processes import running

ROOT = Path(__file__).resolve().parents[2]
POSE = {'x': 5, 'y': 5, 'range': 10}


@pytest.fixture
def broker(tmp_path, monkeypatch):
    monkeypatch.delenv(PASSWORD_VARIABLE, raising=False)
    with closing(Broker(tmp_path)) as one:
        yield one


def health(live, url):
    return live.health.get(url, {})


def test_plain_devices_through_turns_a_death_a_restart_and_the_end_of_the_bridge(
    broker, live, tmp_path
):
    table = write_table(
        tmp_path / 'sensors.csv', [Sensor(n, 5, 5, 10) for n in ('007', '+', 'a/b')]
    )
    live.scheduler(region='10x10', slot=1)
    bridge = live.start('mqtt_bridge', broker=broker.url, sensors=table)
    live.until(lambda: 'refused' in health(live, broker.url).get('message', ''))
    assert health(live, broker.url)['level'] == DiagnosticStatus.ERROR
    broker.start()
    devices = [broker.plain_device(name, pose=POSE) for name in ('Küche 2', '0x00158d0001a2b3c4')]
    devices.append(broker.plain_device('007'))
    live.node.create_timer(0.3, lambda: [device.report() for device in devices])

    def awake():
        return [device for device in devices if device.awake]

    def each_has_a_turn():
        for device in list(devices):
            live.until(lambda device=device: awake() == [device])

    each_has_a_turn()
    assert set(live.schedule.sensor_ids) == {device.name for device in devices}
    assert max(len(one.payload) for device in devices for one in device.messages) <= 100

    # The scheduler's own timeout is ten minutes, so only the will can tell it of this death.
    victim = devices.pop()
    victim.vanish()
    live.until(lambda: victim.name not in live.schedule.sensor_ids)
    each_has_a_turn()

    broker.stop()
    live.until(lambda: health(live, broker.url)['connected'] == 'false')
    broker.start()
    each_has_a_turn()
    live.until(lambda: health(live, broker.url)['level'] == DiagnosticStatus.OK)

    # These devices have no timer, so only the broker is left to wake them.
    live.set_parameter('slot', 1e6)
    live.until(lambda: len(awake()) == 1 and int(health(live, broker.url)['wills']) >= 2)
    live.stop(bridge, signal.SIGKILL)
    live.until(lambda: awake() == devices)

    bridge = live.start('mqtt_bridge', broker=broker.url, max_wills=0)
    live.until(lambda: len(awake()) == 1)
    live.stop(bridge, signal.SIGTERM)
    live.until(lambda: awake() == devices)
    assert bridge.returncode == 0 and 'WARN' not in bridge.output()


def lead(live, **flags):
    """Publish a schedule with these flags, again and again, in place of a scheduler."""
    publisher = live.node.create_publisher(Schedule, topics.SCHEDULE, topics.LATCHED)
    schedule = Schedule(scheduler_id='test', term=1, valid_for=4.0)

    def send():
        schedule.revision += list(schedule.active) != list(flags.values())
        schedule.sensor_ids, schedule.active = list(flags), list(flags.values())
        schedule.cover_set = [1] * len(flags)
        publisher.publish(schedule)

    live.node.create_timer(0.2, send)
    return flags


def test_stored_messages_junk_and_a_stalled_bridge_leave_no_device_wrong(broker, live):
    client = broker.start().client()
    client.store('sthga/dead/pose', POSE)
    client.store('sthga/dead/status', {'mode': 'active'})
    client.store('sthga/dead/order', {'active': False})
    live.watch_statuses()
    lead(live, a=False, away=False)
    bridge = live.start('mqtt_bridge', broker=broker.url, keepalive=1)
    live.until(lambda: 'Cleared a retained order' in bridge.output())
    away = broker.plain_device('away', pose=POSE, session='away')
    live.until(lambda: not away.awake)
    away.close()
    device = broker.plain_device('a', pose=POSE)
    live.node.create_timer(0.3, device.report)

    for junk in (b'\xff', b'{"mode": 7}', bytes(100_000)):
        client.send('sthga/junk/status', junk)
    for _ in range(5000):
        client.send('sthga/junk/status', 'junk')
    client.send('sthga/last/status', {'mode': 'failed'})
    live.until(lambda: 'last' in live.statuses and 'flood' in bridge.output() and not device.awake)
    assert set(live.statuses) == {'a', 'away', 'last'}
    assert bridge.output().count('Set aside') < 10

    # The broker has queued nothing for a device that was away, and has retained no order.
    live.until(lambda: int(health(live, broker.url).get('wills', 0)) == 2)
    bridge.send_signal(signal.SIGSTOP)
    try:
        returned = broker.client('sthga/+/order', session='away')
        live.until(lambda: device.awake)
        assert all(json.loads(one.payload)['active'] for one in returned.messages)
    finally:
        bridge.send_signal(signal.SIGCONT)
    live.until(lambda: not device.awake and health(live, broker.url)['connections'] != '1')


def test_a_password_over_tls_is_in_no_log_and_no_parameter(broker, live, tmp_path, monkeypatch):
    cert, key = certificate(tmp_path, 'broker')
    login, url = ('bridge', 'right-secret'), broker.url.replace('mqtt', 'mqtts')
    broker.start(f'certfile {cert}', f'keyfile {key}', login=login)
    events = []
    live.node.create_subscription(ParameterEvent, '/parameter_events', events.append, 1000)
    live.watch_statuses()
    monkeypatch.setenv(PASSWORD_VARIABLE, 'wrong-secret')
    settings = {'broker': url, 'user': 'bridge', 'ca_file': cert}
    refused = live.start('mqtt_bridge', **settings)
    live.until(lambda: 'not authorised' in health(live, url).get('message', ''))
    live.stop(refused, signal.SIGINT)

    monkeypatch.setenv(PASSWORD_VARIABLE, login[1])
    bridge = live.start('mqtt_bridge', **settings)
    device = broker.plain_device('a', login=login, ca_file=cert)
    live.node.create_timer(0.3, device.report)
    live.until(lambda: 'a' in live.statuses and device.messages)
    names = live.call(ListParameters, 'mqtt_bridge/list_parameters').result.names
    values = live.call(GetParameters, 'mqtt_bridge/get_parameters', names=names)
    assert 'broker' in names and 'password' not in names
    assert refused.output().count('not authorised') == 1
    assert 'secret' not in f'{values} {events} {live.health} {refused.output()} {bridge.output()}'


@pytest.mark.parametrize(
    ('parameters', 'cause'),
    [
        ({}, 'broker is required'),
        ({'broker': f'mqtt://me:secret@{HOST}:1'}, 'must not hold a user or a password'),
        ({'broker': f'mqtt://{HOST}:1', 'password': 'secret'}, 'password_file'),
    ],
)
def test_it_refuses_to_start(ros_env, parameters, cause):
    with running(*command('mqtt_bridge', **parameters)) as bridge:
        assert bridge.wait(120) == 2
    assert cause in bridge.output() and 'secret' not in bridge.output()


def test_1000_devices_at_one_status_in_10_s_are_never_taken_for_dead(broker, live, tmp_path):
    names = [f'm{number}' for number in range(1000)]
    sensors = [Sensor(name, n % 40, n // 40, 6) for n, name in enumerate(names)]
    table = write_table(tmp_path / 'sensors.csv', sensors)
    client = broker.start().client()
    live.scheduler(targets='[[5, 5], [30, 20]]', status_timeout=5.0)  # That is the default.
    live.start('mqtt_bridge', broker=broker.url, sensors=table)
    live.until(lambda: live.schedules and health(live, broker.url).get('connected') == 'true')
    client.paho.subscribe('sthga/+/order')
    modes = dict.fromkeys(names, 'active')

    def obey(message):
        name = message.topic.split('/')[1]
        mode = 'active' if json.loads(message.payload)['active'] else 'sleep'
        if mode != modes[name]:
            modes[name] = mode
            client.send(f'sthga/{name}/status', {'mode': mode})

    client.hear, began = obey, time.monotonic()
    for count, name in enumerate(names * 2):
        live.until(lambda count=count: time.monotonic() >= began + count / 100)
        client.send(f'sthga/{name}/status', {'mode': modes[name]})
    listed = [set(schedule.sensor_ids) for schedule in live.schedules]
    assert listed[-1] == set(names)
    live.until(lambda: list(modes.values()).count('sleep') > 900)
    assert all(before <= after for before, after in zip(listed, listed[1:], strict=False))


def test_the_micropython_device_follows_its_orders_and_wakes_without_them(broker, live):
    found = shutil.which('micropython')
    if not found or subprocess.run([found, '-c', 'import umqtt.simple']).returncode:
        pytest.skip('needs micropython, with umqtt.simple')
    broker.start()
    live.watch_statuses()
    flags = lead(live, Küche=False)
    bridge = live.start('mqtt_bridge', broker=broker.url)
    program = (
        'from mqtt_device import Device\n'
        f"Device('Küche', {POSE}, print, lambda: 90, 500).run('{HOST}', {broker.port})"
    )
    with running(found, '-c', program, cwd=ROOT / 'docs' / 'examples') as device:

        def is_on():
            return device.output().split()[-1:] == ['True']

        def reports(mode):
            status = live.statuses.get('Küche')
            return status and (status.mode, status.scheduler_id) == (mode, 'test')

        live.until(lambda: reports(0) and not is_on())
        assert live.statuses['Küche'].endurance == 90
        flags['Küche'] = True
        live.until(lambda: reports(1) and is_on())
        broker.stop()
        client = broker.start().client('sthga/+/order')
        flags['Küche'] = False
        live.until(lambda: reports(0) and not is_on() and b'false' in b''.join(orders(client)))
        live.stop(bridge, signal.SIGKILL)
        live.until(is_on)
        switches = device.output()
        # Orders that have run out are refused. The last one only shows that all were read.
        statuses = broker.client('sthga/+/pose')
        for order in [*orders(client), '{"active": true, "send": "pose"}']:
            client.send('sthga/Küche/order', order)
        live.until(lambda: any(not one.retain for one in statuses.messages))
        assert device.output() == switches


def orders(client):
    return client.payloads('sthga/Küche/order')


def test_the_command_of_the_guide_lives_a_whole_life(broker, ros_env):
    page = (ROOT / 'docs' / 'guides' / 'mqtt.md').read_text(encoding='utf-8')
    words = shlex.split(re.search(r'^\$ \./run (sim --mqtt.*)', page, re.M)[1])
    small = ('count:=6', 'range:=60', 'endurance_min:=2', 'endurance_max:=3', 'window:=false')
    with running('sthga', *words, *small, 'failure_rate:=0', 'status_timeout:=5') as sim:
        assert sim.wait(300) == 0
    output = sim.output()
    assert '6 devices, each a client of mqtt://127.0.0.1:' in output and 'Traceback' not in output
    assert float(re.search(r'the time covered is ([\d.]+) times that', output)[1]) > 2
    assert 'not used up' not in output


def test_the_simulation_says_how_to_get_mosquitto(monkeypatch):
    monkeypatch.setattr(sim_mqtt, 'find_mosquitto', lambda: None)
    result = sthga('sim', '--mqtt')
    assert result.code == 2 and 'apt install mosquitto' in result.err


@pytest.mark.skipif(not shutil.which('ros2'), reason='needs the ros2 command and launch')
def test_the_launch_file_starts_the_scheduler_and_the_bridge(broker, live, tmp_path):
    table = write_table(tmp_path / 'sensors.csv', [Sensor(name, 5, 5, 10) for name in 'ab'])
    devices = [broker.start().plain_device('a'), broker.plain_device('b')]
    live.node.create_timer(0.3, lambda: [device.report() for device in devices])
    arguments = (f'broker:={broker.url}', f'sensors:={table}', 'region:=10x10')
    with running('ros2', 'launch', 'sthga_ros', 'mqtt.launch.py', *arguments) as launch:
        live.until(lambda: launch.poll() is not None or sum(one.awake for one in devices) == 1)
    assert launch.output().count('finished cleanly') == 2
    live.until(lambda: all(device.awake for device in devices))
