"""Mixtures of contaminated normal distributions (Punzo and McNicholas), written from their mathematics.

Each group is a good normal plus a bad one with the same mean and an inflated covariance. This is the
textbook ECM algorithm: every group has its own share and inflation, and singular fits are discarded.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

# Volume, shape and orientation: Equal across groups, Variable, or the Identity.
STRUCTURES = ("EII", "VII", "EEI", "VVI", "EEE", "VVV")
MIN_GOOD_SHARE = 0.5
MAX_ITERATIONS = 1000
SINGULAR = 1e-10  # A variance this far below the data's own is taken as zero.


class SingularFit(ArithmeticError):
    """A group has collapsed, so the likelihood is unbounded."""


class Mixture(NamedTuple):
    log_likelihood: float
    bic: float
    memberships: np.ndarray  # (G, n)
    good_share: np.ndarray  # (G,)
    inflation: np.ndarray  # (G,)
    outlier: np.ndarray  # (n,)
    scores: np.ndarray  # (n,): the log-odds of being bad; for a plain mixture, minus the log density


def count_parameters(structure: str, n_groups: int, p: int, contaminated: bool) -> int:
    per_matrix = {"II": 1, "EI": p, "VI": p}.get(structure[1:], p * (p + 1) // 2)
    n_matrices = n_groups if structure[0] == "V" else 1
    return n_groups - 1 + n_groups * p + n_matrices * per_matrix + 2 * n_groups * contaminated


def _distances(
    columns: np.ndarray, row_weights: np.ndarray, sizes: np.ndarray, structure: str, floor: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Refit means and covariances. Return squared Mahalanobis distances (G, n) and log determinants (G,)."""
    means = row_weights @ columns.T / row_weights.sum(axis=1, keepdims=True)
    centred = columns - means[:, :, None]
    if diagonal := structure[2] == "I":
        np.square(centred, out=centred)
        scatter = (centred @ row_weights[:, :, None])[:, :, 0]
    else:
        scatter = (centred * row_weights[:, None]) @ centred.transpose(0, 2, 1)
    if structure[0] == "E":
        scatter[:] = scatter.sum(axis=0)
        sizes = np.full_like(sizes, sizes.sum())
    if diagonal:
        variances = scatter / sizes[:, None]
        if structure[1] == "I":
            variances[:] = variances.mean(axis=1, keepdims=True)
            floor = floor.mean()
        if not (variances > floor).all():
            raise SingularFit
        return (1 / variances[:, None] @ centred)[:, 0], np.log(variances).sum(axis=1)
    try:
        factors = np.linalg.cholesky(scatter / sizes[:, None, None])
    except np.linalg.LinAlgError:
        raise SingularFit from None
    variances = np.diagonal(factors, axis1=1, axis2=2) ** 2  # of each column, given those before it
    if not (variances > floor).all():
        raise SingularFit
    white = np.linalg.inv(factors) @ centred
    return np.einsum("gpn,gpn->gn", white, white), np.log(variances).sum(axis=1)


def _has_converged(history: list[float], tolerance: float) -> bool:
    """Aitken's rule: stop when the limit that the last three log-likelihoods point to is near."""
    if len(history) < 3:
        return False
    earlier, later = history[-2] - history[-3], history[-1] - history[-2]
    return earlier == 0 or abs(later * later) <= tolerance * abs(earlier - later)


