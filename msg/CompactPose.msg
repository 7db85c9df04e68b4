# Topic sensors/compact_pose (reliable or best effort): SensorPose for a sensor that takes orders.
# SI units, REP 103, in the scheduler's frame ("map" by default).
#
# Send it when it changes and when an order asks for it. Also send it with each status until the
# first order, and while the last order has run out. Nothing acknowledges a move: where messages
# can be lost, repeat it with the next 7 statuses, and with every 30th after that.

float64 x
float64 y

# The direction that the sensor faces, in radians anticlockwise from the x axis.
float64 yaw

# Sensing range in metres.
float64 range

# Opening angle in radians, centred on the yaw. 0: all round.
float64 field_of_view

# Optional outline of the sensed ground, in the sensor's own frame (x forward): x0, y0, x1, y1 ...
# When given, it replaces range and field_of_view.
float32[16] footprint

# As in CompactStatus, so that a late pose is not taken for a new one. 0: none.
uint32 token

# How many corners footprint holds: 0, or 3 to 8.
uint8 corner_count

# As in CompactStatus.
string<=128 id
