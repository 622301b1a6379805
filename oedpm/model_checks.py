"""A checksum shows that a file is as written, not that its writer was right; and kernels check no bounds."""

import numpy as np

from oedpm.detector import Detector


def _require(condition: object, what: str) -> None:
    if not condition:
        raise ValueError(f"{what} do not fit the rest of the model")


def _check_array(array: np.ndarray, dtype: type, shape: tuple[int, ...], what: str) -> None:
    _require(array.dtype == dtype and array.shape == shape and np.isfinite(array).all(), what)


def check_detector(detector: Detector) -> None:
    """Raise ValueError unless every array has the type, shape and range that the kernels assume."""
    ensemble, explainer, scaling = detector.ensemble, detector.explainer(), detector.scaling
    n_members, n_features = detector.settings.n_estimators, detector.n_features

    _check_array(ensemble.layout, np.int64, (n_members, 5), "the members")
    _require(((ensemble.layout >= 0) & (ensemble.layout < 2**31)).all(), "the members")
    first_axis, n_dims, first_component, n_kept, full = ensemble.layout.T
    _require(n_dims.min() >= 1 and n_dims.max() <= n_features and n_kept.min() >= 1, "the members' sizes")
    _require((first_axis == n_dims.cumsum() - n_dims).all(), "the subspaces")
    _require((first_component == n_kept.cumsum() - n_kept).all(), "the components")
    widths = 1 + n_dims + np.where(full, n_dims * (n_dims + 1) // 2, n_dims)
    _check_array(ensemble.axes, np.float32, (n_dims.sum(), n_features), "the subspaces")
    _check_array(ensemble.terms, np.float32, (n_kept.sum(), widths.max()), "the components")
    sizes = ensemble.subsample_sizes
    _check_array(sizes, np.int64, (n_members,), "the subsamples")
    _require(sizes.min() >= 1, "the subsamples")
    _check_array(ensemble.log_densities, np.float32, (n_members, sizes.max()), "the densities")
    calibration = detector.calibration()
    _check_array(calibration.severities, np.float64, (calibration.severities.size,), "the severities")
    _require(calibration.n_dimensions >= 1 and np.isfinite(detector.strangeness_limit), "the severities")

    scales = (scaling.scale, explainer.scale, explainer.spread)
    for by_column in (scaling.centre, explainer.centre, explainer.lowest, explainer.highest, *scales):
        _check_array(by_column, np.float64, (n_features,), "the columns")
    _require(all(scale.min() >= 1e-300 for scale in scales), "the columns' scales")
    n_directions = len(explainer.directions)
    _check_array(explainer.profiles, np.float32, (n_kept.sum(), n_features), "the profiles")
    _check_array(explainer.directions, np.float64, (n_directions, n_features), "the correlations")
    _check_array(explainer.damping, np.float64, (n_directions + 1,), "the correlations")
    _require(explainer.damping[-1] > 0, "the correlations")
