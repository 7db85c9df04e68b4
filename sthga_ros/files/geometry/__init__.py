"""Regions, walls and maps, and the coordinate systems that they are given in."""
