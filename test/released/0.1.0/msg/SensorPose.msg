# Where one sensor is and what it can sense. SI units, REP 103.
# Send it when it changes, and with each status while the schedule lacks this id or is overdue.

# 1 to 128 printable characters, unique in the fleet.
string id

# In the frame of the array's header. The scheduler uses x, y and the yaw.
geometry_msgs/Pose pose

# Sensing range in metres.
float64 range

# Opening angle in radians, centred on the yaw. 0: all round.
float64 field_of_view

# Optional outline of the sensed ground, in the sensor's own frame (x forward).
# When given, it replaces range and field_of_view.
geometry_msgs/Polygon footprint
