"""1,000 MQTT devices report once in 10 s, and none may be taken for dead."""

from __future__ import annotations

import json
import math
import time
from typing import Any

from benchmarks.harness.bench import Bench, Unavailable
from benchmarks.harness.cases import spread
from benchmarks.harness.live import require_ros
from sthga_ros.cli.sim_mqtt import find_mosquitto, local_broker
from sthga_ros.nodes.mqtt.access import Access
from sthga_ros.nodes.mqtt.links import Link, Links, require_paho
from sthga_ros.nodes.mqtt.settings import parse_url
from sthga_ros.nodes.mqtt.topics import Message

PERIOD = 10.0
SLOT = 10.0


class Devices:
    """Plain devices behind one connection. Each reports in its period, and when it has switched."""

    def __init__(self, url: str, names: list[str]) -> None:
        self._names, self._modes = names, dict.fromkeys(names, 'active')
        self._link, self._links = (
            Link(Access(parse_url(url)), ['sthga/+/order'], self._obey),
            Links(),
        )
        self._links.add(self._link)
        self._began, self._reports = time.monotonic(), 0
        self.orders = self.largest_order = 0

    def step(self) -> None:
        """Obey the orders that have come, and send the statuses that are due."""
        while self._links.serve(0.0):
            pass
        due = math.floor((time.monotonic() - self._began) / PERIOD * len(self._names))
        for count in range(self._reports, due):
            self._report(self._names[count % len(self._names)])
        self._reports = due

    def _obey(self, message: Message) -> None:
        self.orders += 1
        self.largest_order = max(self.largest_order, len(message.payload))
        name = message.topic.split('/')[1]
        mode = 'active' if json.loads(message.payload)['active'] else 'sleep'
        if mode != self._modes[name]:
            self._modes[name] = mode
            self._report(name)

    def _report(self, name: str) -> None:
        payload = json.dumps({'mode': self._modes[name]}).encode()
        self._link.publish(Message(f'sthga/{name}/status', payload))


def run(bench: Bench) -> None:
    require_ros()
    from benchmarks.harness.live.stage import cpu_seconds, megabytes, open_stage
    from sthga_ros.nodes.common.runtime import every

    try:
        require_paho()
    except ValueError as error:
        raise Unavailable(str(error)) from None
    if not find_mosquitto():
        raise Unavailable('it needs mosquitto')
    case, seconds = spread(1000), bench.pick(60, 2)
    listed: set[str] = set()
    lost: list[str] = []
    turns: set[int] = set()

    def hear(schedule: Any) -> None:
        lost.extend(listed.difference(schedule.sensor_ids))
        listed.clear()
        listed.update(schedule.sensor_ids)
        turns.add(schedule.active_set)

    with local_broker() as url, open_stage() as stage:
        stage.on_schedule = hear
        stage.scheduler(case, slot=SLOT)
        stage.until(lambda: stage.heard)
        bridge = stage.start('mqtt_bridge', broker=url, sensors=stage.table(case.sensors))
        devices = Devices(url, [sensor.id for sensor in case.sensors])
        every(stage.node, 0.02, devices.step)
        stage.settle(len(case.sensors))
        turns.clear()
        began, used, orders = time.monotonic(), cpu_seconds(bridge), devices.orders
        for _ in bench.progress(range(seconds)):
            stage.wait(1)
        spent = time.monotonic() - began
        rows = [
            ('devices in the last schedule', len(listed)),
            (f'sets that had a turn of {SLOT:g} s in {seconds} s', len(turns - {0})),
            ('orders for each device in a minute', (devices.orders - orders) / 1000 / spent * 60),
            ('the largest order, bytes', devices.largest_order),
            ("the bridge's share of one core", f'{(cpu_seconds(bridge) - used) / spent:.0%}'),
            ("the bridge's resident memory, MB", megabytes(bridge)),
        ]
    bench.table(('', 'measured'), rows)
    bench.goal('False deaths, start-up included', len(lost), at_most=0)
