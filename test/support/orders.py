"""What a `Fleet` needs for sensors that take orders: the least such sensor, and their checks."""

import math

from sthga_ros.control.messages import UNKNOWN, Mode
from sthga_ros.control.orders import CompactStatus
from sthga_ros.simulation.orders import OrderWorld
from support.rules import Violation


class TokenlessFollower:
    """Does the least that Order.msg asks: it obeys `active` and `valid_for`, and sends no token.

    Args:
        prompt: Whether it reports a change of mode at once, or only with its next regular status.
    """

    def __init__(self, sensor_id, period, prompt=False):
        self.id, self._period, self._prompt = sensor_id, period, prompt
        self._asleep_until = self._next_report = -math.inf
        self._sent_pose = self._sent_mode = None
        self._has_order = False

    def hear(self, order, now):
        self._has_order = True
        self._asleep_until = -math.inf if order.active else now + order.valid_for
        if order.send_pose:
            self._sent_pose = None
        return True

    def reconnected(self, now):
        """Reliable DDS delivers the last pose in the end."""
        self._sent_pose = None

    def listens(self, now):
        return True

    def should_wake(self, now):
        return now >= self._asleep_until

    def next_event(self, now):
        return min(self._next_report, math.inf if self.should_wake(now) else self._asleep_until)

    def report(self, now, sensor, mode, endurance=UNKNOWN):
        periodic = now >= self._next_report
        pose = sensor if sensor != self._sent_pose or (periodic and not self._has_order) else None
        self._sent_pose = sensor
        if periodic:
            self._next_report = now + self._period
        elif mode == self._sent_mode or not (self._prompt or mode == Mode.FAILED):
            return pose, None
        self._sent_mode = mode
        return pose, CompactStatus(self.id, mode, endurance)


class OrderChecks(OrderWorld):
    """The base of `Fleet`, which holds each order against the schedule that it stands for.

    A sensor with a token is held to more than one that follows the schedule: its sleep must end
    `valid_for` after that schedule was sent, however late the order arrives.

    Attributes:
        orders: The time, the sensor and the order, of all that were sent.
    """

    def __init__(self, *arguments):
        self.orders, self._latest, self._newest_heard = [], {}, {}
        self._booted, self._known_since = {}, {}
        super().__init__(*arguments)

    def boot(self, device, follower=None):
        self._booted[device.id] = self.now
        super().boot(device, follower)

    def unheard_since_start(self, scheduler_id):
        """Those whose token that scheduler cannot know, so that no order can put them to sleep."""
        return {
            name
            for name in self.takes_orders - self._minimal.keys()
            if self._known_since.get((scheduler_id, name), -math.inf) < self._booted[name]
        }

    def _hear_status(self, scheduler, status, sent):
        self._known_since[scheduler.id, status.id] = sent
        super()._hear_status(scheduler, status, sent)

    def _dispatch(self, scheduler, schedule):
        if schedule:
            self._latest[scheduler.id] = (schedule, self.now)
        super()._dispatch(scheduler, schedule)

    def _send(self, sender, receiver, hear, *message):
        if hear == self._hear_order:
            order = message[1]
            self.orders.append((self.now, receiver, order))
            schedule, sent = self._latest[sender] if order.sequence else (None, 0.0)
            if schedule and not order.active:
                place = schedule.index.get(receiver)
                if place is None or schedule.active[place]:
                    raise Violation(3, self.now, f'{receiver} is ordered to sleep, though needed')
            message += (schedule, sent)
        super()._send(sender, receiver, hear, *message)

    def _hear_order(self, sensor_id, order, schedule, sent):
        rule = self._sleep_rules.get(sensor_id)
        if schedule and self.followers[sensor_id].listens(self.now):
            link = (schedule.scheduler_id, sensor_id)
            sent = self._newest_heard[link] = max(sent, self._newest_heard.get(link, sent))
            rule.hear(schedule, sent if order.token else self.now)
            self._sleep_check = -math.inf
        super()._hear_order(sensor_id, order)
