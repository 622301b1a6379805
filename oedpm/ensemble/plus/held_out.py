"""Judge a training row only by the members that did not see it, so that it scores as a new row would.

A member fits the rows that it saw better than others like them. In a short table the gap is large: a cut
read from the training rows would flag several times too many new ones, and an outlier would vouch for itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from oedpm.ensemble.members import Member
from oedpm.ensemble.packed import Ensemble
from oedpm.scaling import Scaling
from oedpm.stored import Sizes, require

# In a longer table the gap is too small to matter.
MOST_CORRECTED_ROWS = 2000
# Those of SplitMix64, which spread every bit of a word over the upper half.
_COLUMN_STEP, _MIXERS = 0x9E3779B97F4A7C15, (0xBF58476D1CE4E5B9, 0x94D049BB133111EB)


def held_out_gaps(members: Sequence[Member], drawn: Sequence[np.ndarray], severity: np.ndarray) -> np.ndarray:
    """For each training row, its severity under the members that did not draw it, less that under all.

    Parameters
    ----------
    members : sequence of Member
    drawn : sequence of ndarray
        The indices of each member's rows.
    severity : ndarray of shape (n_samples,)
        Under all of these members. A row that every one of them drew keeps it.
    """
    ensemble = Ensemble.of(member._replace(axes=member.axes[:, :0]) for member in members)
    sizes, rows = ensemble.subsample_sizes, np.concatenate(drawn)
    log_densities = np.concatenate([member.log_densities for member in members])
    own = np.arcsinh((ensemble.quantile(0.5).repeat(sizes) - log_densities) / ensemble.spread().repeat(sizes))
    n_others = len(members) - np.bincount(rows, minlength=len(severity))
    others = severity * len(members) - np.bincount(rows, own, len(severity))
    return np.where(n_others > 0, others / np.maximum(n_others, 1) - severity, 0.0)


def _fingerprints(X: np.ndarray, scaling: Scaling) -> np.ndarray:
    """32 bits for each row, the same on every machine. Adding 0 makes -0 and 0 one value."""
    words = (
        (Scaling(scaling.centre, scaling.scale).apply(X) + np.float32(0)).view(np.uint32).astype(np.uint64)
    )
    words += np.arange(1, X.shape[1] + 1, dtype=np.uint64) * np.uint64(_COLUMN_STEP)
    for mixer in _MIXERS:
        words ^= words >> np.uint64(29)
        words *= np.uint64(mixer)
    return (words.sum(axis=1) >> np.uint64(32)).astype(np.int64)


@dataclass(frozen=True)
class Corrections:
    """What to add to the severity of each training row, which is known again by its fingerprint."""

    fingerprints: Annotated[np.ndarray, np.int64, "n_corrected"]  # ascending
    gaps: Annotated[np.ndarray, np.float64, "n_corrected"]

    @classmethod
    def of(cls, X: np.ndarray, scaling: Scaling, gaps: np.ndarray) -> "Corrections":
        """From the training rows X and their `held_out_gaps`. Copies of a row share the mean of theirs."""
        fingerprints, which, counts = np.unique(
            _fingerprints(X, scaling), return_inverse=True, return_counts=True
        )
        return cls(fingerprints, np.bincount(which, gaps) / counts)

    def look_up(self, X: np.ndarray, scaling: Scaling) -> np.ndarray:
        """The correction of each row of X: 0 for a new one."""
        fingerprints = _fingerprints(X, scaling)
        at = self.fingerprints.searchsorted(fingerprints).clip(0, len(self.gaps) - 1)
        return np.where(self.fingerprints[at] == fingerprints, self.gaps[at], 0.0)

    def validate(self, sizes: Sizes) -> None:
        """Refuse stored fingerprints that cannot be searched."""
        require(len(self.fingerprints) and (np.diff(self.fingerprints) > 0).all(), "the fingerprints")
