"""What a group of columns has learnt about each of its columns, given the others."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np

from oedpm.expectation.gaussian import Gaussian
from oedpm.expectation.layout import GroupLayout
from oedpm.expectation.scales import LOG, PLAIN, Scales, validate_tails
from oedpm.kernels.conditional import FIRST_CHILD, NODE_FIELDS, ON_PREDICTION, SPLIT_COLUMN, descend_trees
from oedpm.stored import Inline, Sizes, require

# A number has a predictor for each of these cases. A row takes the first that suits what is known of it.
ALL_KNOWN, PARTNERS_UNKNOWN, ANY_PATTERN = range(3)
N_CASES = 3
# A predictor suits a row whose standard deviation is within this factor of the one that it was learnt at.
SUITABLE_FACTOR = 1.4
# A row says nothing about a cell if it leaves this share of the standard deviation of the column.
_UNINFORMED = 0.9


@dataclass(frozen=True)
class CasePredictors:
    """How each number of a group is predicted in each case."""

    scale: Annotated[np.ndarray, np.int64, N_CASES, "n_numbers"]
    root: Annotated[np.ndarray, np.int64, N_CASES, "n_numbers"]  # of the range tree
    # The Gaussian's, in the rows that the tree was grown on; 0 if there is no tree.
    std: Annotated[np.ndarray, np.float64, N_CASES, "n_numbers"]
    tail_gaps: Annotated[np.ndarray, np.float64, 2, N_CASES, "n_numbers"]  # one such array for each tail
    # The predictions, as z, between which there were enough training rows to speak of similar ones.
    lowest: Annotated[np.ndarray, np.float64, N_CASES, "n_numbers"]
    highest: Annotated[np.ndarray, np.float64, N_CASES, "n_numbers"]


class CellPrediction(NamedTuple):
    """The predicted quantiles of some cells, and how far each can be trusted."""

    quantiles: np.ndarray  # (3, n_cells), as z
    scale: np.ndarray
    tail_gaps: np.ndarray  # (2, n_cells)
    has_peers: np.ndarray
    is_informed: np.ndarray  # if not, the column's own range is the better answer


@dataclass(frozen=True)
class Relations:
    """Predicts the columns of one group: a Gaussian on each scale, and quantile trees for its errors."""

    layout: Annotated[GroupLayout, Inline()]
    plain: Annotated[Gaussian, Inline("plain_")]
    log: Annotated[Gaussian, Inline("log_")]
    own_std: Annotated[np.ndarray, np.float64, 2, "n_numbers"]  # on each scale, given nothing
    predictors: Annotated[CasePredictors, Inline()]
    nodes: Annotated[np.ndarray, np.float64, None, NODE_FIELDS]
    # For each entry: turns the Gaussian's log density into log odds of the level.
    level_offsets: Annotated[np.ndarray, np.float64, "width"]
    # The training rows by the likeliest level, given their other cells, and by the true one.
    confusion: Annotated[np.ndarray, np.float64, "width", "width"]

    def validate(self, sizes: Sizes) -> None:
        """Refuse stored trees that would lead the kernel astray. A child before its parent makes it loop."""
        nodes, roots, what = self.nodes, self.predictors.root, "the expected values"
        children, columns = nodes[:, FIRST_CHILD], nodes[:, SPLIT_COLUMN]
        is_later = (children >= np.arange(len(nodes)) + 1) & (children <= len(nodes) - 2)
        require(((children == 0) | is_later).all() and ((roots >= 0) & (roots < len(nodes))).all(), what)
        require(np.isin(columns, np.arange(ON_PREDICTION, len(self.layout.columns))).all(), what)
        require(sizes["n_numbers"] == self.layout.n_numbers and (self.confusion >= 0).all(), what)
        validate_tails(self.predictors.scale, self.predictors.tail_gaps)

    def predict(
        self, known: np.ndarray, scales: Scales, rows: np.ndarray, numbers: np.ndarray
    ) -> CellPrediction:
        """For the cells known[rows, numbers], given the other cells of their rows."""
        layout, predictors = self.layout, self.predictors
        cells = rows * len(layout.owners) + numbers
        mean, std = np.ones((2, 2, len(cells)))
        for scale, gaussian in self.gaussians_in_use.items():
            found = gaussian.condition(layout.entries(known, scales, scale), layout.owners)
            mean[scale], std[scale] = found.mean.take(cells), found.std.take(cells)
        chosen, is_informed = self.choose_predictors(std, numbers)
        scales_used = predictors.scale.take(chosen)
        centre, spread = on_scale(mean, scales_used), on_scale(std, scales_used)
        quantiles = np.empty((3, len(cells)))
        descend_trees(self.nodes, known, rows, predictors.root.take(chosen), centre, spread, quantiles)
        return CellPrediction(
            quantiles,
            scales_used,
            predictors.tail_gaps.reshape(2, -1).take(chosen, axis=1),
            (centre >= predictors.lowest.take(chosen)) & (centre <= predictors.highest.take(chosen)),
            is_informed,
        )

    @cached_property
    def gaussians_in_use(self) -> dict[int, Gaussian]:
        """By scale, those on which some tree was grown."""
        used = self.predictors.scale[self.predictors.std > 0]
        return {scale: own for scale, own in ((PLAIN, self.plain), (LOG, self.log)) if scale in used}

    def choose_predictors(self, std: np.ndarray, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's flat place in `predictors`, and whether its row says anything about it.

        `std`, (2, n_cells), has the Gaussians' standard deviations of the cells, by scale.
        """
        predictors, n_numbers = self.predictors, self.layout.n_numbers
        all_known, partners_unknown = (
            predictors.std[case].take(numbers) / on_scale(std, predictors.scale[case].take(numbers))
            for case in (ALL_KNOWN, PARTNERS_UNKNOWN)
        )
        suits = (partners_unknown * SUITABLE_FACTOR >= 1) & (partners_unknown <= SUITABLE_FACTOR)
        case = np.where(
            all_known * SUITABLE_FACTOR >= 1, ALL_KNOWN, np.where(suits, PARTNERS_UNKNOWN, ANY_PATTERN)
        )
        chosen = case * n_numbers + numbers
        scale = predictors.scale.take(chosen)
        is_narrower = on_scale(std, scale) < _UNINFORMED * self.own_std.take(scale * n_numbers + numbers)
        return chosen, (case != ANY_PATTERN) | is_narrower

    def level_odds(self, known: np.ndarray, scales: Scales) -> np.ndarray:
        """(n_rows, width): each level's log odds given the other columns, up to a constant for its column."""
        layout = self.layout
        Z = layout.entries(known, scales, LOG)
        odds = self.log.condition(Z, layout.owners).mean
        for column in range(layout.n_numbers, len(layout.columns)):
            if len(rows := np.flatnonzero(np.isnan(known[:, column]))):
                # The odds come as changes from a level that is present, and any level will do for that.
                entries = np.flatnonzero(layout.owners == column)
                trial = Z[rows]
                trial[:, entries] = entries == entries[0]
                odds[rows[:, None], entries] = self.log.condition(trial, layout.owners).mean[:, entries]
        return odds + self.level_offsets


def on_scale(by_scale: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Of each cell's two values, (2, n_cells), that of its scale."""
    return np.where(scale, by_scale[LOG], by_scale[PLAIN])
