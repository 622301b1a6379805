"""A scaling that makes each column as nearly Gaussian as a shifted asinh can (Johnson's SU family).

Centred at a column's lower end the asinh is a logarithm, centred in its middle it draws in both tails, and
made wide it changes nothing. So an amount 100 times too small stands out as one 100 times too large does.
"""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Annotated

import numpy as np

from oedpm.scaling import Scaling
from oedpm.stats.robust import sorted_quantiles

# The fit reads only the quantiles at these normal scores, so the outer 2 % on each side have no say.
_SCORES = np.linspace(-2, 2, 17)
_SHARES = np.array([NormalDist().cdf(score) for score in _SCORES.tolist()])
_MIDDLE = len(_SCORES) // 2
_FEWEST_DISTINCT = 4
# The candidates, in units of the span of those quantiles: centres this far outside it, and widths.
_MARGINS = np.array([0.075, 0.025, 0.005])
_WIDTHS = np.geomspace(0.005, 1, 8)
# A curve must explain this much more of the variance than the widest does, over the number of rows.
_CURVE_PENALTY = 2.0
# As in `robust_scaling`, a unit is this many standard deviations.
UNIT = 1.4
_COLUMNS_AT_ONCE = 256


def _best_curves(quantiles: np.ndarray, n_rows: int) -> np.ndarray:
    """The centre, width, shift and gain for each line of `quantiles`, which rises from 0 to 1."""
    ties = quantiles[:, :, None] == quantiles[:, None, :]
    scores = (ties * _SCORES).sum(axis=2) / ties.sum(axis=2)
    scores -= scores.mean(axis=1, keepdims=True)
    outside = np.broadcast_to(np.append(-_MARGINS, 1 + _MARGINS), (len(quantiles), 2 * len(_MARGINS)))
    centres = np.hstack([quantiles[:, ::2], outside])
    # A curve narrower than the step between two values would tear a count's 0 from its 1.
    steps = np.diff(quantiles, axis=1)
    widths = np.maximum(_WIDTHS, np.where(steps > 0, steps, 1).min(axis=1, keepdims=True) / 2)
    gaps = (quantiles[:, None, :] - centres[:, :, None]).astype(np.float32)
    curves = np.arcsinh(gaps[:, :, None, :] / widths.astype(np.float32)[:, None, :, None])
    curves -= curves.mean(axis=3, keepdims=True)
    explained = np.einsum("cijq,cq->cij", curves, scores) ** 2 / np.einsum("cijq,cijq->cij", curves, curves)
    explained /= np.square(scores).sum(axis=1)[:, None, None]
    explained[:, _MIDDLE // 2, -1] += _CURVE_PENALTY / n_rows
    which_centre, which_width = np.divmod(explained.reshape(len(scores), -1).argmax(axis=1), len(_WIDTHS))
    lines = np.arange(len(scores))
    centre, width = centres[lines, which_centre], widths[lines, which_width]
    curve = np.arcsinh((quantiles - centre[:, None]) / width[:, None])
    return np.array([centre, width, curve[:, _MIDDLE], scores.std(axis=1) / curve.std(axis=1) / UNIT])


@dataclass(frozen=True, kw_only=True)
class Unskewing(Scaling):
    """z = (asinh((x - centre) / scale) - shift) * gain."""

    shift: Annotated[np.ndarray, np.float32, "n_features"]
    gain: Annotated[np.ndarray, np.float32, "n_features"]

    @classmethod
    def fit(cls, X: np.ndarray, fallback: Scaling, adjustable: np.ndarray) -> "Unskewing":
        """Choose each column's curve.

        Parameters
        ----------
        X : ndarray of shape (n_samples, n_features)
        fallback : Scaling
            Serves the columns that have too few values for a curve, and those that are not `adjustable`.
        adjustable : ndarray of bool, shape (n_features,)
        """
        centre, scale = fallback.centre.copy(), fallback.scale.copy()
        shift, gain = np.zeros(len(centre), np.float32), np.ones(len(centre), np.float32)
        scaled = np.sort(Scaling(centre, scale).apply(X).T, axis=1)
        quantiles = sorted_quantiles(scaled, _SHARES).T.astype(np.float64)
        varied = np.count_nonzero(np.diff(quantiles, axis=1), axis=1) >= _FEWEST_DISTINCT - 1
        # Beyond these scales a curve's centre or width could leave the range of a double.
        chosen = np.flatnonzero(adjustable & varied & (scale > 1e-280) & (scale < 1e280))
        for start in range(0, len(chosen), _COLUMNS_AT_ONCE):
            own = chosen[start : start + _COLUMNS_AT_ONCE]
            lowest, span = quantiles[own, 0], quantiles[own, -1] - quantiles[own, 0]
            at, width, shift[own], gain[own] = _best_curves(
                (quantiles[own] - lowest[:, None]) / span[:, None], len(X)
            )
            centre[own] += (lowest + at * span) * scale[own]
            scale[own] *= width * span
        return cls(centre, scale, fallback.soften, shift=shift, gain=gain)

    def apply(self, X: np.ndarray, block: slice = slice(None), out: np.ndarray | None = None) -> np.ndarray:
        """X[block], transformed, in float32."""
        Z = super().apply(X, block, out)
        Z -= self.shift
        Z *= self.gain
        return Z

    def undo(self, Z: np.ndarray) -> np.ndarray:
        """The rows that `apply` takes to Z. Those too large for a double are infinite."""
        unshifted = Z / self.gain + self.shift
        with np.errstate(over="ignore"):
            return (np.sinh(unshifted) if self.soften else unshifted) * self.scale + self.centre
