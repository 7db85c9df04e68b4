"""A site cut into cells: squares of a grid, pieces of them, or target points."""
