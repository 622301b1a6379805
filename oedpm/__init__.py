"""Outlier Ensemble of Dirichlet Process Mixtures (Kim, Park, Chung and Jeong)."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from oedpm.estimator import OEDPM

__version__ = "0.1.0"
__all__ = ["OEDPM"]


def __getattr__(name: str) -> Any:
    # scikit-learn takes longer to import than most files take to score, so it waits until asked for.
    if name == "OEDPM":
        from oedpm.estimator import OEDPM

        return OEDPM
    raise AttributeError(f"module 'oedpm' has no attribute {name!r}")
