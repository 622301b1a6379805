"""From a fitted posterior to the density of its inlier components (the paper's section 4.2)."""

import math

from oedpm.kernels.functions import HALF_LOG_2PI
from oedpm.kernels.gaussians import pack
from oedpm.kernels.jit import Array, step
from oedpm.kernels.variational import Posterior
from oedpm.kernels.vector import below, fill, load, maximum, store, total


@step
def stick_weights(counts: Array, weights: Array) -> None:
    """The posterior mean weights, scaled to sum to 1 as scikit-learn's are."""
    later = 0.0
    for k in range(len(counts) - 1, -1, -1):
        weights[k] = (1 + counts[k]) / (2 + counts[k] + later)
        later += counts[k]
    stick_left = 1.0
    for k in range(len(counts)):
        weights[k], stick_left = weights[k] * stick_left, (1 - weights[k]) * stick_left
    for k in range(len(counts)):
        weights[k] /= 1 - stick_left


@step
def count_occupied(resp: Array, n_live: int, unclaimed: Array) -> int:
    """How many components are the most responsible for some row. `unclaimed` is scratch."""
    for t in range(len(resp)):
        best = fill(1e-9)  # above the zeros of padding
        for k in range(n_live):
            best = maximum(best, load(resp, (t, k)))
        store(unclaimed, (t, 0), best)
    occupied = 0
    for k in range(n_live):
        claimed = fill(0.0)
        for t in range(len(resp)):
            best = load(unclaimed, (t, 0))
            wins = 1.0 - below(load(resp, (t, k)), best)
            claimed += wins
            # A tie goes to the first component, as in argmax.
            store(unclaimed, (t, 0), best + wins)
        occupied += total(claimed) > 0
    return occupied


@step
def keep_inliers(
    posterior: Posterior, n_live: int, weights: Array, lightest: float, full: bool, terms: Array
) -> int:
    """Pack the heaviest component and those of weight `lightest` or more, renormalised. Returns how many."""
    n_dims = posterior.means.shape[1]
    heaviest = 0.0
    for slot in range(n_live):
        heaviest = max(heaviest, weights[posterior.live[slot]])
    lightest = min(lightest, heaviest)
    kept_weight = 0.0
    for slot in range(n_live):
        if weights[posterior.live[slot]] >= lightest:
            kept_weight += weights[posterior.live[slot]]
    n_kept = 0
    for slot in range(n_live):
        k = posterior.live[slot]
        if weights[k] >= lightest:
            log_det = posterior.log_dets[k] - n_dims * math.log(n_dims + posterior.counts[k])
            log_constant = math.log(weights[k] / kept_weight) - log_det / 2 - n_dims * HALF_LOG_2PI
            pack(log_constant, posterior.means[k], posterior.factors[k], full, terms[n_kept])
            n_kept += 1
    return n_kept
