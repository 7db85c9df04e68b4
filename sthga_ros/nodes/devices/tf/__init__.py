"""Looking up frames in tf, with tf2_ros or without it."""
