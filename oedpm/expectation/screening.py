"""A quick upper bound on surprise, so that only the few rows that pass it need to be judged in full.

All complete rows share their predictors, so whole columns can be worked out at once.
"""

import numpy as np

from oedpm.expectation.gaussian import Gaussian
from oedpm.expectation.layout import GroupLayout
from oedpm.expectation.relations import Relations
from oedpm.expectation.scales import Scales, std_on_side
from oedpm.kernels.conditional import descend_trees


def largest_gaps(
    group: Relations, scales: Scales, values: np.ndarray, wanted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each row, a size that neither gap nor surprise exceeds in the wanted columns, or NaN if unknown.

    Also returns the columns that this covers, which are those that a complete row says something about.
    """
    layout, gaussians = group.layout, group.gaussians_in_use
    numbers = np.flatnonzero(np.isin(layout.columns, wanted))
    known, rows = layout.known(values), np.arange(len(values))
    std = np.ones((2, len(numbers)))
    for scale, gaussian in gaussians.items():
        std[scale] = gaussian.condition(np.zeros((1, len(layout.owners))), layout.owners).std[0, numbers]
    chosen, is_informed = group.choose_predictors(std, numbers)
    scale_of, root_of = group.predictors.scale.take(chosen).tolist(), group.predictors.root.take(chosen)
    own = np.ascontiguousarray(known.T[: layout.n_numbers])
    z = {scale: scales.to_scale(own, scale, layout.columns[: len(own), None]) for scale in set(scale_of)}
    entries, largest = _entries_of_levels(layout, known), np.where(np.isnan(known).any(axis=1), np.nan, 0.0)
    for at in np.flatnonzero(is_informed).tolist():
        number, scale = numbers[at], scale_of[at]
        mean = (
            _mean(gaussians[scale], number, z[scale], entries) if scale in gaussians else np.ones(len(rows))
        )
        roots, spread = np.full(len(rows), root_of[at]), np.full(len(rows), std[scale, at])
        quantiles = np.empty((3, len(rows)))
        descend_trees(group.nodes, known, rows, roots, mean, spread, quantiles)
        distance = z[scale][number] - quantiles[1]
        with np.errstate(all="ignore"):
            largest = np.maximum(largest, np.abs(distance / std_on_side(quantiles, distance)))
    return largest, layout.columns[numbers[is_informed]]


def _entries_of_levels(layout: GroupLayout, known: np.ndarray) -> list[np.ndarray]:
    """For each column of categories, the Gaussian's entry that indicates each row's level."""
    found = []
    for at in range(layout.n_numbers, len(layout.columns)):
        entries = np.flatnonzero(layout.owners == at)
        by_level = np.zeros(layout.levels[entries].max() + 1, np.int64)
        by_level[layout.levels[entries]] = entries
        found.append(by_level.take(np.fmax(known[:, at], 0).astype(np.int64)))
    return found


def _mean(gaussian: Gaussian, number: int, z: np.ndarray, entries: list[np.ndarray]) -> np.ndarray:
    """One number's mean in complete rows. It adds in the order of `condition_rows`, to tie as that does."""
    weights = gaussian.precision[:, number]
    gradient = np.full(z.shape[1], gaussian.gradient_at_zero[number])
    for column, weight in zip(z, weights, strict=False):
        gradient += column * weight
    for own in entries:
        gradient += weights.take(own)
    return z[number] - gradient * (1 / weights[number])
