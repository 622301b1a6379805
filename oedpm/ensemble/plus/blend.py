"""What the preset "plus" adds to the severity of its main members."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from oedpm.ensemble.packed import Ensemble
from oedpm.ensemble.plus.gross_errors import GrossErrors
from oedpm.ensemble.plus.held_out import Corrections
from oedpm.ensemble.plus.twin import TWIN_SHARES
from oedpm.ensemble.plus.unskewing import Unskewing
from oedpm.stored import Sizes, require


@dataclass(frozen=True)
class PlusBlend:
    """Takes a mean with the unskewed members, lifts gross errors and corrects the training rows."""

    unskewing: Unskewing
    ensemble: Ensemble  # the unskewed members
    weight: float  # theirs
    gross_errors: GrossErrors | None
    corrections: Corrections | None
    twin_heights: Annotated[np.ndarray | None, np.float64, len(TWIN_SHARES)] = None  # see `twin.tail_heights`

    def severity(self, X: np.ndarray, mixture_severity: np.ndarray, n_jobs: int | None) -> np.ndarray:
        """The severity of each row of X, (n_samples,)."""
        severity = (1 - self.weight) * mixture_severity

        def adjust(block: slice, Z: np.ndarray) -> None:
            if self.gross_errors:
                severity[block] += self.gross_errors.lift(Z)
            if self.corrections:
                severity[block] += self.corrections.look_up(X[block], self.unskewing)

        unskewed, _ = self.ensemble.score(X, self.unskewing, [], n_jobs, adjust)
        return severity + self.weight * unskewed

    def validate(self, sizes: Sizes) -> None:
        """Refuse a stored weight that is no share."""
        require(0 <= self.weight <= 1, "the members' weights")
