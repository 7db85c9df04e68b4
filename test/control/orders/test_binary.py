"""The 11-byte forms and the topic names, against the vectors that the manual gives."""

import math
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sthga_ros.control import Mode
from sthga_ros.control.orders import (
    CompactStatus,
    Order,
    decode_order,
    decode_status,
    encode_order,
    encode_status,
    order_topic,
)

PAGE = (Path(__file__).parents[3] / 'docs/reference/orders.md').read_text(encoding='utf-8')


def vectors(first_digit):
    """The bytes and the fields of each row of the page's tables of test vectors."""
    rows = re.findall(rf'^\| `({first_digit}[0-9a-f ]+)` \| (.+) \|$', PAGE, re.MULTILINE)
    assert len(rows) >= 4
    return [
        (
            bytes.fromhex(data),
            {
                name: float(value or 1)
                for name, value in re.findall(r'`(\w+)`(?: ([-\d.]+))?', text)
            },
        )
        for data, text in rows
    ]


def whole(fields):
    return {name: int(value) if value % 1 == 0 else value for name, value in fields.items()}


@pytest.mark.parametrize(('data', 'fields'), vectors(8))
def test_the_vectors_of_orders(data, fields):
    order = Order(**{'active': False, **whole(fields)})
    assert (encode_order(order), decode_order(data)) == (data, order)


@pytest.mark.parametrize(('data', 'fields'), vectors(9))
def test_the_vectors_of_statuses(data, fields):
    status = CompactStatus('a', **whole(fields))
    assert (encode_status(status), decode_status('a', data)) == (data, status)


def test_the_vectors_of_topics():
    rows = re.findall(r'^\| `([^`]+)` \| `(orders/\w+)` \|$', PAGE, re.MULTILINE)
    assert len(rows) >= 4
    assert [order_topic(name) for name, _ in rows] == [topic for _, topic in rows]


def test_ids_that_look_alike_get_different_topics():
    names = ['a b', 'a_b', 'a/b', 'a-b', 'A_b', 'a_b\n', 'x' * 32, 'x' * 33, 'x' * 34]
    names.append(order_topic('a b').removeprefix('orders/'))
    assert len(set(map(order_topic, names))) == len(names)


@given(st.floats(0, 5e7))
def test_a_duration_is_rounded_down_by_little(seconds):
    data = encode_order(Order(False, seconds, seconds))
    assert len(data) == 11
    assert seconds - max(0.01, seconds / 163) - 1e-9 <= decode_order(data).valid_for
    assert decode_order(data).valid_for <= seconds + 1e-9


@pytest.mark.parametrize('seconds', [math.nan, -1.0])
def test_a_duration_that_is_no_time_lets_nobody_sleep(seconds):
    assert decode_order(encode_order(Order(False, seconds))).valid_for == 0
    assert decode_status('a', encode_status(CompactStatus('a', 0, seconds))).endurance == -1


def test_an_endless_endurance_stays_known():
    assert decode_status('a', encode_status(CompactStatus('a', 0, math.inf))).endurance > 5e7


@given(st.binary(min_size=10, max_size=10), st.integers(0, 255))
def test_any_eleven_bytes_are_read_or_refused(rest, first):
    data = bytes([first]) + rest
    if 0x80 <= first < 0x90:
        order = decode_order(data)
        assert decode_order(encode_order(order)) == order
    elif 0x90 <= first <= 0x92:
        assert decode_status('a', data).mode in Mode
    else:
        for decode in (decode_order, lambda data: decode_status('a', data)):
            with pytest.raises(ValueError, match=r'begins with|no mode'):
                decode(data)


def test_a_wrong_length_or_a_count_too_large_is_refused():
    with pytest.raises(ValueError, match='11 bytes, not 12'):
        decode_order(b'\x80' * 12)
    with pytest.raises(ValueError, match='32 bits'):
        encode_order(Order(True, token=2**32))
