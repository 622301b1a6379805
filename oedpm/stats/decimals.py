"""How many decimals numbers have."""

import numpy as np

MOST_DECIMALS = 9  # stands for this many or more
MOST_TYPED_DECIMALS = 4  # a column with more was computed
_USUAL_SHARE = 0.975
_NOISE = 1e-11  # relative; what binary arithmetic leaves behind, as in 0.30000000000000004
_SINGLE_NOISE = 6e-8  # the same for a value that was once held in 32 bits
_SINGLE_PRINTED = 5e-9  # such a value is printed with nine digits
_LEFT_OF_ZERO = 1e-14  # the same for a difference that should be 0


def fits_decimals(values: np.ndarray, decimals: int) -> np.ndarray:
    """Which values have no more than so many decimals. NaN has none."""
    scaled = values * 10.0**decimals
    error, size = np.abs(scaled - np.rint(scaled)), np.abs(scaled)
    fits = ~(error > _NOISE * size + _LEFT_OF_ZERO * 10.0**decimals)
    if decimals:
        rows = np.flatnonzero(~fits & (error <= _SINGLE_NOISE * size))
        fits[rows] = np.isclose(values[rows].astype(np.float32), values[rows], _SINGLE_PRINTED, 0)
    return fits


def decimals_of(values: np.ndarray) -> np.ndarray:
    """The decimals of each value, up to `MOST_DECIMALS`."""
    decimals, rows = np.full(len(values), MOST_DECIMALS), np.arange(len(values))
    for fewest in range(MOST_DECIMALS):
        fits = fits_decimals(values[rows], fewest)
        decimals[rows[fits]], rows = fewest, rows[~fits]
    return decimals


def usual_decimals(values: np.ndarray) -> int:
    """The fewest decimals that nearly all values keep to. Zeros keep to any, so they are not counted."""
    decimals = np.sort(decimals_of(values[np.isfinite(values) & (values != 0)]))
    return int(decimals[int(_USUAL_SHARE * (len(decimals) - 1))]) if len(decimals) else 0
