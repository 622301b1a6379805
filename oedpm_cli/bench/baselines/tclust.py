"""Robust trimmed clustering (Garcia-Escudero et al.), written from its mathematics.

Keep the share 1 - alpha of the rows and split them into Gaussian groups so that their likelihood is
highest, with all eigenvalues of all groups within a bounded ratio. The trimmed rows are the outliers.
"""

from typing import NamedTuple, Self

import numpy as np

TINY_VARIANCE = 1e-16


class Groups(NamedTuple):
    sizes: np.ndarray  # (k,)
    means: np.ndarray  # (k, p)
    covariances: np.ndarray  # (k, p, p)


class Solution(NamedTuple):
    objective: float
    assignment: np.ndarray  # (n,): the group, or -1 for a trimmed row
    log_density: np.ndarray  # (n,): weighted, in the row's best group


def restrict_eigenvalues(eigenvalues: np.ndarray, sizes: np.ndarray, ratio: float) -> np.ndarray:
    """The likeliest eigenvalues (k, p) that lie within [m, ratio * m] for some m."""
    eigenvalues = np.maximum(eigenvalues, 0)
    used = eigenvalues[sizes > 0]
    if used.max() <= TINY_VARIANCE:
        return np.ones_like(eigenvalues)
    if used.max() <= ratio * used.min():
        return np.where(sizes[:, None] > 0, eigenvalues, used.mean())

    order = np.argsort(used, axis=None)
    values = used.ravel()[order]
    weights = np.repeat(sizes[sizes > 0], used.shape[1])[order]
    logs = np.log(np.where(values > 0, values, 1))
    running = np.cumsum(np.pad([weights, weights * values, weights * logs], ((0, 0), (1, 0))), axis=1)

    def sums(m: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Weight, weighted sum and weighted log sum of the values below, within and above the range."""
        below = running[:, np.searchsorted(values, m)]
        not_above = running[:, np.searchsorted(values, ratio * m, side="right")]
        return below, not_above - below, running[:, -1:] - not_above

    # Between two neighbouring edges the same values are clipped, and the best m has a closed form.
    edges = np.unique(np.concatenate([[0], values, values / ratio, [2 * values[-1]]]))
    below, _, above = sums((edges[:-1] + edges[1:]) / 2)
    clipped = below[0] + above[0]
    m = (below[1] + above[1] / ratio)[clipped > 0] / clipped[clipped > 0]
    m = m[m > 0]
    below, within, above = sums(m)
    cost = below[0] * np.log(m) + below[1] / m + within[2] + within[0]
    cost += above[0] * np.log(ratio * m) + above[1] / (ratio * m)
    best = m[np.argmin(cost)]
    return np.clip(eigenvalues, best, ratio * best)


def _describe(samples: list[np.ndarray]) -> Groups:
    """Fit a Gaussian to each sample of shape (p, rows). An empty one keeps weight 0, so it stays empty."""
    k, p = len(samples), len(samples[0])
    groups = Groups(np.zeros(k), np.zeros((k, p)), np.tile(np.eye(p), (k, 1, 1)))
    for j, sample in enumerate(samples):
        if size := sample.shape[1]:
            groups.sizes[j] = size
            groups.means[j] = sample.mean(axis=1)
            centred = sample - groups.means[j][:, None]
            groups.covariances[j] = centred @ centred.T / size
    return groups


class TCLUST:
    """Trimmed clustering, with the defaults of the R package's version 1.5, which the paper could use."""

    def __init__(
        self,
        *,
        alpha: float = 0.05,
        k: int = 3,
        ratio: float = 12.0,
        n_starts: int = 50,
        max_steps: int = 20,
        random_state: int = 0,
    ) -> None:
        self.alpha = alpha
        self.k = k
        self.ratio = ratio
        self.n_starts = n_starts
        self.max_steps = max_steps
        self.random_state = random_state

    def fit(self, X: np.ndarray) -> Self:
        columns = np.ascontiguousarray((X - X.mean(axis=0)).T)
        # Rounding first keeps 100 * (1 - 0.9) from falling just short of 10.
        n_kept = int(round(len(X) * (1 - self.alpha), 6))
        if not 1 <= n_kept <= len(X):
            raise ValueError(f"alpha {self.alpha} keeps {n_kept} of the {len(X)} rows")
        rng = np.random.default_rng(self.random_state)
        solutions = (self._climb(columns, self._start(columns, rng), n_kept) for _ in range(self.n_starts))
        best = max(solutions, key=lambda solution: solution.objective)
        self.objective_ = best.objective
        self.assignment_ = best.assignment
        self.labels_ = best.assignment < 0
        self.decision_scores_ = -best.log_density
        return self

    def _start(self, columns: np.ndarray, rng: np.random.Generator) -> Groups:
        p, n = columns.shape
        samples = [columns[:, rng.integers(n, size=p + 1)] for _ in range(self.k)]
        weights = rng.uniform(size=self.k)
        first_rows = np.array([sample[:, 0] for sample in samples])
        return Groups(n * weights / weights.sum(), first_rows, _describe(samples).covariances)

    def _climb(self, columns: np.ndarray, groups: Groups, n_kept: int) -> Solution:
        n = columns.shape[1]
        previous = np.full(n, -2)
        for step in range(1, self.max_steps + 1):
            log_density, assignment = self._best_groups(columns, groups)
            assignment[np.argpartition(log_density, n - n_kept)[: n - n_kept]] = -1
            if step == self.max_steps or np.array_equal(assignment, previous):
                break
            previous = assignment
            groups = _describe([columns.compress(assignment == j, axis=1) for j in range(self.k)])
        # The objective takes the final shares as weights, in place of those that made the assignment.
        kept = assignment >= 0
        sizes = np.bincount(assignment[kept], minlength=self.k)
        used = sizes > 0
        reweighting = sizes[used] @ np.log(sizes[used] / n_kept * groups.sizes.sum() / groups.sizes[used])
        return Solution(float(log_density[kept].sum() + reweighting), assignment, log_density)

    def _best_groups(self, columns: np.ndarray, groups: Groups) -> tuple[np.ndarray, np.ndarray]:
        eigenvalues, eigenvectors = np.linalg.eigh(groups.covariances)
        eigenvalues = restrict_eigenvalues(eigenvalues, groups.sizes, self.ratio)
        best = np.full(columns.shape[1], -np.inf)
        assignment = np.zeros(columns.shape[1], dtype=np.int16)
        for j in np.flatnonzero(groups.sizes):
            whitening = (eigenvectors[j] / np.sqrt(2 * eigenvalues[j])).T
            white = whitening @ columns
            white -= (whitening @ groups.means[j])[:, None]
            peak = np.log(groups.sizes[j] / groups.sizes.sum()) - np.log(2 * np.pi * eigenvalues[j]).sum() / 2
            log_density = peak - np.einsum("ij,ij->j", white, white)
            # Groups come in rising order, so a maximum does what a slow masked assignment would.
            np.maximum(assignment, (log_density > best) * np.int16(j), out=assignment)
            np.maximum(best, log_density, out=best)
        return best, assignment
