"""Rows that repeat an earlier row, in tables where chance would not make them."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from oedpm.checks.cells import Cells, Column
from oedpm.checks.findings import Flags, Rule, Words
from oedpm.checks.hashing import cell_hashes
from oedpm.checks.repeats import Repeats
from oedpm.checks.sample import Sample
from oedpm.columns.roles import Role
from oedpm.wording import listed

_MOST_BY_CHANCE = 0.05  # of the repeats
_MOST_BY_CHANCE_OF_SEVERAL = 0.3  # of those beyond the second, since chance seldom exceeds its mean so far
_MOST_KEY_COLUMNS = 8  # among which two or three may name a row together
_FEWEST_AVOIDED, _MOST_SHARE_MET = 20, 0.25  # of the equal pairs that chance would give such a key
_COMMON_SHARE = 0.1  # where more rows repeat, that is the table's nature, unless a part was pasted twice
_KEY_SHARE = 0.93  # of distinct values; neighbours in such a column were counted off, not drawn by chance
_PASTED_COPIES = 1.2  # repeats for each repeated row


def learn(sample: Sample) -> Iterator[Rule]:
    repeats = sample.repeated_rows
    if repeats is None or not repeats.n_repeats:
        return
    is_common = repeats.n_repeats > _COMMON_SHARE * repeats.n_filled
    if is_common and repeats.n_repeats > _PASTED_COPIES * repeats.n_repeated:
        return
    hashes = [cell_hashes(sample.cells.batch.columns[column.at], column.at) for column in repeats.columns]
    allowed = max(_MOST_BY_CHANCE * repeats.n_repeats, _MOST_BY_CHANCE_OF_SEVERAL * (repeats.n_repeats - 2))
    if _pairs_by_chance(sample, repeats, hashes) > allowed and not _has_joint_key(hashes):
        return
    counters = [column.name for column in sample.columns if column.role is Role.COUNTER]
    is_partial = len(sample.columns) < len(sample.table.names)
    extent = f"{' in the checked columns' * is_partial}{f', apart from {listed(counters)}' * bool(counters)}"
    keys = [key.columns[0] for key in sample.repeated_keys]

    def rule(cells: Cells) -> Iterator[Flags]:
        earlier = repeats.earlier_places(cells)

        def describe(row: int) -> Words:
            return Words(f"the same as {sample.table.place} {earlier[row]}{extent}")

        yield Flags(None, np.flatnonzero(earlier >= 0), 0.7 if counters else 0.85, describe, also=keys)

    yield rule


def _has_joint_key(hashes: list[np.ndarray]) -> bool:
    """Whether some columns, such as a shop and a day, avoid repeating together far more than chance would."""
    columns, n_pairs = hashes[:_MOST_KEY_COLUMNS], math.comb(len(hashes[0]), 2)
    n_equal_rows = _equal_pairs(np.add.reduce(hashes))
    least = max(_FEWEST_AVOIDED, n_equal_rows / _MOST_SHARE_MET)
    matches = [_equal_pairs(own) / n_pairs for own in columns]
    return any(
        n_pairs * math.prod(matches[at] for at in key) >= least
        and _equal_pairs(np.add.reduce([columns[at] for at in key])) == n_equal_rows
        for size in (2, 3)
        for key in combinations(range(len(columns)), size)
    )


def _pairs_by_chance(sample: Sample, repeats: Repeats, hashes: list[np.ndarray]) -> float:
    """How many pairs of equal rows to expect if no row was copied. `hashes` has an array for each column."""
    whole = np.add.reduce(hashes)
    n_pairs, n_equal = len(whole) * (len(whole) - 1) / 2, _equal_pairs(whole)
    matches = np.array([_equal_pairs(own) / n_pairs for own in hashes])
    expected = n_pairs * float(np.prod(matches))
    # Related columns match more often than independent ones. Rows that differ in one cell show how much more.
    for own, match in zip(hashes, matches, strict=True):
        if match < 0.9:
            expected = max(expected, (_equal_pairs(whole - own) - n_equal) * match / (1 - match))
    for column, own in zip(repeats.columns, hashes, strict=True):
        expected = max(expected, _near_misses(sample, column, whole - own) / 2)
    return expected * (sample.n_table_rows / len(whole)) ** 2


def _near_misses(sample: Sample, column: Column, rest: np.ndarray) -> float:
    """Pairs of rows with the same `rest` and neighbouring values, which are twice as likely as equal ones."""
    vocabulary = sample.cells.vocabulary(column)
    if column.is_text or not 2 < len(vocabulary.counts) < _KEY_SHARE * len(rest):
        return 0.0
    ranks = sample.cells.codes(column, vocabulary)
    own = rest[ranks >= 0] + ranks[ranks >= 0].astype(np.uint64)
    return _equal_pairs(np.concatenate([own, own + np.uint64(1)])) - 2 * _equal_pairs(own)


def _equal_pairs(hashes: np.ndarray) -> float:
    counts = np.unique(hashes, return_counts=True)[1]
    return float(counts @ (counts - 1)) / 2
