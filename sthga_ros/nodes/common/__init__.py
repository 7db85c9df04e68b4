"""What the nodes share: topics, parameters, conversions and spinning."""
