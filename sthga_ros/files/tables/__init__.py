"""Tables of sensors, targets and measurements, in any format that holds rows."""
