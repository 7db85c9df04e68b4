"""The messages as firmware sees them: their size, and the manual's C against `OrderFollower`."""

import os
import random
import shutil
import subprocess
from pathlib import Path

import pytest
from rclpy.serialization import deserialize_message, serialize_message

from sthga_ros import msg
from sthga_ros.control import Mode
from sthga_ros.control.orders import CompactStatus, Order, OrderFollower
from sthga_ros.coverage.sensor import Sensor
from sthga_ros.nodes.orders import convert

EXAMPLES = Path(__file__).parents[3] / 'docs' / 'examples'
# Micro XRCE-DDS's default MTU, less its message header, submessage header and request.
ONE_PACKET = 512 - 8 - 4 - 4
DRIVER = r"""
#include <stdio.h>
#include "orders.h"

int main(void)
{
  follower_t self = {0};
  unsigned long long now, n[8];
  while (scanf("%llu %llu %llu %llu %llu %llu %llu %llu %llu", &now, n, n + 1, n + 2, n + 3,
    n + 4, n + 5, n + 6, n + 7) == 9)
  {
    sthga_ros__msg__Order order = {
      .active = n[1], .hold = n[2], .token = n[3], .valid_for_ms = n[4], .listen_in_ms = n[5],
      .sequence = n[6], .term = n[7]};
    sthga_ros__msg__CompactStatus status = {0};
    self.first_token = n[0];
    if (follower_listens(&self, now)) {
      follower_hear(&self, &order, now);
    }
    follower_report(&self, &status, 0, now);
    printf("%d %d %u %u %u\n", follower_should_wake(&self, now), follower_listens(&self, now),
      status.token, status.sequence, (unsigned)status.term);
  }
  return 0;
}
"""


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize(
    ('message', 'most'),
    [
        (msg.Order(), 36),
        (msg.CompactStatus(id='x' * 128), 176),
        (msg.CompactPose(id='x' * 128), 252),
    ],
)
def test_each_message_is_bounded_and_fits_one_packet(message, most):
    for name, kind in message.get_fields_and_field_types().items():
        assert 'sequence' not in kind
        assert kind == 'string<128>' if name == 'id' else 'string' not in kind
    assert most - 4 < len(serialize_message(message)) <= most <= ONE_PACKET


def test_messages_keep_their_meaning_over_the_wire():
    order = Order(False, 610.29, 600.0, 2**32 - 1, 65535, True, False, True, 7, 2**62)
    assert convert.order_from(over_the_wire(convert.order_message(order))) == order
    status = CompactStatus('Küche 2', Mode.SLEEP, 12.5, 600.0, 5, 6, 7, 8, 0.25)
    assert convert.status_from(over_the_wire(convert.status_message(status))) == status
    sensor = Sensor('a', 5e6 + 0.01, -2.0, 0.0, 1.5, 0.0, ((0, 0), (4, -1.5), (4, 1.5)))
    assert convert.sensor_from(over_the_wire(convert.pose_message(sensor))) == sensor


def test_zeroed_memory_means_unknown_and_an_empty_battery_does_not():
    assert convert.status_from(msg.CompactStatus(id='a')) == CompactStatus('a', Mode.SLEEP)
    empty = convert.status_message(CompactStatus('a', Mode.ACTIVE, 0.0))
    assert 0 < convert.status_from(empty).endurance < 0.01


def test_a_footprint_of_nine_corners_is_refused_by_name():
    corners = tuple((float(n), float(n * n)) for n in range(9))
    with pytest.raises(ValueError, match=r"'a' cannot take orders.*8 corners"):
        convert.pose_message(Sensor('a', footprint=corners))


@pytest.mark.skipif(not shutil.which('cc'), reason='needs a C compiler')
def test_the_c_of_the_manual_decides_as_the_python_follower_does(tmp_path):
    prefixes = map(Path, os.environ['AMENT_PREFIX_PATH'].split(':'))
    folders = [
        f'-isystem{prefix / "include" / package}'
        for prefix in prefixes
        for package in ('sthga_ros', 'rosidl_runtime_c', 'rosidl_typesupport_interface')
    ]
    (tmp_path / 'main.c').write_text(DRIVER)
    flags = ['-std=c99', '-Wall', '-Wextra', '-Werror', f'-I{EXAMPLES}', *folders]
    subprocess.run(['cc', *flags, 'main.c', '-o', 'main'], cwd=tmp_path, check=True)
    # The clock and the sequence both wrap on the way. Eighths of a second are exact as floats.
    draw, first, now, sequence = random.Random(1), 2**32 - 500_000, 0, 64_000
    follower, lines, expected = OrderFollower('a', first_token=first), [], []
    follower.report(0.0, None, Mode.ACTIVE)
    for _ in range(4000):
        now += 125 * draw.randint(0, 8)
        sequence += 1
        token = draw.choice([0, first + now - 125 * draw.randint(-4, 40)] + [first + now] * 2)
        valid_for = 125 * draw.randint(0, 40)
        listen_in = min(valid_for, 125 * draw.choice([0, 0, 0, 10]))
        numbers = (draw.random() < 0.3, draw.random() < 0.2, token % 2**32, valid_for, listen_in)
        number, term = (sequence - draw.randint(0, 3)) % 2**16 or 1, draw.choice([1, 2, 2, 2])
        lines.append(' '.join(str(int(one)) for one in (now, first, *numbers, number, term)))
        active, hold, token = numbers[:3]
        order = Order(active, valid_for / 1000, listen_in / 1000, token, number, hold, term=term)
        follower.hear(order, now / 1000)
        awake, listens = follower.should_wake(now / 1000), follower.listens(now / 1000)
        # Another mode than last time makes it report.
        _, status = follower.report(now / 1000, None, Mode(len(lines) % 2 == 0))
        expected.append(f'{awake:d} {listens:d} {status.token} {status.sequence} {status.term}')
    printed = subprocess.check_output([tmp_path / 'main'], input='\n'.join(lines), text=True)
    assert printed.splitlines() == expected
    assert {line[:3] for line in expected} == {'1 1', '0 1', '0 0'}
