"""Learn the relations within one group of columns."""

from dataclasses import replace

import numpy as np

from oedpm.expectation.gaussian import Conditional, fit_gaussian
from oedpm.expectation.layout import GroupLayout
from oedpm.expectation.margins import Margins
from oedpm.expectation.relations import (
    ALL_KNOWN,
    ANY_PATTERN,
    N_CASES,
    PARTNERS_UNKNOWN,
    SUITABLE_FACTOR,
    CasePredictors,
    Relations,
)
from oedpm.expectation.scales import LOG, PLAIN, TAIL_STDS, Scales, tail_gaps_of
from oedpm.expectation.trees import TreeGrower, candidate_splits, gaussian_leaf
from oedpm.kernels.conditional import descend_trees
from oedpm.stats.robust import column_quantiles

_FEWEST_ROWS = 8
_FEWEST_PEERS = 3  # training rows that must lie at or beyond a prediction, for it to have similar rows
_GROSS_RARITY = 4.0
_LEAST_SOUND_SHARE = 0.4
_MOST_PARTNERS = 5
_ROWS_WITHOUT_PARTNERS = 1000
_TRIMMED_SHARE = 0.05  # of the errors, when the scales are compared


def learn_relations(sample: np.ndarray, layout: GroupLayout, margins: Margins) -> Relations:
    """From a sample of the table's rows, (n_rows, n_columns)."""
    # A tree would gather rows with like errors into one leaf, and learn the errors as its range.
    numbers = layout.columns[: layout.n_numbers]
    is_sound = (margins.surprise(sample[:, numbers], numbers) <= _GROSS_RARITY).all(axis=1)
    is_sound |= is_sound.mean() < _LEAST_SOUND_SHARE
    return _Learner(layout.known(sample), is_sound, layout, margins.scales).relations()