def fit_mixture(
    X: np.ndarray, memberships: np.ndarray, structure: str, *, contaminated: bool, tolerance: float
) -> Mixture:
    """Fit one mixture by EM, from the starting `memberships` (G, n)."""
    columns = np.ascontiguousarray(X.T)
    (n, p), n_groups = X.shape, len(memberships)
    floor = SINGULAR * X.var(axis=0)
    bad = np.full((n_groups, n), 0.01 if contaminated else 0.0)
    good_share, inflation = np.ones(n_groups), np.full(n_groups, 1.01 if contaminated else 1.0)
    history: list[float] = []
    while len(history) < MAX_ITERATIONS and not _has_converged(history, tolerance):
        # The R package props up a tiny group with 1e-7 of every row. Here that would let a collapsed fit win.
        sizes = memberships.sum(axis=1)
        if not sizes.all():
            raise SingularFit
        bad_mass = memberships * bad
        row_weights = memberships - bad_mass * (1 - 1 / inflation)[:, None]
        distances, log_determinants = _distances(columns, row_weights, sizes, structure, floor)
        log_peaks = np.log(sizes / n) - (p * np.log(2 * np.pi) + log_determinants) / 2
        if contaminated:
            bad_sizes = np.maximum(bad_mass.sum(axis=1), 1e-300)
            bad_share = np.minimum(bad_sizes / sizes, 1 - MIN_GOOD_SHARE)
            good_share = 1 - bad_share
            inflation = np.maximum(1, np.einsum("gn,gn->g", bad_mass, distances) / (p * bad_sizes))
            log_bad_peaks = np.log(bad_share) - p * np.log(inflation) / 2
            log_bad = log_bad_peaks[:, None] - distances / (2 * inflation[:, None])
            log_odds = log_bad - (np.log(good_share)[:, None] - distances / 2)
            smaller_part = np.exp(-np.minimum(np.abs(log_odds), 200))
            bad = np.where(log_odds > 0, 1, smaller_part) / (1 + smaller_part)
            log_joint = log_bad - np.minimum(log_odds, 0) + np.log1p(smaller_part) + log_peaks[:, None]
        else:
            log_joint = log_peaks[:, None] - distances / 2
        highest = log_joint.max(axis=0)
        # The lower bounds in both exponents keep slow subnormal numbers out of the sums.
        memberships = np.exp(np.maximum(log_joint - highest, -200))
        total = memberships.sum(axis=0)
        memberships /= total
        log_density = highest + np.log(total)
        history.append(float(log_density.sum()))
    scores = log_odds[memberships.argmax(axis=0), np.arange(n)] if contaminated else -log_density
    # With no inflation and equal shares the odds are even, and rounding must not flag those rows.
    outlier = scores > 1e-9 if contaminated else np.zeros(n, dtype=bool)
    bic = 2 * history[-1] - count_parameters(structure, n_groups, p, contaminated) * np.log(n)
    return Mixture(history[-1], float(bic), memberships, good_share, inflation, outlier, scores)


class CnMixt:
    """Contaminated normal mixtures, chosen by BIC. Plain mixtures compete too, as in R, and flag nothing."""

    def __init__(
        self,
        *,
        n_groups: Sequence[int] = (1, 2, 3),
        structures: Sequence[str] = STRUCTURES,
        tolerance: float = 1e-10,
        random_state: int = 0,
    ) -> None:
        self.n_groups = n_groups
        self.structures = structures
        self.tolerance = tolerance
        self.random_state = random_state

    def fit(self, X: np.ndarray) -> Self:
        if not set(self.structures) <= set(STRUCTURES):
            raise ValueError(f"structures must be among {', '.join(STRUCTURES)}")
        # A constant column says nothing, yet would make all but the spherical models singular.
        varying = X[:, np.ptp(X, axis=0) > 0]
        best = max(self._candidates(varying), key=lambda candidate: candidate[1].bic, default=None)
        if best is None:
            raise ValueError("every model was singular")
        self.structure_, self.mixture_ = best
        self.labels_ = self.mixture_.outlier
        self.decision_scores_ = self.mixture_.scores
        return self

    def _candidates(self, X: np.ndarray) -> Iterator[tuple[str, Mixture]]:
        from sklearn.cluster import KMeans

        for n_groups in self.n_groups:
            if n_groups > len(X) or X.size == 0:
                continue
            clusters = KMeans(n_groups, n_init=5, random_state=self.random_state).fit_predict(X)
            start = np.eye(n_groups)[:, clusters]
            # With one group, equal and variable covariances are the same model.
            distinct = {s.replace("V", "E") if n_groups == 1 else s: s for s in self.structures}
            for structure in distinct.values():
                try:
                    plain = fit_mixture(X, start, structure, contaminated=False, tolerance=1e-3)
                    yield structure, plain
                    yield (
                        structure,
                        fit_mixture(
                            X, plain.memberships, structure, contaminated=True, tolerance=self.tolerance
                        ),
                    )
                except SingularFit:
                    continue
