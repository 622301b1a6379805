"""Pairs of columns in which rows that agree on one tend to agree on the other."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oedpm.checks.cells import BLANK, Cells, Column
from oedpm.checks.sample import Sample
from oedpm.columns.roles import Role
from oedpm.wording import shortened

MOST_COLUMNS = 80
MOST_PAIRS = 300
FEWEST_WITNESSES = 3  # rows that must agree before another is said to differ
_FEWEST_COMPARED = 20  # rows
_SCREENED_ROWS = 2_000
_SCREEN_AGREEMENT = 0.3  # beyond chance, between one row of a group and the next


@dataclass(frozen=True)
class Grouping:
    """The sample's rows grouped by their value of `source`, and what each group holds in `target`.

    The arrays have one entry for each value of `source`, and two more for the codes BLANK and UNSEEN.
    """

    sample: Sample
    source: Column
    target: Column
    usual: np.ndarray  # the code of the commonest target
    n_usual: np.ndarray  # rows that hold it
    n_trusted: np.ndarray  # rows whose target is filled and not blamed
    n_blank: np.ndarray
    n_rows: np.ndarray
    # Of the rows with an earlier one in their group, the share that lack their group's usual value,
    error_rate: float
    chance_error_rate: float  # and the share that lack the usual value of the whole column.
    n_compared: int

    def codes(self, cells: Cells) -> tuple[np.ndarray, np.ndarray]:
        """The codes of source and target. A blamed source counts as blank."""
        source, target = (cells.codes(c, self.sample.cells.vocabulary(c)) for c in (self.source, self.target))
        return np.where(cells.blamed[self.source.at], BLANK, source), target

    def usual_row(self, group: int) -> int:
        """A row of the sample whose target is the group's usual one."""
        return int(self.sample.cells.vocabulary(self.target).examples[self.usual[group]])

    def usual_text(self, group: int) -> str:
        return self.sample.cells.cell(self.target, self.usual_row(group))

    def evidence(self, cells: Cells, row: int, group: int) -> str:
        """As in: the other 49 rows with city "Paris" have "France"."""
        sample, n_usual, n_rows = self.sample, self.n_usual[group], self.n_rows[group]
        are_all_others = sample.is_whole and n_usual == n_rows - 1
        witnesses = (
            f"the other {sample.counted(n_usual)}" if are_all_others else sample.share(n_usual, n_rows)
        )
        usual = sample.cells.shown(self.target, self.usual_row(group))
        return f"{witnesses} with {shortened(self.source.name)} {cells.shown(self.source, row)} have {usual}"


def groupings(sample: Sample) -> Iterator[Grouping]:
    """Those pairs that pass a quick screen, from the first `MOST_COLUMNS` columns whose values repeat."""
    cells = sample.cells
    repeating = [
        column
        for column in sample.columns
        if column.role is not Role.NESTED and len(counts := cells.vocabulary(column).counts) > 1
        if counts[counts > FEWEST_WITNESSES].sum() >= max(_FEWEST_COMPARED, counts.sum() / 20)
    ]
    columns = sample.first(repeating, MOST_COLUMNS, "dependencies")
    codes = np.array([cells.codes(column, cells.vocabulary(column)) for column in columns])
    trusted = np.array([np.where(cells.blamed[c.at], -1, own) for c, own in zip(columns, codes, strict=True)])
    chance = np.array(
        [np.sum((own := cells.vocabulary(c).counts / 1.0) ** 2) / own.sum() ** 2 for c in columns]
    )
    pairs = []
    for a, source in enumerate(columns):
        values = cells.vocabulary(source).values
        if not source.is_number or np.array_equal(values, np.rint(values)):  # a measurement names nothing
            agreement = (_agreement(trusted, a) - chance) / (1 - chance)
            pairs += [(agreement[b], a, b) for b in np.flatnonzero(agreement >= _SCREEN_AGREEMENT) if b != a]
    remark = f"Looked for dependencies in only the {MOST_PAIRS} likeliest of {len(pairs):,} pairs of columns."
    if len(pairs) > MOST_PAIRS and remark not in sample.limits:
        sample.limits.append(remark)
    for _, a, b in sorted(pairs, reverse=True)[:MOST_PAIRS]:
        yield _grouping(
            sample, columns[a], columns[b], codes[a], codes[b], (trusted[a] >= 0) & (trusted[b] >= 0)
        )


def _agreement(codes: np.ndarray, source: int) -> np.ndarray:
    """For each column, how often two rows with the same `source` agree in it."""
    order = np.argsort(codes[source], kind="stable")
    own = codes[source, order]
    followed = np.flatnonzero((own[1:] == own[:-1]) & (own[1:] >= 0))
    followed = followed[:: len(followed) // _SCREENED_ROWS + 1]
    first, second = codes[:, order[followed]], codes[:, order[followed + 1]]
    are_filled = (first >= 0) & (second >= 0)
    return (are_filled & (first == second)).sum(axis=1) / np.maximum(
        are_filled.sum(axis=1), _FEWEST_COMPARED / 2
    )


def _grouping(
    sample: Sample,
    source: Column,
    target: Column,
    groups: np.ndarray,
    values: np.ndarray,
    is_trusted: np.ndarray,
) -> Grouping:
    n_groups, n_values = (len(sample.cells.vocabulary(column).counts) for column in (source, target))
    size = n_groups + 2
    own_groups, own_values = groups[is_trusted].astype(np.int64), values[is_trusted]
    pairs, counts = np.unique(own_groups * n_values + own_values, return_counts=True)
    order = np.lexsort((-counts, pairs // n_values))
    present, first = np.unique(pairs[order] // n_values, return_index=True)
    usual = np.full(size, -3)  # equal to no code
    usual[present] = pairs[order[first]] % n_values
    n_trusted = np.bincount(own_groups, minlength=size)
    is_compared = n_trusted[own_groups] > 1
    n_compared = int(is_compared.sum() - np.count_nonzero(n_trusted > 1))
    n_odd = np.count_nonzero(usual[own_groups] != own_values)
    chance_errors = 1 - np.bincount(own_values[is_compared], minlength=1).max() / max(is_compared.sum(), 1)
    n_usual = np.bincount(groups[usual[groups] == values], minlength=size)
    n_blank = np.bincount(groups[(groups >= 0) & (values == BLANK)], minlength=size)
    n_rows = np.bincount(groups[groups >= 0], minlength=size)
    error_rate = n_odd / max(n_compared, 1)
    return Grouping(
        sample,
        source,
        target,
        usual,
        n_usual,
        n_trusted,
        n_blank,
        n_rows,
        error_rate,
        chance_errors,
        n_compared,
    )