class _Learner:
    def __init__(self, values: np.ndarray, is_sound: np.ndarray, layout: GroupLayout, scales: Scales) -> None:
        self.values, self.is_sound, self.layout, self.scales = values, is_sound, layout, scales
        n_numbers = layout.n_numbers
        self.Z = [layout.entries(values, scales, scale) for scale in (PLAIN, LOG)]
        self.gaussians, wrong = zip(*(fit_gaussian(Z, layout.owners) for Z in self.Z), strict=True)
        # On each scale, the rows as they serve to predict: without the cells that broke that fit.
        self.trusted = [Z.copy() for Z in self.Z]
        for Z, own in zip(self.trusted, wrong, strict=True):
            Z[:, :n_numbers][own] = np.nan
        filled = np.where(np.isnan(values), column_quantiles(values, (0.5,)), values)
        self.splits = candidate_splits(filled, np.arange(len(layout.columns)) >= n_numbers)
        self.covariances = [np.linalg.inv(gaussian.precision) for gaussian in self.gaussians]
        self.own_std = np.sqrt(np.abs([covariance.diagonal()[:n_numbers] for covariance in self.covariances]))
        self.nodes = [gaussian_leaf()]  # the tree of ANY_PATTERN
        shape = (N_CASES, n_numbers)
        self.predictors = CasePredictors(
            scale=np.zeros(shape, np.int64),
            root=np.zeros(shape, np.int64),
            std=np.zeros(shape),
            tail_gaps=np.full((2, *shape), TAIL_STDS),
            lowest=np.zeros(shape),
            highest=np.zeros(shape),
        )

    def relations(self) -> Relations:
        layout, predictors = self.layout, self.predictors
        given_all = self._conditionals(slice(None), [])
        for number in range(layout.n_numbers):
            self._learn(ALL_KNOWN, number, given_all, [])
            if partners := self._partners(number):
                fewer = self._conditionals(slice(_ROWS_WITHOUT_PARTNERS), partners)
                self._learn(PARTNERS_UNKNOWN, number, fewer, partners)
        plain, log = self.gaussians
        nodes, confusion = np.array(self.nodes), np.zeros(log.precision.shape)
        relations = Relations(layout, plain, log, self.own_std, predictors, nodes, self._offsets(), confusion)
        return replace(relations, confusion=self._confusion(relations))

    def _conditionals(self, rows: slice, hidden: list[int]) -> list[Conditional]:
        is_hidden = np.isin(self.layout.sources, hidden)
        return [
            gaussian.condition(np.where(is_hidden, np.nan, Z[rows]), self.layout.owners)
            for gaussian, Z in zip(self.gaussians, self.trusted, strict=True)
        ]

    def _partners(self, number: int) -> list[int]:
        """The few columns without which this one is predicted much less well, if there are such."""
        layout, scale = self.layout, self.predictors.scale[ALL_KNOWN, number]
        trials = np.where(np.arange(len(layout.columns))[:, None] == layout.sources, np.nan, 0.0)
        partners: list[int] = []
        for _ in range(_MOST_PARTNERS):
            std = self.gaussians[scale].condition(trials, layout.owners).std[:, number]
            partners.append(int(std.argmax()))
            if std.max() > SUITABLE_FACTOR * self.predictors.std[ALL_KNOWN, number]:
                return [partner for partner in partners if partner != number]
            if std.max() < 1.05 * std[number]:
                break
            trials[:, layout.sources == partners[-1]] = np.nan
        return []

    def _learn(self, case: int, number: int, conditionals: list[Conditional], hidden: list[int]) -> None:
        """Choose the scale that predicts this column better, and grow the tree of its errors."""
        n_rows, column = len(conditionals[0].mean), self.layout.columns[number]
        values = self.values[:n_rows, number]
        filled = np.flatnonzero((values == values) & self.is_sound[:n_rows])
        if len(filled) < _FEWEST_ROWS:
            return
        losses = [self._loss(scale, number, filled, conditionals[scale]) for scale in (PLAIN, LOG)]
        scale = LOG if losses[LOG] < losses[PLAIN] else PLAIN
        mean, std = (np.ascontiguousarray(part[:, number]) for part in conditionals[scale])
        usual_std = np.sort(std[filled])[len(filled) // 4]
        rows = filled[std[filled] <= SUITABLE_FACTOR * usual_std]
        allowed = ~np.isin(self.splits.columns, [number, *hidden])
        widening = (1 - min(len(self.layout.owners) / len(self.values), 0.5)) ** -0.5
        grower = TreeGrower(self.Z[scale][:n_rows, number], mean, std, self.splits, allowed, widening)
        root = grower.grow(rows, self.nodes)

        quantiles = np.empty((3, len(rows)))
        descend_trees(
            np.array(self.nodes),
            self.values,
            rows,
            np.full(len(rows), root),
            mean[rows],
            std[rows],
            quantiles,
        )
        ranges = self.scales.ranges(values[rows, None], quantiles[..., None], np.array(scale), column)
        predictions = np.sort(mean[filled])
        lowest, highest = predictions[_FEWEST_PEERS - 1] - usual_std, predictions[-_FEWEST_PEERS] + usual_std
        learnt = self.predictors
        learnt.root[case, number], learnt.std[case, number] = root, usual_std
        # The last case has no rows of its own, and borrows from the one before it.
        cases = [case, ANY_PATTERN]
        learnt.scale[cases, number], learnt.tail_gaps[:, cases, number] = scale, tail_gaps_of(ranges)
        learnt.lowest[cases, number], learnt.highest[cases, number] = lowest, highest

    def _loss(self, scale: int, number: int, rows: np.ndarray, conditional: Conditional) -> float:
        """The log of the usual error in the data's units: minus the log likelihood of a Laplace density."""
        errors = np.abs(self.Z[scale][rows, number] - conditional.mean[rows, number])
        slopes = self.scales.units_per_z(self.values[rows, number], scale, self.layout.columns[number])
        # Wrong cells must neither count in full against a scale, nor for it through their slope.
        n_trimmed = int(_TRIMMED_SHARE * len(rows))
        errors = np.minimum(errors, 2 * np.sort(errors)[-1 - n_trimmed])
        slopes = np.maximum(slopes, np.sort(slopes)[n_trimmed])
        return float(np.log(errors.mean() + 1e-12) + np.log(slopes).mean())

    def _offsets(self) -> np.ndarray:
        """A Gaussian over indicators gives their levels the wrong odds. These put the true shares in."""
        owners, mean = self.layout.owners, self.gaussians[LOG].mean
        offsets = np.zeros(len(owners))
        for column in np.unique(owners[owners >= 0]):
            entries = np.flatnonzero(owners == column)
            gaps = np.eye(len(entries)) - mean[entries]
            solved = np.linalg.solve(self.covariances[LOG][np.ix_(entries, entries)], gaps.T)
            offsets[entries] = np.log(np.maximum(mean[entries], 1e-9)) + (gaps * solved.T).sum(axis=1) / 2
        return offsets

    def _confusion(self, relations: Relations) -> np.ndarray:
        layout, confusion = self.layout, np.zeros_like(relations.confusion)
        if layout.n_numbers < len(layout.columns):
            odds = relations.level_odds(self.values, self.scales)
            for column in range(layout.n_numbers, len(layout.columns)):
                entries, rows = np.flatnonzero(layout.owners == column), self.values[:, column] >= 0
                likeliest = odds[rows][:, entries].argmax(axis=1)
                true = layout.levels[entries].searchsorted(self.values[rows, column])
                np.add.at(confusion, (entries[likeliest], entries[true]), 1)
        return confusion
