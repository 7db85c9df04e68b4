"""What the launch files and `sthga sim` start, and with which parameters."""
