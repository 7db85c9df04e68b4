"""The parts of the MQTT bridge and of simulated MQTT devices. None of them imports ROS."""
