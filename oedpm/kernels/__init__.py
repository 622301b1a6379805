"""The inner loops, compiled by Numba. They trust their arguments: all checking happens in their callers.

    simd/    the vector type, and what kernels do with it
    fit/     fitting one member
    jit      the decorators; `cache`, `target` and `worker` support them and `oedpm.compiling`

Rows are processed in tiles: float32 arrays of shape (n_dims, TILE_ROWS), with one row in each vector lane.
"""
