"""Gather the unusual numbers of some rows, each with what its row predicts for it."""

import numpy as np

from oedpm.checks.judge.case import Case
from oedpm.checks.judge.predictions import Predictions, blame_rarer_pairs, predict
from oedpm.checks.judge.slips import FACTORS, IS_UNIT, possible_slips
from oedpm.checks.rules.base import RowRule
from oedpm.checks.rules.exceptions import RuleWithExceptions
from oedpm.checks.rules.numbers.decimals import Decimals
from oedpm.checks.rules.numbers.expected import SUSPECT
from oedpm.checks.rules.numbers.ranges import UsualRange
from oedpm.checks.rules.numbers.sign import Sign
from oedpm.expectation.scales import RANGE_STDS

LEAST_SLIP_FIT = 0.15  # the value with the slip undone lies within two standard deviations of its prediction
_GUESSES = (Sign, UsualRange, Decimals)  # the plainest first
_MOST_SWAP_GAP = 3.0  # in standard deviations, from the prediction for the other cell
_FEWEST_SWAP_STEPS = 8  # between the two numbers; small counts fit each other's place by chance
_NO_PARTNER = -1


class Suspects:
    """The cells that break a guess or that the model blames, unless something vouches for them.

    Each attribute but `case` and `names` has one entry for each of those cells.

    Attributes
    ----------
    names : list of str
        The columns of numbers, those of the model first.
    rows, columns : ndarray of int
        Its position among the judged rows, and among `names`.
    breaks : dict of type to ndarray of bool
        Whether it breaks each sort of guess.
    is_enforced : ndarray of bool
        It breaks a guess that needs no other evidence, such as one that a person wrote.
    low, expected, high, gap, surprise, tail_share : ndarray
        What the model makes of it, given the cells of its row that the model does not blame.
    n_blamed : ndarray of int
        The cells of its row that the model blames.
    seen : ndarray of shape (2, n_suspects)
        The ends of its column's usual values.
    slip, slip_fit : ndarray
        The slip whose undoing brings it nearest to its prediction, and how near, from 0 to 1.
    partner : ndarray of int
        The one column whose cell is odd too, but would fit here, as this would there; else -1.
    """

    def __init__(self, case: Case) -> None:
        self.case, model = case, case.model
        guesses = [rule for rule in case.rules if isinstance(rule, _GUESSES)]
        modelled = list(model.predictors.numbers) if model else []
        self.names = modelled + sorted({rule.columns[0] for rule in guesses} - set(modelled))
        self._rules = {(type(rule), self.names.index(rule.columns[0])): rule for rule in guesses}
        predicted = predict(case, len(self.names))
        self._gather(predicted)
        is_unexplained = (self.slip_fit < LEAST_SLIP_FIT) & (self.partner < 0) & (self.value != 0)
        is_alone = (self.n_blamed == 1) & ~np.any(list(self.breaks.values()), axis=0)
        if blame_rarer_pairs(case, predicted, self.rows[is_unexplained & is_alone & (self.tail_share == 1)]):
            self._gather(predicted)

    def _gather(self, predicted: Predictions) -> None:
        case, cells, model = self.case, self.case.cells, self.case.model
        shape = predicted.surprise.shape
        values = np.array([cells.values(name) for name in self.names]).T.reshape(shape)
        breaks: dict[type, np.ndarray] = {kind: np.zeros(shape, bool) for kind in _GUESSES}
        is_enforced, is_exempt = np.zeros((2, *shape), bool)
        for (kind, at), rule in self._rules.items():
            breaks[kind][:, at] = case.broken(rule)
            if rule.level == "error" or not rule.kept or (model is None and not case.is_own):
                is_enforced[:, at] |= case.broken(rule)
            if isinstance(rule, RuleWithExceptions):
                is_exempt[:, at] |= rule.exempt(cells)
        is_suspect = np.any(list(breaks.values()), axis=0)
        is_odd = predicted.is_blamed & (predicted.surprise >= SUSPECT) & ~is_exempt
        if model:
            is_odd[:, : len(model.habits)] &= ~model.exempt(cells)
        is_suspect |= is_odd
        for at in np.flatnonzero(is_suspect.any(axis=0)).tolist():
            name = self.names[at]
            is_suspect[:, at] &= ~cells.doubted[name] & (is_enforced[:, at] | ~case.vouched_for(name))

        self.rows, self.columns = own = np.nonzero(is_suspect)
        self.value, self.is_enforced = values[own], is_enforced[own]
        self.breaks = {kind: part[own] for kind, part in breaks.items()}
        self.low, self.expected, self.high, self.gap = (part[own] for part in predicted[:4])
        self.surprise, self.tail_share = predicted.surprise[own], predicted.tail_share[own]
        self.n_blamed = predicted.is_blamed.sum(axis=1)[self.rows]
        steps = np.array([10.0 ** -cells.columns[name].decimals for name in self.names])
        self.step, self.seen = steps[self.columns], self._seen()
        self._fill_in_predictions()
        self.slip, self.slip_fit = self._best_slips()
        self.partner = self._partners(values, predicted, steps)

    def __len__(self) -> int:
        return len(self.rows)

    def by_column(self) -> list[tuple[int, np.ndarray]]:
        """Each column that has suspects, and which they are."""
        return [(at, self.columns == at) for at in np.unique(self.columns).tolist()]

    def cited(self, at: int, may_predict: bool) -> RowRule:
        """The rule that shows best what is wrong with a suspect."""
        broken = [self._rules[kind, self.columns[at]] for kind in _GUESSES if self.breaks[kind][at]]
        if self.is_enforced[at]:
            return min(broken, key=lambda rule: (rule.level != "error", bool(rule.kept)))
        is_predicted = may_predict and self.surprise[at] >= SUSPECT
        if broken and not (is_predicted and isinstance(broken[0], Decimals)):
            return broken[0]
        assert self.case.model is not None
        return self.case.model

    def _seen(self) -> np.ndarray:
        seen = np.full((2, len(self)), np.nan)
        for at, here in self.by_column():
            if isinstance(usual := self._rules.get((UsualRange, at)), UsualRange):
                seen[:, here] = np.array(usual.seen)[:, None]
        return seen

    def _fill_in_predictions(self) -> None:
        """Where the model has none, the column's usual values stand in."""
        is_missing = np.isnan(self.expected)
        self.low[is_missing], self.high[is_missing] = self.seen[:, is_missing]
        self.expected[is_missing] = self.seen[:, is_missing].mean(axis=0)

    def _best_slips(self) -> tuple[np.ndarray, np.ndarray]:
        prediction = (part[:, None] for part in (self.low, self.expected, self.high, self.step))
        fits = np.nan_to_num(np.exp(-(_gaps(self.value[:, None] / FACTORS, *prediction) ** 2) / 2))
        for at, here in self.by_column():
            fits[here] *= possible_slips(self.value[here], self.case.cells.columns[self.names[at]])
        best = (fits * np.where(IS_UNIT, 0.5, 1)).argmax(axis=1)
        return best, fits[np.arange(len(best)), best]

    def _partners(self, values: np.ndarray, predicted: Predictions, steps: np.ndarray) -> np.ndarray:
        own = (part[:, None] for part in (self.low, self.expected, self.high, self.step))
        low, expected, high = (part[self.rows] for part in predicted[:3])
        fits = (predicted.surprise[self.rows] >= SUSPECT) & (self.surprise >= SUSPECT)[:, None]
        fits &= _gaps(values[self.rows], *own) < _MOST_SWAP_GAP
        fits &= _gaps(self.value[:, None], low, expected, high, steps) < _MOST_SWAP_GAP
        apart = np.abs(values[self.rows] - self.value[:, None])
        fits &= apart >= _FEWEST_SWAP_STEPS * np.maximum(steps, self.step[:, None])
        return np.where(fits.sum(axis=1) == 1, fits @ np.arange(len(steps)), _NO_PARTNER)


def _gaps(
    values: np.ndarray, low: np.ndarray, middle: np.ndarray, high: np.ndarray, step: np.ndarray
) -> np.ndarray:
    """How far values are from predictions, in standard deviations: of logs, if a prediction is positive."""
    low, high = np.minimum(low, middle - step / 2), np.maximum(high, middle + step / 2)
    end = np.where(values > middle, high, low)
    logged = np.where(values > 0, np.log(values / middle) / np.log(end / middle), np.inf)
    return RANGE_STDS * np.where(low > 0, logged, (values - middle) / (end - middle))
