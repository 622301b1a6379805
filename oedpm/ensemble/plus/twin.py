"""A clean twin of a table: rows with its columns' shapes and correlations, and no outliers.

How far the twin's severities reach says how far those of sound rows would, for this table's own shape.
"""

import numpy as np

from oedpm.ensemble.plus.unskewing import Unskewing
from oedpm.stats.robust import normal_scores, normal_table, sorted_quantiles
from oedpm.validation import as_doubles

TWIN_SHARES = (0.005, 0.05)  # of the twin's rows, in its tail
MOST_TWIN_COLUMNS = 64  # past this, the correlations are too many to learn, and take too long
_N_ROWS = 2000  # of the twin, and at most as many of the table are read
# Beyond this share on either side, outliers may have shaped a column. The twin has a Gaussian tail there.
_TAIL_SHARE, _TAIL_SCORE = 0.1, 1.2816
_FEW_VALUES = 12  # a column with no more is a count or a code, and keeps its own values
# The twin is only a likeness, and a poorer one of few rows, whose range it keeps to.
_ALLOWANCE, _ALLOWANCE_FOR_FEW_ROWS = 1.1, 25
_JITTER = 1e-6  # added to the correlations' diagonal, so that copies of a column can be factored


def _correlated_scores(columns: np.ndarray) -> np.ndarray:
    """Standard normal draws, (n_features, _N_ROWS), correlated as the columns' ranks are."""
    own, n_samples = np.array([normal_scores(column) for column in columns]), columns.shape[1]
    own -= own.mean(axis=1, keepdims=True)
    own /= np.maximum(own.std(axis=1, keepdims=True), _JITTER)
    factor = np.linalg.cholesky(own @ own.T / n_samples + _JITTER * np.eye(len(own)))
    # The same draws for every seed, so that seeds agree on the cut.
    return factor @ np.random.default_rng(0).standard_normal((len(own), _N_ROWS))


def clean_twin(X: np.ndarray, unskewing: Unskewing) -> np.ndarray:
    """Rows from a Gaussian copula of the shuffled X, (n_samples, n_features), within its range."""
    columns = np.ascontiguousarray(as_doubles(X[:_N_ROWS]).T)
    ordered, n_samples = np.sort(columns, axis=1), columns.shape[1]
    drawn = _correlated_scores(columns)
    shares, scores = normal_table()
    steps = ((drawn - scores[0]) / (scores[1] - scores[0])).round().astype(np.int64).clip(0, len(scores) - 1)
    twin = np.take_along_axis(ordered, (shares[steps] * n_samples).astype(np.int64), axis=1).T

    anchors = sorted_quantiles(ordered, (_TAIL_SHARE, 0.5, 1 - _TAIL_SHARE))
    low, middle, high = unskewing.apply(anchors).astype(np.float64)
    extended = unskewing.undo(
        middle + drawn.T * np.where(drawn.T > 0, high - middle, middle - low) / _TAIL_SCORE
    )
    is_smooth = (np.count_nonzero(ordered[:, 1:] > ordered[:, :-1], axis=1) >= _FEW_VALUES) & (high > low)
    in_tail = (np.abs(drawn.T) > _TAIL_SCORE) & is_smooth
    return np.where(in_tail, extended.clip(ordered[:, 0], ordered[:, -1]), twin)


def tail_heights(severities: np.ndarray, n_samples: int) -> np.ndarray:
    """How far above its median a clean table of `n_samples` rows may have each of TWIN_SHARES."""
    heights = np.quantile(severities, 1 - np.array(TWIN_SHARES)) - np.median(severities)
    # Rounded, so that the linear algebra's last digits, which vary with its threads, reach no result.
    return (heights * (_ALLOWANCE + _ALLOWANCE_FOR_FEW_ROWS / n_samples)).round(2)
