"""What a scheduler knows of the sensors, from their poses and statuses."""
