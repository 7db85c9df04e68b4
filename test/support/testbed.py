"""The other end of a node that speaks for devices: it hears the reports and gives the orders."""

from contextlib import closing

from diagnostic_msgs.msg import DiagnosticArray

from sthga_ros.msg import Schedule, SensorPoseArray, SensorStatus, SensorStatusArray
from sthga_ros.nodes.common import topics
from support.probe import Probe

ACTIVE, SLEEP, FAILED = SensorStatus.ACTIVE, SensorStatus.SLEEP, SensorStatus.FAILED


class Bench(Probe):
    """Keeps the last pose and status of each sensor."""

    def __init__(self, namespace):
        super().__init__('bench', namespace)
        self.poses, self.statuses, self.troubles = {}, {}, {}
        self.reports = []
        self.schedule = None
        self._orders = None
        self._revision = self._diagnoses = 0
        listen = self.node.create_subscription
        listen(SensorPoseArray, topics.POSE, self._hear_poses, 200)
        listen(SensorStatusArray, topics.STATUS, self._hear_statuses, 200)
        listen(Schedule, topics.SCHEDULE, lambda m: setattr(self, 'schedule', m), topics.LATCHED)
        listen(DiagnosticArray, topics.DIAGNOSTICS, self._hear_diagnostics, 10)

    def __str__(self):
        return f'the modes {self.modes} and the troubles {self.troubles}'

    @property
    def modes(self):
        return {sensor_id: status.mode for sensor_id, status in self.statuses.items()}

    def expect(self, **modes):
        """Wait until the last report of each named sensor gives that mode."""
        self.until(lambda: modes.items() <= self.modes.items())

    def expect_failure(self, sensor_id, cause):
        """Wait until the sensor is reported as FAILED, and the diagnostics give that cause."""
        self.until(
            lambda: (
                self.modes.get(sensor_id) == FAILED and cause in self.troubles.get(sensor_id, '')
            )
        )

    def modes_since_order(self, sensor_id, count=5):
        """Wait for `count` reports that answer the last order, and give the modes of all such."""

        def answers():
            return [
                s.mode for s in self.reports if (s.id, s.revision) == (sensor_id, self._revision)
            ]

        self.until(lambda: len(answers()) >= count)
        return set(answers())

    def wait_for_reports(self, sensor_id, count):
        """Let the node run for `count` more reports of that sensor, however slow the machine is."""
        heard = len(self.reports)
        self.until(lambda: sum(one.id == sensor_id for one in self.reports[heard:]) >= count)

    def wait_for_diagnostics(self, count):
        """The same for its diagnostics, which come every real second, even while time is paused."""
        enough = self._diagnoses + count
        self.until(lambda: self._diagnoses >= enough)

    def order(self, valid_for=600.0, **active):
        """Publish a schedule with these flags."""
        if self._orders is None:
            self._orders = self.node.create_publisher(Schedule, topics.SCHEDULE, topics.LATCHED)
        self._revision += 1
        self._orders.publish(
            Schedule(
                scheduler_id='bench',
                revision=self._revision,
                sensor_ids=list(active),
                cover_set=[1] * len(active),
                active=list(active.values()),
                valid_for=valid_for,
            )
        )

    def stream(self, topic, message, qos=1):
        """Publish `message`, as it then is, ten times a second. Returns the timer and publisher."""
        publisher = self.node.create_publisher(type(message), topic, qos)
        return self.node.create_timer(0.1, lambda: publisher.publish(message)), publisher

    def place(self, sensor_id):
        """The last position of the sensor, or None."""
        entry = self.poses.get(sensor_id)
        return entry and (entry.pose.position.x, entry.pose.position.y)

    def _hear_poses(self, message):
        self.poses.update((entry.id, entry) for entry in message.sensors)

    def _hear_statuses(self, message):
        self.reports += message.sensors
        self.statuses.update((entry.id, entry) for entry in message.sensors)

    def _hear_diagnostics(self, message):
        for status in message.status:
            if status.name.endswith(': devices'):
                self._diagnoses += 1
                self.troubles = {pair.key: pair.value for pair in status.values}


def open_bench(namespace=''):
    """A Bench in the domain that the environment names: use it under the `ros_env` fixture."""
    return closing(Bench(namespace))
