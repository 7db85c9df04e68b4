"""Orders over ROS: the scheduler's end, the simulated sensors' end, and their messages."""
