import contextlib
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sthga_ros.control.messages import Mode
from sthga_ros.control.orders import CompactStatus, Order, encode_status
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.mqtt import payloads
from sthga_ros.nodes.mqtt.inbox import MAX_MESSAGES, MAX_PER_TOPIC, Inbox
from sthga_ros.nodes.mqtt.topics import Message

SECONDS = st.floats(0, 1e9) | st.sampled_from([999.99, 9_999_999.0])
FLAGS = {name: st.booleans() for name in ('active', 'hold', 'send_status', 'send_pose')}
ORDERS = st.builds(
    Order,
    valid_for=SECONDS,
    listen_in=SECONDS,
    token=st.just(2**32 - 1) | st.integers(0, 2**32 - 1),
    sequence=st.just(2**16 - 1) | st.integers(0, 2**16 - 1),
    **FLAGS,
)
SCALARS = st.floats() | st.sampled_from([None, True, -1, 1, 10**400, '', '1', 'x', {}, {'a': 1}])
VALUES = SCALARS | st.lists(SCALARS | st.lists(SCALARS, max_size=3), max_size=4)
KEYS = ('mode', 'endurance', 'next_report', 'token', 'seq', 'x', 'y', 'range', 'yaw', 'footprint')


def status(payload):
    complaints = []
    return payloads.read_status('a', payload, complaints.append), complaints


@given(ORDERS)
def test_an_order_fits_100_bytes_and_never_holds_longer_than_meant(order):
    payload = payloads.write_order(order)
    assert len(payload) <= 100
    assert json.loads(payload)['active'] is order.active
    read = payloads.read_order(payload)
    assert read.valid_for <= order.valid_for and read.listen_in <= order.listen_in
    assert (read.token, read.hold) == (order.token, order.hold and not order.active)


@pytest.mark.parametrize(
    ('payload', 'expected'),
    [
        (b'{"mode": "active"}', (Mode.ACTIVE,)),
        (b'{"mode": "SLEEP", "next_report": 60, "endurance": 7}\0', (Mode.SLEEP, 7, 60)),
        (b'{"mode": 2, "endurance": null, "id": "b", "revision": 9, "rssi": -70}', (Mode.FAILED,)),
        (encode_status(CompactStatus('', 1, 5.0, 0.0, 77, 3)), (Mode.ACTIVE, 5, 0, 77, 3)),
    ],
)
def test_a_status_is_read(payload, expected):
    assert status(payload) == (CompactStatus('a', *expected), [])


@pytest.mark.parametrize(
    'field', ['"endurance": NaN', '"endurance": "full"', '"next_report": -1', '"cover_set": 1e30']
)
def test_a_bad_number_does_not_hide_that_the_device_is_alive(field):
    read, (complaint,) = status(b'{"mode": "active", %s}' % field.encode())
    assert read == CompactStatus('a', Mode.ACTIVE) and field.split('"')[1] in complaint


@pytest.mark.parametrize(
    ('payload', 'cause'),
    [
        (b'active', 'not JSON'),
        (b'\xff\xfe', 'not JSON'),
        (b'[' * 8000, 'not JSON'),
        (b'[]', 'not a JSON object'),
        (b'{}', 'mode must be'),
        (b'{"mode": true}', 'mode must be'),
        (b'{"mode": ["active"]}', 'mode must be'),
        (b'{"mode": "active", "token": -1}', 'token must be'),
        (b'{"mode": "active", "pad": "%s"}' % (b'x' * 9000), 'the limit is 8,192'),
        (b'\x91', '11 bytes'),
    ],
    ids=lambda value: str(value)[:30],
)
def test_junk_is_named(payload, cause):
    with pytest.raises(ValueError, match=cause):
        status(payload)


def test_a_pose_takes_what_it_lacks_from_the_table():
    row = Sensor('a', 0, 0, 8, yaw=1, field_of_view=2)
    assert payloads.read_pose('a', b'{"x": 1, "y": 2}', row) == Sensor('a', 1, 2, 8, 1, 2)
    with pytest.raises(ValueError, match='no range'):
        payloads.read_pose('a', b'{"x": 1, "y": 2}', Sensor('a'))
    shaped = Sensor('a', 1, 2, yaw=3, footprint=((0, 0), (1, 0), (0, 1)))
    assert payloads.read_pose('a', payloads.write_pose(shaped), Sensor('a')) == shaped


@given(st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=3))
def test_no_payload_causes_anything_but_a_value_error(fields):
    payload = json.dumps({'mode': 'sleep', 'x': 0, 'y': 0, 'range': 1, **fields}).encode()
    with contextlib.suppress(ValueError):
        assert status(payload)[0].endurance >= -1
    with contextlib.suppress(ValueError):
        assert payloads.read_pose('a', payload, Sensor('a')).reach > 0


def test_a_flood_on_one_topic_keeps_its_newest_and_all_others():
    inbox = Inbox()
    inbox.put(Message('quiet', b'first'))
    for number in range(1000):
        inbox.put(Message('loud', b'%d' % number))
    inbox.put(Message('quiet', b'last'))
    messages, dropped, topic = inbox.take()
    newest = [b'%d' % number for number in range(1000 - MAX_PER_TOPIC, 1000)]
    assert [one.payload for one in messages] == [b'first', *newest, b'last']
    assert (dropped, topic, inbox.take()[:2]) == (1000 - MAX_PER_TOPIC, 'loud', ([], 0))


@pytest.mark.parametrize(('count', 'size'), [(MAX_MESSAGES + 5, 1), (40, 2**20)])
def test_the_inbox_is_bounded(count, size):
    inbox, payload = Inbox(), bytes(size)
    for number in range(count):
        inbox.put(Message(str(number), payload))
    messages, dropped, _ = inbox.take()
    assert dropped and len(messages) + dropped == count
