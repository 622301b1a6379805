"""Which columns are modelled together, and how they become the entries of a Gaussian."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from oedpm.expectation.scales import LOG, Scales
from oedpm.stored import require

MOST_RELATED_COLUMNS = 300
# A rarer category says too little about its rows, and counts as unknown when their other cells are judged.
_FEWEST_OF_LEVEL = 8
_MOST_LEVELS = 30
_ROWS_PER_ENTRY = 8
_MOST_ENTRIES = 64
_FEWEST_NUMBERS = 8


@dataclass(frozen=True)
class GroupLayout:
    """A group of columns: its numbers, then its categories, which have an indicator for each common level."""

    columns: Annotated[np.ndarray, np.int64, None]  # places in the table
    # For each entry, the place in `columns` of its category, or -1 for a number.
    owners: Annotated[np.ndarray, np.int64, "width"]
    levels: Annotated[np.ndarray, np.int64, "width"]  # for each entry, the code that it indicates, or -1

    @classmethod
    def of(cls, sample: np.ndarray, columns: np.ndarray, is_category: np.ndarray) -> "GroupLayout":
        """Of these columns, those that hold enough to learn from."""
        numbers = [at for at in columns[~is_category[columns]] if _n_filled(sample[:, at]) >= _FEWEST_NUMBERS]
        kept, owners, levels = list(numbers), [-1] * len(numbers), [-1] * len(numbers)
        for at in columns[is_category[columns]]:
            if common := _common_levels(sample[:, at]):
                owners += [len(kept)] * len(common)
                levels += common
                kept.append(at)
        return cls(*(np.array(part, np.int64) for part in (kept, owners, levels)))

    @cached_property
    def n_numbers(self) -> int:
        """They come first, among the columns and among the entries."""
        return int(np.count_nonzero(self.owners < 0))

    @cached_property
    def sources(self) -> np.ndarray:
        """For each entry, its place in `columns`."""
        return np.where(self.owners < 0, np.arange(len(self.owners)), self.owners)

    def validate_against(self, n_levels: np.ndarray) -> None:
        """Refuse a stored layout that does not suit columns with these numbers of categories."""
        columns, n_numbers, what = self.columns, self.n_numbers, "the related columns"
        require(((columns >= 0) & (columns < len(n_levels))).all(), what)
        require(np.array_equal(np.unique(self.sources), np.arange(len(columns))), what)
        require((self.owners[:n_numbers] < 0).all() and not n_levels[columns[:n_numbers]].any(), what)
        levels, owners = self.levels[n_numbers:], self.owners[n_numbers:]
        require(((levels >= 0) & (levels < n_levels[columns[owners]])).all(), what)

    def known(self, values: np.ndarray) -> np.ndarray:
        """The group's columns of a table's values, with NaN for a rare category too."""
        known = values.take(self.columns, axis=1)
        for at in range(self.n_numbers, len(self.columns)):
            known[~np.isin(np.ascontiguousarray(known[:, at]), self.levels[self.owners == at]), at] = np.nan
        return known

    def entries(self, known: np.ndarray, scales: Scales, scale: int) -> np.ndarray:
        """(n_rows, width), from what `known` gives."""
        n_numbers = self.n_numbers
        numbers = scales.to_scale(known[:, :n_numbers], scale, self.columns[:n_numbers])
        if n_numbers == len(self.owners):
            return numbers
        codes = known[:, self.owners[n_numbers:]]
        return np.hstack([numbers, np.where(np.isnan(codes), np.nan, codes == self.levels[n_numbers:])])


def group_columns(sample: np.ndarray, is_category: np.ndarray, scales: Scales) -> list[GroupLayout]:
    """Groups that are small enough for the rows at hand, with the most closely related columns together."""
    if sample.shape[1] > MOST_RELATED_COLUMNS:
        return []
    whole = GroupLayout.of(sample, np.arange(sample.shape[1]), is_category)
    # An indicator counts half: most rows have none to fit.
    sizes = np.bincount(whole.sources, np.where(whole.owners < 0, 1.0, 0.5))
    most = min(_MOST_ENTRIES, max(len(sample) // _ROWS_PER_ENTRY, min(8, len(sample) // 4)))
    groups = np.zeros(len(sizes), np.int64)
    if sizes.sum() > most:
        groups = _joined(_closeness(whole, sample, scales), sizes, most)
    layouts = (
        GroupLayout.of(sample, whole.columns[groups == group], is_category) for group in np.unique(groups)
    )
    return [layout for layout in layouts if len(layout.columns) > 1]


def _closeness(layout: GroupLayout, sample: np.ndarray, scales: Scales) -> np.ndarray:
    """For each pair of columns, the largest correlation between their entries."""
    Z = layout.entries(layout.known(sample), scales, LOG).clip(-3, 3)
    Z = np.nan_to_num(Z - np.nanmean(Z, axis=0))
    Z /= np.maximum(np.linalg.norm(Z, axis=0), 1e-12)
    starts = np.flatnonzero(np.diff(layout.sources, prepend=-1))
    return np.maximum.reduceat(np.maximum.reduceat(np.abs(Z.T @ Z), starts), starts, axis=1)


def _joined(closeness: np.ndarray, sizes: np.ndarray, most: int) -> np.ndarray:
    """Each column's group, by single linkage that stops at a size."""
    groups, size_of = list(range(len(sizes))), sizes.tolist()
    firsts, seconds = np.triu_indices(len(sizes), 1)
    order = np.argsort(-closeness[firsts, seconds], kind="stable")
    for first, second in zip(firsts[order].tolist(), seconds[order].tolist(), strict=True):
        kept, merged = groups[first], groups[second]
        if kept != merged and size_of[kept] + size_of[merged] <= most:
            size_of[kept] += size_of[merged]
            groups = [kept if group == merged else group for group in groups]
    return np.array(groups)


def _n_filled(values: np.ndarray) -> int:
    return int(np.count_nonzero(values == values))


def _common_levels(codes: np.ndarray) -> list[int]:
    counts = np.bincount(codes[codes >= 0].astype(np.int64))
    commonest = np.argsort(-counts, kind="stable")[:_MOST_LEVELS]
    return sorted(int(code) for code in commonest if counts[code] >= _FEWEST_OF_LEVEL)
