"""The bridge with a real scheduler, in virtual time."""

import json

import pytest

from sthga_ros.control import FollowerSettings, Mode, Scheduler
from sthga_ros.control.orders import OrderFollower, decode_order, encode_status
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.mqtt import payloads
from support.bridged import Bridged


class Plain:
    """Reads `active`, and says its mode every `period` and, if `prompt`, when that changes."""

    def __init__(self, name, period=1.0, first=0.0, prompt=True):
        self.name, self.period, self.due, self.prompt = name, period, first, prompt
        self.awake = self.alive = self.obeys = True
        self._changed = False

    def hear(self, message, now):
        if message.topic == f'sthga/{self.name}/order':
            active = json.loads(message.payload)['active']
            if self.obeys or not active:
                self._changed |= self.prompt and active != self.awake
                self.awake = active

    def step(self, now):
        if self.alive and (now >= self.due or self._changed):
            self.due += self.period * (now >= self.due)
            self._changed = False
            yield f'sthga/{self.name}/status', {'mode': 'active' if self.awake else 'sleep'}


class Full:
    """Follows all of an order, with tokens."""

    def __init__(self, name, binary=False, **settings):
        self.name, self.awake, self._binary = name, True, binary
        self.follower = OrderFollower(name, FollowerSettings(**settings), first_token=2**32 - 5000)

    def hear(self, message, now):
        if message.topic == f'sthga/{self.name}/order':
            read = decode_order if self._binary else payloads.read_order
            self.follower.hear(read(message.payload), now)

    def step(self, now):
        self.awake = self.follower.should_wake(now)
        _, status = self.follower.report(now, None, Mode(self.awake))
        if status:
            write = encode_status if self._binary else payloads.write_status
            yield f'sthga/{self.name}/status', write(status)


def fleet(*devices, **options):
    rig = Bridged([Sensor(device.name, 1, 1, 5) for device in devices], **options)
    rig.devices += devices
    return rig


def awake(rig):
    return {one.name for one in rig.devices if one.awake and getattr(one, 'alive', True)}


@pytest.mark.parametrize(
    'make',
    [
        Plain,
        lambda name: Plain(name, period=10),
        Full,
        lambda name: Full(name, report_period=10),
        lambda name: Full(name, binary=True),
        lambda name: Full(name, check_in=4),
    ],
    ids=['plain', 'plain and slow', 'full', 'full and slow', 'binary', 'radio off'],
)
def test_devices_take_turns_with_no_gap_and_no_false_death(make):
    rig = fleet(make('Küche 2'), make('0x00158d0001a2b3c4'), make('007'), slot=20)
    rig.run(8, lambda: awake(rig))
    alone = []
    rig.run(90, lambda: alone.append(awake(rig)) or (awake(rig) and len(rig.listed) == 3))
    assert {name for names in alone if len(names) == 1 for name in names} == rig.listed
    assert sum(map(len, alone)) < 1.2 * len(alone)
    assert not rig.warnings and not rig.scheduler.take_warnings()
    assert all(len(one.payload) <= 100 and not one.retained for one in rig.sent)


@pytest.mark.parametrize(('period', 'noticed_within'), [(0.5, 6), (10, 15.5)])
def test_a_silent_death_is_noticed_one_timeout_after_a_status_was_due(period, noticed_within):
    rig = fleet(Plain('a', period), Plain('b', period))
    rig.run(40.2)
    (victim,) = (device for device in rig.devices if device.awake)
    victim.alive = False
    rig.run(noticed_within)
    assert awake(rig) == rig.listed == {'a', 'b'} - {victim.name}


def test_a_last_will_is_a_death_at_once():
    rig = fleet(Plain('a', 10), Plain('b', 10))
    rig.run(12)
    (victim,) = (device for device in rig.devices if device.awake)
    victim.alive = False
    rig.hear(f'sthga/{victim.name}/status', {'mode': 'failed'})
    rig.run(0.3)
    assert awake(rig) == rig.listed == {'a', 'b'} - {victim.name}


def test_an_old_active_is_never_repeated_for_a_device_that_was_told_to_sleep():
    devices = [Plain(name, period=60, prompt=False) for name in 'ab']
    rig = fleet(*devices, bridge={'status_period': 60}, slot=10)
    rig.run(6)
    (sleeper,) = (device for device in devices if not device.awake)
    sleeper.obeys = False
    rig.run(50, lambda: awake(rig))
    assert any('did not answer' in text for text in rig.scheduler.take_warnings())


@pytest.mark.parametrize('make', [Plain, Full])
def test_all_wake_when_the_scheduler_dies_and_a_new_one_gets_their_poses(make):
    rig = fleet(make('a'), make('b'))
    rig.run(8)
    assert len(awake(rig)) == 1
    rig.scheduler = None
    rig.run(10.5)
    assert awake(rig) == {'a', 'b'}
    rig.scheduler = Scheduler(targets=[(0, 0)])
    rig.run(8)
    assert len(awake(rig)) == 1


@pytest.mark.parametrize('make', [Plain, Full])
def test_the_last_messages_wake_every_sleeper(make):
    rig = fleet(make('a'), make('b'), make('c'))
    rig.run(8)
    for message in rig.bridge.wake_all():
        for device in rig.devices:
            device.hear(message, rig.now)
            list(device.step(rig.now))
    assert awake(rig) == {'a', 'b', 'c'}


def test_only_devices_without_a_token_get_a_will_and_only_so_many():
    rig = fleet(*map(Plain, 'abcd'), Full('e'), bridge={'max_wills': 2}, slot=5)
    rig.run(40)
    wills, without = rig.bridge.wills, rig.bridge.without_will
    assert len(wills) == len(without) == 2 and {*wills, *without} == set('abcd')
    for name, will in wills.items():
        assert (will.topic, json.loads(will.payload)) == (f'sthga/{name}/order', {'active': True})


