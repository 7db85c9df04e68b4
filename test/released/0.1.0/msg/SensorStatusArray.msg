# Topic sensors/status. One sensor sends one entry; a gateway sends many.

# stamp: only orders the messages of one sensor. Silence is judged by arrival time.
std_msgs/Header header

SensorStatus[] sensors
