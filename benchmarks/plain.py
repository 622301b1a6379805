"""Algorithm 1 in plain NumPy and scikit-learn: the reference for tests, and the yardstick for speed.

It shares no code with the `oedpm` package.
"""

import math
import warnings
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import BayesianGaussianMixture
from sklearn.preprocessing import StandardScaler


def new_mixture(covariance_type: str, seed: int = 0) -> BayesianGaussianMixture:
    return BayesianGaussianMixture(
        n_components=30,
        covariance_type=covariance_type,
        weight_concentration_prior=1,
        init_params="k-means++",
        random_state=seed,
    )


def inlier_components(mixture: BayesianGaussianMixture, assignments: np.ndarray) -> np.ndarray:
    weights = mixture.weights_
    return np.flatnonzero((weights >= 1 / len(np.unique(assignments))) | (weights == weights.max()))


def log_density(mixture: BayesianGaussianMixture, kept: np.ndarray, Y: np.ndarray) -> np.ndarray:
    """The log density of the mixture of the `kept` components alone."""
    log_joints = []
    for k in kept:
        root, gaps = mixture.precisions_cholesky_[k], Y - mixture.means_[k]
        whitened, diagonal = (gaps * root, root) if root.ndim == 1 else (gaps @ root, root.diagonal())
        log_normal = (
            np.log(diagonal / math.sqrt(2 * math.pi)).sum() - np.einsum("ij,ij->i", whitened, whitened) / 2
        )
        log_joints.append(np.log(mixture.weights_[k] / mixture.weights_[kept].sum()) + log_normal)
    return logsumexp(log_joints, axis=0)


class VoteShares(NamedTuple):
    quantile: np.ndarray
    iqr: np.ndarray


def plain_oedpm(
    train: np.ndarray,
    test: np.ndarray,
    phi: float = 0.1,
    n_estimators: int = 100,
    covariance_type: str = "diag",
    seed: int = 0,
) -> VoteShares:
    """O_i of each test row, under both of the paper's rules."""
    rng = np.random.default_rng(seed)
    scaler = StandardScaler().fit(train)
    train, test = scaler.transform(train), scaler.transform(test)
    N, p = train.shape
    votes = np.zeros((2, len(test)))
    for _ in range(n_estimators):
        d = rng.integers(min(p, math.ceil(2 + p**0.5 / 2)), min(p, math.floor(2 + p**0.5)) + 1)
        projection, _ = np.linalg.qr(rng.uniform(-1, 1, (p, d)))
        n = rng.integers(min(N, 50), min(N, 1000) + 1)
        Y = train[rng.choice(N, n, replace=False)] @ projection

        mixture = new_mixture(covariance_type, int(rng.integers(2**31)))
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            kept = inlier_components(mixture, mixture.fit_predict(Y))

        at_phi, lower, upper = np.quantile(log_density(mixture, kept, Y), [phi, 0.25, 0.75])
        thresholds = np.array([[at_phi], [lower - 1.5 * (upper - lower)]])
        votes += log_density(mixture, kept, test @ projection) < thresholds
    return VoteShares(*votes / n_estimators)
