"""Look many values up in a step function."""

from typing import Literal

import numpy as np

_FEW_EDGES = 48  # so few are quicker to count than to search


def steps_at(
    values: np.ndarray, edges: np.ndarray, steps: np.ndarray, side: Literal["left", "right"]
) -> np.ndarray:
    """`steps[edges.searchsorted(values, side)]`, but faster."""
    values = np.ascontiguousarray(values, edges.dtype)
    if len(edges) <= _FEW_EDGES:
        return steps.take(
            (values >= edges[:, None] if side == "right" else values > edges[:, None]).sum(0, np.uint8)
        )
    order = values.argsort()  # A search for values in order takes branches that the processor can predict.
    found = np.empty(len(values), steps.dtype)
    found[order] = steps[edges.searchsorted(values[order], side)]
    return found
