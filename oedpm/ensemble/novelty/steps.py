"""Look many values up in a step function."""

from typing import Literal

import numpy as np


def steps_at(
    values: np.ndarray, edges: np.ndarray, steps: np.ndarray, side: Literal["left", "right"]
) -> np.ndarray:
    """`steps[edges.searchsorted(values, side)]`, but faster."""
    order = values.argsort()  # A search for values in order takes branches that the processor can predict.
    found = np.empty(len(values), steps.dtype)
    found[order] = steps[edges.searchsorted(values[order], side)]
    return found
