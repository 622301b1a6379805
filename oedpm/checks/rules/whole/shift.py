"""Columns of numbers that miss their predictions in many rows, as after a change to pounds."""

from collections.abc import Iterator

import numpy as np

from oedpm.checks.rules.base import Basis
from oedpm.checks.rules.numbers.expected import SUSPECT, Expected
from oedpm.checks.rules.whole.base import Fault, Overview, beats_chance
from oedpm.expectation.blame import blame

_MOST_ROWS = 500
_FEWEST_SHIFTED, _LEAST_SHIFTED_SHARE = 10, 0.3
_ODD_RATE = 0.05  # of a sound column's numbers, at most
_MOST_SCATTER = 1.25  # the upper quartile of the factors over the lower, for them to be one factor
_LEAST_UNIT_FACTOR = 1.5  # prices and seasons move a column by less


def shifts(rule: Expected, overview: Overview) -> Iterator[Fault]:
    """A fault for each column that is too often far from what the rest of its rows predict."""
    cells = overview.cells.take(np.arange(min(len(overview.cells), _MOST_ROWS)))
    basis = Basis("sampled" if len(cells) < overview.n_rows else "")
    values = rule.predictors.matrix(cells)
    is_blamed, judgement, *_ = blame(rule.model, values, np.tile(rule.predictors.is_derived, (len(cells), 1)))
    for at, name in enumerate(rule.predictors.numbers):
        is_odd = is_blamed[:, at] & (judgement.surprise[:, at] >= SUSPECT)
        n_odd, n_known = int(np.count_nonzero(is_odd)), int(np.count_nonzero(~np.isnan(values[:, at])))
        if n_odd < max(_FEWEST_SHIFTED, _LEAST_SHIFTED_SHARE * n_known):
            continue
        if not beats_chance(n_odd, n_known, _ODD_RATE):
            continue
        message = f"{basis.share(n_odd, n_known, 'number')} are far from what the rest of their row predicts"
        low, factor, high = np.quantile(
            values[is_odd, at] / judgement.expected[is_odd, at], [0.25, 0.5, 0.75]
        )
        if high < _MOST_SCATTER * low:
            message += f", at about {factor:.3g} times the prediction"
            if max(factor, 1 / factor) >= _LEAST_UNIT_FACTOR:
                message = f"may be in another unit: {message}"
        yield Fault(rule, name, message, rule.level, misleads=True)
