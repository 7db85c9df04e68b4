# The defaults of turtlesim.launch.py. Its sensors are those of turtlesim.csv, unless you give some.
/**:
  ros__parameters:
    region: 11x11
    range: 5.0
    slot: 4.0
    status_period: 2.0
