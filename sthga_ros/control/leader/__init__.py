"""What a scheduler does to become the leader, and while it leads."""
