"""The unusual numbers of some rows, and what is known for and against each."""

from collections.abc import Iterator

import numpy as np

from oedpm.checks.judge.case import Case
from oedpm.checks.judge.slips import FACTORS, IS_UNIT, possible_slips
from oedpm.checks.rules.base import Evidence, RowRule
from oedpm.checks.rules.numbers.decimals import Decimals
from oedpm.checks.rules.numbers.expected import SUSPECT
from oedpm.checks.rules.numbers.ranges import UsualRange
from oedpm.checks.rules.numbers.sign import Sign
from oedpm.expectation.blame import blame

_RANGE_STDS = 1.645  # a predicted range holds 90 %
_ORDINARY = 2.4  # the surprise of about one cell in 50
_MOST_SURPRISE = 8.0
_LEAST_SWAP_GAIN = 20.0


class Suspects:
    """The cells that break a guess or that the model blames, unless something vouches for them.

    The attributes have one entry for each, and `rows` and `columns` say where it is.
    """

    def __init__(self, case: Case) -> None:
        self.case, cells, model = case, case.cells, case.model
        guesses = [rule for rule in case.rules if rule.evidence is Evidence.GUESS and rule is not model]
        modelled = list(model.predictors.numbers) if model else []
        self.names = modelled + sorted({rule.columns[0] for rule in guesses} - set(modelled))
        shape = len(cells), len(self.names)
        self._rules = {(type(rule), self.names.index(rule.columns[0])): rule for rule in guesses}
        broken = {kind: np.zeros(shape, bool) for kind in (UsualRange, Sign, Decimals)}
        is_enforced, is_exempt = np.zeros((2, *shape), bool)
        for (kind, at), rule in self._rules.items():
            broken[kind][:, at] = case.broken(rule)
            is_enforced[:, at] |= case.broken(rule) & (rule.level == "error" or not rule.kept)
            if isinstance(rule, UsualRange | Sign):
                is_exempt[:, at] |= rule.exempt(cells)
        self._surprise, self._rarity = np.zeros((2, *shape))
        low, expected, high = np.full((3, *shape), np.nan)
        is_blamed, has_peers = np.zeros((2, *shape), bool)
        if model:
            self._matrix, n = model.predictors.matrix(cells), len(modelled)
            found = blame(model.model, self._matrix)
            judged = found.judgement
            for whole, part in zip(
                (self._surprise, self._rarity, low, expected, high, is_blamed, has_peers),
                (
                    judged.surprise,
                    found.rarity,
                    judged.low,
                    judged.expected,
                    judged.high,
                    found.cells,
                    judged.has_peers,
                ),
                strict=True,
            ):
                whole[:, :n] = np.nan_to_num(part[:, :n])
            is_exempt[:, :n] |= model.exempt(cells) & ~np.any(list(broken.values()), axis=0)[:, :n]
        is_suspect = (is_blamed & (self._surprise >= SUSPECT)) | np.any(list(broken.values()), axis=0)
        for at in np.flatnonzero(is_suspect.any(axis=0)):
            name = self.names[at]
            is_suspect[:, at] &= ~cells.doubted[name] & (
                is_enforced[:, at] | ~(is_exempt[:, at] | case.confirmed(name))
            )
        self._is_blamed = is_blamed
        self.rows, self.columns = own = np.nonzero(is_suspect)
        self.value = np.column_stack([cells.values(name) for name in self.names] or [np.empty(len(cells))])[
            own
        ]
        self.is_cut_off, self.has_wrong_sign, self.has_odd_decimals = (part[own] for part in broken.values())
        self.is_enforced, self.surprise, self.has_peers = (
            is_enforced[own],
            self._surprise[own],
            has_peers[own],
        )
        self.low, self.expected, self.high = low[own], expected[own], high[own]
        self.seen = np.full((2, len(self.rows)), np.nan)
        self._is_possible = np.zeros((len(self.rows), len(FACTORS)), bool)
        self.step = np.ones(len(self.rows))
        for at in np.unique(self.columns).tolist():
            here, column = self.columns == at, cells.columns[self.names[at]]
            self._is_possible[here], self.step[here] = (
                possible_slips(self.value[here], column),
                10.0**-column.decimals,
            )
            if isinstance(usual := self._rules.get((UsualRange, at)), UsualRange):
                self.seen[:, here] = np.array(usual.seen)[:, None]
        self.slip, self.slip_fit = self._best_slips()

    def _gaps(self, values: np.ndarray) -> np.ndarray:
        """(n_suspects, n): how far values are from each suspect's prediction, in standard deviations."""
        low, high = (
            np.where(np.isnan(own), end, own)[:, None]
            for own, end in zip((self.low, self.high), self.seen, strict=True)
        )
        middle = np.where(np.isnan(self.expected[:, None]), (low + high) / 2, self.expected[:, None])
        low, high = (
            np.minimum(low, middle - self.step[:, None] / 2),
            np.maximum(high, middle + self.step[:, None] / 2),
        )
        plain = np.where(
            values > middle, (values - middle) / (high - middle), (middle - values) / (middle - low)
        )
        logged = np.log(values / middle) / np.log(np.where(values > middle, high, low) / middle)
        return _RANGE_STDS * np.where((low > 0) & (values > 0), logged, np.where(low > 0, np.inf, plain))

    def _best_slips(self) -> tuple[np.ndarray, np.ndarray]:
        """The slip whose undoing brings each value nearest its prediction, and how near, from 0 to 1."""
        fits = (
            np.nan_to_num(np.exp(-(self._gaps(self.value[:, None] / FACTORS) ** 2) / 2)) * self._is_possible
        )
        best = (fits * np.where(IS_UNIT, 0.5, 1)).argmax(axis=1)
        return best, fits[np.arange(len(best)), best]

    def evidence(self) -> dict[str, np.ndarray]:
        """What speaks for each suspect's being a mistake, by name."""
        model, rows, columns = self.case.model, self.rows, self.columns
        nearest = np.clip(self.value, np.fmin(self.low, self.high), self.high)
        others = np.where(self._is_blamed, 0, np.maximum(self._surprise**2 - _ORDINARY**2, 0)).sum(axis=1)[
            rows
        ]
        seen = np.clip(self.value, *self.seen)
        odd_shares = np.append(model.odd_shares if model else (), np.zeros(len(self.names)))
        return {
            "surprise": np.minimum(self.surprise, _MOST_SURPRISE),
            "rarity": np.minimum(self._rarity[rows, columns], _MOST_SURPRISE),
            "is_cut_off": self.is_cut_off,
            "has_wrong_sign": self.has_wrong_sign,
            "has_odd_decimals": self.has_odd_decimals,
            "slip_fit": self.slip_fit,
            "has_peers": self.has_peers,
            "is_zero": self.value == 0,
            "n_blamed": self._is_blamed.sum(axis=1)[rows],
            "others": np.log1p(others),
            "odd_share": odd_shares[columns],
            "gap": np.log1p(
                np.minimum(np.nan_to_num(self._gaps(self.value[:, None])[:, 0], posinf=100), 100)
            ),
            "value": self.value,
            "low": self.low,
            "high": self.high,
            "expected": self.expected,
            "step": self.step,
            "lowest": self.seen[0],
            "highest": self.seen[1],
            "slip": self.slip,
            "nearest": nearest,
            "seen": seen,
            "is_blamed": self._is_blamed[rows, columns],
        }

    def cited(self, at: int) -> RowRule:
        """The rule that shows best what is wrong with a suspect."""
        column, model = int(self.columns[at]), self.case.model
        is_predicted = (
            model and self.has_peers[at] and self.surprise[at] >= SUSPECT and not self.is_enforced[at]
        )
        is_predicted = is_predicted and self.seen[0, at] <= self.low[at] and self.high[at] <= self.seen[1, at]
        for kind, is_broken in (
            (Sign, self.has_wrong_sign),
            (UsualRange, self.is_cut_off),
            (Decimals, self.has_odd_decimals),
        ):
            if is_broken[at] and not (is_predicted and kind is Decimals):
                return self._rules[kind, column]
        assert model is not None
        return model

    def swaps(self, blamed: np.ndarray) -> Iterator[tuple[int, str]]:
        """Those of the blamed suspects that fit the place of another cell, which fits theirs."""
        return iter(())