def test_without_the_broker_it_speaks_for_nobody_and_then_repeats_the_orders():
    rig = fleet(Plain('a', 10), Plain('b', 10))
    rig.run(11)
    devices, rig.devices = rig.devices, []
    rig.bridge.disconnected()
    count = len(rig.statuses), len(rig.sent)
    rig.run(7)
    assert (len(rig.statuses), len(rig.sent)) == count and not rig.listed
    rig.devices = devices
    rig.bridge.connected(rig.now)
    rig.run(0.1)
    assert awake(rig) == {'a', 'b'}


def test_an_order_to_sleep_expires_and_a_device_with_tokens_refuses_an_old_one():
    rig = fleet(Full('a'), Full('b'))
    rig.run(8)
    orders = [one for one in rig.sent if not json.loads(one.payload)['active']]
    assert orders and all(0 < one.expiry <= 2 for one in orders)
    rig.devices, devices = [], rig.devices
    rig.run(15)
    for device in devices:
        for order in orders:
            device.hear(order, rig.now)
        assert device.follower.should_wake(rig.now)


def test_a_retained_status_says_nothing_but_a_retained_pose_counts():
    rig = Bridged()
    for name in ('dead', 'living'):
        rig.hear(f'sthga/{name}/pose', {'x': 1, 'y': 1, 'range': 5}, retained=True)
        rig.hear(f'sthga/{name}/status', {'mode': 'active'}, retained=True)
    rig.devices.append(Plain('living'))
    rig.run(5)
    rig.hear('sthga/living/status', {'mode': 'failed'}, retained=True)
    rig.run(1, lambda: rig.listed == {'living'})
    assert {one.id for one in rig.statuses + rig.poses} == {'living'}


def test_a_retained_order_is_cleared():
    rig = Bridged()
    rig.hear('sthga/a/order', {'active': False}, retained=True)
    rig.run(0.1)
    assert [one[:3] for one in rig.sent] == [('sthga/a/order', b'', True)]


def test_a_move_reaches_the_scheduler_and_overrules_the_table():
    rig = fleet(Plain('a', 10))
    rig.run(5)
    rig.hear('sthga/a/pose', {'x': 2, 'y': 3, 'yaw': 1})
    rig.run(0.1)
    assert rig.poses[-1] == Sensor('a', 2, 3, 5, yaw=1)


def test_an_id_with_a_wildcard_or_a_slash_stays_one_level():
    levels = {'a/b': 'a%2Fb', '+': '%2B', '#': '%23', '50%': '50%'}
    rig = Bridged([Sensor(name, 1, 1, 5) for name in levels])
    rig.devices += map(Plain, levels.values())
    rig.run(8)
    assert rig.listed == set(levels) and len(awake(rig)) == 1
    assert {one.topic for one in rig.sent} == {f'sthga/{level}/order' for level in levels.values()}
    assert rig.bridge.filters == ['sthga/+/pose', 'sthga/+/status']
    with pytest.raises(ValueError, match='would share their topics'):
        Bridged([Sensor('a/b'), Sensor('a%2Fb')])


def test_junk_is_set_aside_with_few_warnings_and_harms_nobody():
    rig = fleet(Plain('a'), Plain('b'))
    rig.run(8)
    for _ in range(50):
        for name in ('a', '', ' ', 'x' * 200, 'bell\a'):
            rig.hear(f'sthga/{name}/status', b'\xff' if name == 'a' else {'mode': 'active'})
            rig.hear(f'sthga/{name}/pose', {'x': 'left'})
        rig.run(0.1, lambda: rig.listed == {'a', 'b'} and len(awake(rig)) == 1)
    assert len(rig.warnings) == 2 and rig.bridge.warnings.count == 500
    assert "'sthga/a/status': it is not JSON" in rig.warnings[0]


def test_a_flood_of_good_statuses_is_not_passed_on_but_its_change_of_mode_is():
    rig = Bridged()
    for mode in ['active'] * 500 + ['failed']:
        rig.hear('sthga/a/status', {'mode': mode})
    rig.run(0.1)
    assert [one.mode for one in rig.statuses] == [Mode.ACTIVE] * 10 + [Mode.FAILED]
    assert rig.warnings == ["Set aside a flood of statuses from 'a'"]


def test_a_flood_of_new_ids_displaces_no_working_device():
    rig = fleet(Plain('listed', first=9), bridge={'max_devices': 10})
    rig.devices.append(Plain('placed'))
    rig.hear('sthga/placed/pose', {'x': 1, 'y': 1, 'range': 5})
    rig.run(5)
    for number in range(200):
        rig.hear(f'sthga/junk{number}/status', {'mode': 'active'})
    rig.run(8)
    assert rig.listed == {'listed', 'placed'}
    assert rig.bridge.count_modes(rig.now).total() == 11


def test_a_device_without_a_pose_is_named():
    rig = Bridged()
    rig.devices.append(Plain('lost'))
    rig.run(3)
    assert 'no pose' in rig.bridge.troubles(rig.now)['lost']


def test_the_endurance_of_the_table_is_counted_down_while_awake():
    rig = fleet(Plain('a'), Plain('b'), endurance={'a': 30, 'b': 30})
    rig.run(20)
    # One has been awake all the time, and the other until the first schedule.
    assert 35 < sum({one.id: one.endurance for one in rig.statuses}.values()) < 40
    rig.run(25, lambda: awake(rig))
    assert max({one.id: one.endurance for one in rig.statuses}.values()) < 15
