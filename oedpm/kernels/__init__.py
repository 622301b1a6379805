"""The compiled inner loops. They trust their arguments: all checking happens in the Python above them.

Rows travel in tiles: float32 arrays of shape (n_dims, TILE_ROWS), one row to a vector lane.
"""
