"""The parts of the nodes that simulate sensors and report on a run."""
