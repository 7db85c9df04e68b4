"""The name and the quality of service of every topic."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

POSE = 'sensors/pose'
STATUS = 'sensors/status'
COMPACT_POSE = 'sensors/compact_pose'
COMPACT_STATUS = 'sensors/compact_status'
SCHEDULE = 'schedule'
HOLES = 'holes'
MARKERS = 'markers'
COVERAGE = 'coverage'
DIAGNOSTICS = '/diagnostics'

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# Not latched: a sensor that subscribes late gets a new order, in answer to its next status.
ORDERS = QoSProfile(depth=1)
REPORTS_OUT = QoSProfile(depth=200)
# Every sensor of a fleet may answer one schedule in the same instant.
REPORTS_IN = QoSProfile(depth=4000)
REPORTS_IN_BEST_EFFORT = QoSProfile(depth=4000, reliability=ReliabilityPolicy.BEST_EFFORT)
# A map server latches its map, and other sources may not.
MAP_IN = (LATCHED, QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT))
