"""What is really left in each battery, given gauges that cannot be taken at their word."""
