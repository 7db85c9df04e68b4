"""Between ROS messages and the plain data of the control code."""

from __future__ import annotations

import array
import math
from typing import Any

import shapely
from geometry_msgs.msg import Point, Point32, Polygon, Quaternion

from sthga_ros import msg
from sthga_ros.control.messages import Schedule, Status
from sthga_ros.coverage.sensor import Sensor

MAX_FOOTPRINT_CORNERS = 256
MAX_HOLES = 2000


def yaw_of(rotation: Quaternion) -> float:
    """The heading of the x axis. The quaternion need not be normalised; all zeros gives 0."""
    x, y, z, w = rotation.x, rotation.y, rotation.z, rotation.w
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def check_frame(frame_id: str, expected: str) -> None:
    """Raise a ValueError unless the frame is the expected one, or empty."""
    if frame_id and frame_id.lstrip('/') != expected.lstrip('/'):
        raise ValueError(f'the frame is {frame_id[:64]!r}, but frame_id is {expected!r}')


def seconds_of(message: Any) -> float:
    """The stamp of a message, in seconds."""
    return float(message.header.stamp.sec + message.header.stamp.nanosec * 1e-9)


def sensor_from(entry: msg.SensorPose) -> Sensor:
    """Read one pose entry. Raises a ValueError that names what is wrong with it."""
    corners = entry.footprint.points
    if len(corners) > MAX_FOOTPRINT_CORNERS:
        raise ValueError(
            f'sensor {entry.id!r}: the footprint has over {MAX_FOOTPRINT_CORNERS} corners'
        )
    return Sensor(
        entry.id,
        entry.pose.position.x,
        entry.pose.position.y,
        entry.range,
        yaw_of(entry.pose.orientation),
        entry.field_of_view,
        tuple((corner.x, corner.y) for corner in corners),
    )


def pose_message(sensor: Sensor) -> msg.SensorPose:
    """Write one pose entry."""
    entry = msg.SensorPose(id=sensor.id, range=sensor.range, field_of_view=sensor.field_of_view)
    entry.pose.position.x, entry.pose.position.y = sensor.x, sensor.y
    entry.pose.orientation.z = math.sin(sensor.yaw / 2)
    entry.pose.orientation.w = math.cos(sensor.yaw / 2)
    entry.footprint.points = [Point32(x=x, y=y) for x, y in sensor.footprint]
    return entry


def status_from(entry: msg.SensorStatus) -> Status:
    """Read one status entry."""
    return Status(
        entry.id,
        entry.mode,
        entry.endurance,
        entry.next_report,
        entry.revision,
        entry.cover_set,
        entry.scheduler_id,
        entry.term,
        entry.schedule_age,
    )


def status_message(status: Status) -> msg.SensorStatus:
    """Write one status entry. A wrong scalar type would abort the process, hence the casts."""
    return msg.SensorStatus(
        id=status.id,
        mode=int(status.mode),
        endurance=float(status.endurance),
        next_report=float(status.next_report),
        revision=int(status.revision),
        cover_set=int(status.cover_set),
        scheduler_id=status.scheduler_id,
        term=int(status.term),
        schedule_age=float(status.schedule_age),
    )


def schedule_from(message: msg.Schedule) -> Schedule:
    """Read a schedule. Raises a ValueError if its parallel arrays differ in length."""
    return Schedule(
        message.scheduler_id,
        message.revision,
        message.sensor_ids,
        message.cover_set,
        message.active,
        message.active_set,
        message.set_count,
        message.upper_bound,
        message.coverage,
        message.valid_for,
        message.term,
        message.hold,
        message.needed_in,
    )


def schedule_message(schedule: Schedule) -> msg.Schedule:
    """Write a schedule, all but its header."""
    return msg.Schedule(
        scheduler_id=schedule.scheduler_id,
        revision=schedule.revision,
        sensor_ids=list(schedule.sensor_ids),
        cover_set=array.array('I', schedule.cover_set),
        active=list(schedule.active),
        active_set=schedule.active_set,
        set_count=schedule.set_count,
        upper_bound=schedule.upper_bound,
        coverage=float(schedule.coverage),
        valid_for=float(schedule.valid_for),
        term=schedule.term,
        hold=schedule.hold,
        needed_in=array.array('f', schedule.needed_in),
    )


def holes_message(holes: shapely.Geometry, coverage: float) -> msg.Holes:
    """Write the first uncovered targets and the largest holes of a region; all but the header."""
    message = msg.Holes(coverage=float(coverage))
    parts = [part for part in shapely.get_parts(shapely.get_parts(holes)) if not part.is_empty]
    # Targets come first, since one beside a region matters more than any area.
    for part in sorted(parts, key=lambda part: -(part.area or math.inf))[:MAX_HOLES]:
        if isinstance(part, shapely.Polygon):
            corners = [Point32(x=x, y=y) for x, y in part.exterior.coords[:-1]]
            message.areas.append(Polygon(points=corners))
        else:
            message.targets.append(Point(x=part.x, y=part.y))
    return message
