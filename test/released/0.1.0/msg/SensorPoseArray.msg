# Topic sensors/pose. One sensor sends one entry; a gateway sends many.

# frame_id: the scheduler's frame ("map" by default), or empty.
# stamp: only orders the messages of one sensor. It may be zero, or from a wrong clock.
std_msgs/Header header

SensorPose[] sensors
