# The defaults of gazebo.launch.py. Its sensors are those of gazebo.csv, unless you give some.
/**:
  ros__parameters:
    # In front of Gazebo's camera as it opens.
    region: POLYGON ((0 -5, 10 -5, 10 5, 0 5, 0 -5))
    range: 5.0
    slot: 5.0
    status_period: 2.0
    use_sim_time: true
