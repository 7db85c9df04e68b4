"""Exact geometry: what a sensor senses, and what walls hide from it."""
