"""The state of a running field, as far as its messages show it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import shapely

from sthga_ros.control.messages import Mode, Schedule, Status
from sthga_ros.control.options import ControlSettings
from sthga_ros.control.sensors.record import SensorRecord
from sthga_ros.control.sensors.roster import Roster
from sthga_ros.control.sensors.routes import Routes
from sthga_ros.control.warning_log import WarningLog
from sthga_ros.coverage.sensor import MAX_LENGTH, Sensor
from sthga_ros.views.palette import State
from sthga_ros.views.scene import Scene
from sthga_ros.views.words import count

MAX_SENSORS = 100_000
_SHUTDOWN_SECONDS = 5.0

Point = tuple[float, float]


class LiveField:
    """Keeps a scene by the modes that the sensors report, not by those that they are told.

    Args:
        site: What must be covered. Its sensors stand in for poses that have not come yet.
        timeout: A sensor that is silent for this many seconds, beyond its notice, is shown dead.
    """

    def __init__(self, site: Scene, timeout: float) -> None:
        self._site, self._timeout = site, timeout
        self._sensors = {sensor.id: sensor for sensor in site.sensors}
        self._modes: dict[str, int] = {}
        # The scheduler's own test of who is alive, so that the picture agrees with it.
        settings = ControlSettings(status_timeout=timeout, max_sensors=MAX_SENSORS)
        self._roster = Roster(settings, WarningLog())
        # Under connected sets, a sensor with no path to the sink is silent without being dead.
        self._routes = Routes(site.radio, self._roster, settings) if site.radio else None
        self._schedule: Schedule | None = None
        self._in_sets: set[str] = set()
        self._scene: Scene | None = None
        self._unplaced = 0
        self._heard = -math.inf

    def set_site(self, site: Scene) -> None:
        """Show another region or other walls, with the same sensors and the same radio."""
        self._site, self._scene = replace(site, holes=self._site.holes), None

    def hear_pose(self, sensor: Sensor) -> None:
        """Note where a sensor is."""
        if sensor != self._sensors.get(sensor.id):
            self._sensors[sensor.id], self._scene = sensor, None
            _trim(self._sensors)

    def hear_status(self, status: Status, now: float, stamp: float = 0.0) -> None:
        """Note a sensor's mode. `now` and `stamp` are as for `Scheduler.hear_statuses`."""
        if record := self._roster.hear_status(status, stamp, now):
            self._heard = now
            if self._routes:
                self._follow_paths(self._routes, record, now)
            self._show(status.id, status.mode)

    def hear_schedule(self, schedule: Schedule) -> None:
        """Note whose turn it is, and which sleepers are spares."""
        pairs = zip(schedule.sensor_ids, schedule.cover_set, strict=True)
        in_sets = {name for name, cover_set in pairs if cover_set}
        if in_sets != self._in_sets:
            self._scene = None
        self._schedule, self._in_sets = schedule, in_sets

    def hear_holes(self, areas: Iterable[Sequence[Point]], targets: Sequence[Point]) -> None:
        """Note what the scheduler says that no living sensor can cover."""
        # The message has no inner rings, so these are outlines, not areas to fill.
        parts = [shapely.LinearRing(area) for area in areas if len(area) > 2 and _usable(area)]
        parts += [shapely.Point(target) for target in targets if _usable([target])]
        self._site = replace(self._site, holes=shapely.GeometryCollection(parts))
        self._scene = None

    def scene(self, now: float) -> Scene:
        """The field now. It is the same object for as long as nothing changes."""
        # When all fall silent at once, the run is most likely being shut down. Waiting a little
        # keeps a recording from ending on a field of dead sensors.
        if now < self._heard + self._timeout + _SHUTDOWN_SECONDS:
            now = min(now, self._heard)
        (self._routes or self._roster).expire(now)
        for name in self._roster.take_changed():
            record = self._roster.records.get(name)
            if not (record and record.alive):
                self._show(name, Mode.FAILED)
        if self._scene is None:
            states = {
                name: State.of(mode, name in self._in_sets) for name, mode in self._modes.items()
            }
            sensors = self._placed()
            self._scene = replace(self._site, sensors=sensors, states=states)
            living = {name for name, state in states.items() if state is not State.DEAD}
            self._unplaced = len(living.difference(sensor.id for sensor in sensors))
        return self._scene

    @property
    def caption(self) -> str:
        """A few words on the last scene."""
        schedule = self._schedule
        if not self._modes:
            return 'waiting for sensors'
        if self._unplaced:
            return f'waiting for {count(self._unplaced, "pose")}'
        if schedule is None:
            return 'no schedule yet'
        if schedule.set_count:
            return f'set {schedule.active_set:,} of {schedule.set_count:,}'
        return 'no full cover'

    def _follow_paths(self, routes: Routes, record: SensorRecord, now: float) -> None:
        if (sensor := self._sensors.get(record.id)) and sensor != record.sensor:
            self._roster.hear_poses([sensor], 0.0, now)
            routes.hear_poses()
        routes.hear(record)

    def _show(self, sensor_id: str, mode: int) -> None:
        if mode != self._modes.get(sensor_id):
            self._modes[sensor_id], self._scene = mode, None
            _trim(self._modes)

    def _placed(self) -> list[Sensor]:
        sensors = list(self._sensors.values())
        if not self._site.measured or len({(sensor.x, sensor.y) for sensor in sensors}) > 1:
            return sensors
        # Measured coverage needs no positions, so the sensors are set out in rows.
        names = sorted(self._modes, key=lambda name: (len(name), name))
        columns = math.ceil(math.sqrt(len(names)))
        return [Sensor(name, i % columns, -(i // columns)) for i, name in enumerate(names)]


def _trim(known: dict) -> None:
    """Forget the oldest, so that memory stays bounded as ids come and go."""
    if len(known) > MAX_SENSORS:
        for name in list(known)[: MAX_SENSORS // 10]:
            del known[name]


def _usable(points: Sequence[Point]) -> bool:
    return bool((np.abs(points) <= MAX_LENGTH).all())
