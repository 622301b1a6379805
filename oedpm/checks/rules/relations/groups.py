"""Pairs of columns in which rows that agree on one tend to agree on the other."""

from dataclasses import dataclass

import numpy as np

from oedpm.checks.cells import BLANK
from oedpm.checks.rules.base import FEW
from oedpm.checks.sample import Sample, once_per_sample
from oedpm.columns.roles import Role

MOST_COLUMNS = 80
MOST_PAIRS = 300
_FEWEST_COMPARED = 20  # rows
_SCREENED_ROWS = 2_000
_SCREEN_AGREEMENT = 0.3  # beyond chance, between one row of a group and the next


@dataclass(frozen=True)
class Groups:
    """The sample's rows grouped by `source`, and what each group holds in `target`.

    The arrays have one entry for each of the source's `levels`.
    """

    source: str
    target: str
    usual: np.ndarray  # the commonest of the target's levels
    n_usual: np.ndarray  # rows that hold it
    n_trusted: np.ndarray  # rows in which both cells are filled and not doubted
    n_compared: int  # rows with an earlier one in their group
    n_odd: int  # of those, the rows that lack their group's usual value
    chance_error_rate: float  # the share that lack the usual value of the whole column
    n_pairs_tried: int

    @property
    def error_rate(self) -> float:
        """The share of the compared rows that lack their group's usual value."""
        return self.n_odd / max(self.n_compared, 1)


@once_per_sample
def related_columns(sample: Sample) -> list[Groups]:
    """The pairs that pass a quick screen, among the first `MOST_COLUMNS` columns whose values repeat."""
    cells = sample.cells
    repeating = [
        column
        for column in sample.columns
        if column.role is not Role.NESTED and len(counts := cells.levels(column.name).counts) > 1
        if counts[counts > FEW].sum() >= max(_FEWEST_COMPARED, counts.sum() / 20)
    ]
    columns = sample.first(repeating, MOST_COLUMNS, "dependencies")
    levels = [cells.levels(column.name) for column in columns]
    codes = np.array(
        [np.where(cells.doubted[c.name], BLANK, own.codes) for c, own in zip(columns, levels, strict=True)]
    )
    chance = np.array([np.sum((own.counts / own.counts.sum()) ** 2) for own in levels])
    pairs = []
    for a, source in enumerate(columns):
        if not source.is_number or not source.decimals:  # a measurement names nothing
            agreement = (_agreement(codes, a) - chance) / (1 - chance)
            pairs += [(-agreement[b], a, b) for b in np.flatnonzero(agreement >= _SCREEN_AGREEMENT) if b != a]
    if len(pairs) > MOST_PAIRS:
        sample.remark(
            f"Looked for dependencies in only the {MOST_PAIRS} likeliest of {len(pairs):,} pairs of columns."
        )
    chosen = sorted(pair[1:] for pair in sorted(pairs)[:MOST_PAIRS])
    return [
        _groups(sample, columns[a].name, columns[b].name, codes[a], codes[b], len(columns) ** 2)
        for a, b in chosen
    ]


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


def _groups(
    sample: Sample, source: str, target: str, groups: np.ndarray, values: np.ndarray, n_tried: int
) -> Groups:
    n_groups, n_values = (len(sample.cells.levels(name).counts) for name in (source, target))
    is_trusted = (groups >= 0) & (values >= 0)
    groups, values = groups[is_trusted], values[is_trusted]
    pairs, counts = np.unique(groups * n_values + values, return_counts=True)
    order = np.lexsort((-counts, pairs // n_values))
    present, first = np.unique(pairs[order] // n_values, return_index=True)
    usual, n_usual = np.zeros((2, n_groups), np.int64)
    usual[present], n_usual[present] = pairs[order[first]] % n_values, counts[order[first]]
    n_trusted = np.bincount(groups, minlength=n_groups)
    is_compared = n_trusted[groups] > 1
    n_compared = int(is_compared.sum() - np.count_nonzero(n_trusted > 1))
    chance_errors = 1 - np.bincount(values[is_compared], minlength=1).max() / max(is_compared.sum(), 1)
    n_odd = int(n_trusted.sum() - n_usual.sum())
    return Groups(source, target, usual, n_usual, n_trusted, n_compared, n_odd, chance_errors, n_tried)
