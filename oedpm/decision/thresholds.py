"""From a rule to the thresholds at which members vote (the paper's section 4.3)."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from oedpm.decision.p_values import conformal_limit
from oedpm.ensemble.auto_cut import AutomaticCut
from oedpm.ensemble.packed import Ensemble
from oedpm.settings import Cut

_LARGEST_SEVERITY = 75.0  # its sinh stays well within float32


def vote_thresholds(ensemble: Ensemble, cut: Cut) -> np.ndarray:
    """T_m of Algorithm 1: a member votes against a row whose log density is below it."""
    if cut.rule == "quantile":
        return ensemble.quantile(cut.phi)
    lower, upper = ensemble.quantile(0.25), ensemble.quantile(0.75)
    return lower - 1.5 * (upper - lower)


def thresholds_at_severity(ensemble: Ensemble, severity: float) -> np.ndarray:
    """The log density at which each member's own part of the severity reaches `severity`."""
    return ensemble.quantile(0.5) - np.sinh(min(severity, _LARGEST_SEVERITY)) * ensemble.spread()


@dataclass(frozen=True)
class Calibration:
    """What a cut on severity needs to know of the training rows. Such cuts are ours, not the paper's."""

    severities: np.ndarray  # of a uniform sample
    n_dimensions: float
    automatic: AutomaticCut
    # Limits read from a model file. They stand, so that a better rule cannot change a saved model's verdicts.
    saved: dict[Cut, float] = field(default_factory=dict)

    @cached_property
    def ascending(self) -> np.ndarray:
        """The severities, sorted."""
        return np.sort(self.severities)

    def limit(self, cut: Cut) -> float:
        """The severity above which a row is an outlier."""
        if cut in self.saved:
            return self.saved[cut]
        if cut.rule == "conformal":
            return conformal_limit(self.ascending, cut.alpha)
        if cut.rule == "auto":
            return self.automatic.limit(self.severities, self.n_dimensions)
        if cut.rule == "quantile":
            return float(np.quantile(self.severities, 1 - cut.phi))
        lower, upper = np.quantile(self.severities, [0.25, 0.75])
        return float(upper + 1.5 * (upper - lower))
