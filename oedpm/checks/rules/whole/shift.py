"""Columns of numbers that miss their predictions in many rows, as after a change to pounds."""

from collections.abc import Iterator

import numpy as np

from oedpm.checks.rules.base import Basis
from oedpm.checks.rules.numbers.expected import SUSPECT, Expected
from oedpm.checks.rules.relations.formula import Formula
from oedpm.checks.rules.whole.base import Fault, Overview
from oedpm.expectation.blame import blame

_MOST_ROWS = 500
_FEWEST_SHIFTED, _LEAST_SHIFTED_SHARE = 10, 0.3
_MOST_SCATTER = 1.25  # the upper quartile of the factors over the lower, for them to be one factor
_LEAST_UNIT_FACTOR = 1.5  # prices and seasons move a column by less


def shifts(rule: Expected, overview: Overview) -> Iterator[Fault]:
    """A fault for each column that is too often far from its prediction, once worse ones are set aside."""
    cells = overview.cells.take(np.arange(min(len(overview.cells), _MOST_ROWS)))
    basis = Basis("sampled" if len(cells) < overview.n_rows else "")
    values, names = rule.predictors.matrix(cells), rule.predictors.numbers
    is_right = np.tile(rule.predictors.is_derived, (len(cells), 1))
    for formula in overview.rules:
        if (
            isinstance(formula, Formula)
            and formula.suspects[2:]
            and set(formula.columns) <= set(cells.columns)
        ):
            for name in set(formula.suspects) & set(names):
                is_right[:, names.index(name)] |= formula.confirms(cells, name)
    while True:
        is_blamed, judgement, *_ = blame(rule.model, values, is_right)
        is_odd = (is_blamed & (judgement.surprise >= SUSPECT))[:, : len(names)]
        at = int(is_odd.sum(axis=0).argmax())
        n_odd, n_known = int(is_odd[:, at].sum()), int(np.count_nonzero(~np.isnan(values[:, at])))
        if n_odd < max(_FEWEST_SHIFTED, _LEAST_SHIFTED_SHARE * n_known):
            return
        count = basis.share(n_odd, n_known, "number")
        factors = (values[:, at] / judgement.expected[:, at])[is_odd[:, at]]
        yield Fault(rule, names[at], _message(count, factors), rule.level, misleads=True)
        values[:, at] = np.nan


def _message(count: str, factors: np.ndarray) -> str:
    message = f"{count} are far from what the rest of their row predicts"
    low, factor, high = np.quantile(factors, [0.25, 0.5, 0.75])
    if not high < _MOST_SCATTER * low:
        return message
    is_unit = max(factor, 1 / factor) >= _LEAST_UNIT_FACTOR
    return (
        f"{'may be in another unit: ' * bool(is_unit)}{message}, at about {factor:.3g} times the prediction"
    )
