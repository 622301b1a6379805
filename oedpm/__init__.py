"""Find the wrong cells and the odd rows in a table, and correct it.

The detector of odd rows is the Outlier Ensemble of Dirichlet Process Mixtures (Kim, Park, Chung and Jeong).
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from oedpm.checks.frame import check, learn_rules
    from oedpm.checks.rulebook import Rules
    from oedpm.estimator import OEDPM
    from oedpm.fixing.frame import fix
    from oedpm.io.dataframe import read_table
    from oedpm.review.session import Review
    from oedpm.tabular.estimator import TableDetector

__version__ = "0.2.0"
__all__ = ["OEDPM", "Review", "Rules", "TableDetector", "check", "fix", "learn_rules", "read_table"]

_HOMES = {
    "OEDPM": "oedpm.estimator",
    "Review": "oedpm.review.session",
    "Rules": "oedpm.checks.rulebook",
    "TableDetector": "oedpm.tabular.estimator",
    "check": "oedpm.checks.frame",
    "fix": "oedpm.fixing.frame",
    "learn_rules": "oedpm.checks.frame",
    "read_table": "oedpm.io.dataframe",
}


def __getattr__(name: str) -> Any:
    # scikit-learn and pandas take longer to import than most files take to score, so they wait until needed.
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'oedpm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
