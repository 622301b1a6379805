"""A SIMD vector type for Numba: arithmetic, special functions, loads and stores."""
