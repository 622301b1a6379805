"""Keys: one column, or two or three together, whose values each name one row."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Self

import numpy as np

from oedpm import arrow
from oedpm.checks.cells import Cells
from oedpm.checks.column import Column
from oedpm.checks.rules.base import Basis, Breach, Scan, TableRule, most_exceptions
from oedpm.checks.rules.tables.repeats import (
    Repeats,
    RepeatScan,
    column_hashes,
    equal_pairs,
    row_hashes,
    with_places,
)
from oedpm.checks.sample import Sample, once_per_sample
from oedpm.columns.names import Hint, hint_of
from oedpm.columns.roles import Role
from oedpm.io.table import Table
from oedpm.wording import shortened

MOST_KEYS = 4  # each takes 8 bytes a row
_RARE_SHARE = 0.015  # with more repeats, the column names something that has several rows, such as an order
_MOST_LUCK = 0.05
_MOST_TRIPLED_SHARE = 0.03
_MOST_JOINT_COLUMNS = 10
# A joint key avoids far more equal pairs than independent columns would, and meets few of them.
_FEWEST_AVOIDED, _MOST_SHARE_MET, _MOST_SHARE_COPIED = 15, 0.05, 0.2


@dataclass(frozen=True, kw_only=True)
class Key(TableRule):
    """No two rows agree in all of these columns. Rows with a blank in them are not compared."""

    type = "key"
    kind = "key"
    key: tuple[str, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        return self.key

    def __str__(self) -> str:
        return f"{' and '.join(map(shortened, self.key))} name{'s' * (len(self.key) == 1)} one row"

    @classmethod
    def scans(cls, rules: Sequence[Self], table: Table, basis: Basis) -> Iterator[Scan]:
        return (RepeatScan(rule.key, 0, partial(rule._report, basis)) for rule in rules)

    def _report(self, basis: Basis, repeats: Repeats, cells: Cells) -> Iterator[Breach]:
        # A sample shows few of a large table's repeats, so only now is it known whether this is a key.
        if basis.source == "sampled" and not _are_rare(
            repeats.n_repeats, repeats.n_repeated, repeats.n_compared
        ):
            return
        n_once = repeats.n_compared - repeats.n_repeats - repeats.n_repeated
        column, *others = self.key
        own = f"{n_once:,} other {'combinations' if others else 'values'} occur once each"
        reason = own if basis.is_own else basis.support(self, str(self))
        for row, at, first in with_places(repeats, cells):
            rest = " and ".join(f"{shortened(name)} {cells.shown(name, at)}" for name in others)
            repeated = cells.shown(column, at) + f" with {rest}" * bool(rest)
            message = f"{repeated} is also on {basis.place} {first}, but {reason}"
            yield Breach(self, row, column, message)


def learn(sample: Sample) -> Iterator[Key]:
    """The columns of ids that hardly repeat, and the best joint key."""
    keys: list[tuple[str, ...]] = [
        (c.name,) for c in sample.first(_single_keys(sample), MOST_KEYS, "repeated keys")
    ]
    for key in filter(None, [*keys, joint_key(sample)]):
        n_repeats, _, n_rows = _count_repeats(sample, key)
        is_id = len(key) == 1 and sample.cells.columns[key[0]].role is Role.ID
        is_firm = n_repeats <= max(1, n_rows / 500) if is_id else not n_repeats and sample.is_whole
        yield Key(key=key, kept=n_rows - n_repeats, broken=n_repeats, level="error" if is_firm else "warning")


def row_key(sample: Sample) -> tuple[str, ...]:
    """The columns by which a person would name a row: an id that is never blank, or else a joint key."""
    ids = [column for column in _single_keys(sample) if column.role is not Role.NUMBER]
    ids = [column for column in ids if np.mean(sample.cells.blank(column.name)) <= _RARE_SHARE]
    ids.sort(key=lambda column: (column.role is not Role.ID, hint_of(column.name) is not Hint.ID))
    return (ids[0].name,) if ids else joint_key(sample)


@once_per_sample
def _single_keys(sample: Sample) -> list[Column]:
    return [
        c for c in sample.columns if _may_be_key(sample, c) and _are_rare(*_count_repeats(sample, (c.name,)))
    ]


def _may_be_key(sample: Sample, column: Column) -> bool:
    """Whether a column may be meant to name each row once: ids, e-mail addresses and counters."""
    if column.role is Role.TEXT:
        return bool(arrow.matches(sample.cells.text(column.name), r"\S+@\S+").mean() > 0.9)
    if column.is_amount and not column.decimals:
        # A measurement that fills half of its range would repeat by chance all the time.
        values = sample.cells.trusted(column.name)
        return bool(
            np.fmax.reduce(values) - np.fmin.reduce(values)
            < 2 * sample.n_table_rows * np.mean(values == values)
        )
    return column.role in (Role.ID, Role.COUNTER) and hint_of(column.name) is not Hint.POSTCODE


@once_per_sample
def joint_key(sample: Sample) -> tuple[str, ...]:
    """The fewest columns, such as a station and a day, that repeat together far less than by chance."""
    cells = sample.cells
    n_pairs, n_copies = math.comb(len(cells), 2), len(cells) - len(_originals(sample))
    matches = {
        column.name: equal_pairs(column_hashes(cells, column.name)) / n_pairs
        for column in sample.columns
        if not column.is_number or (not column.decimals and not _has_padded_twins(cells, column.name))
        if np.mean(cells.blank(column.name)) <= _RARE_SHARE
    }
    # Names and times come before counts, and of those the ones with the most values.
    names = sorted(
        (name for name in matches if 0 < matches[name] < 0.9),
        key=lambda n: (cells.columns[n].is_amount, matches[n]),
    )
    for size in (2, 3):
        found = []
        for key in combinations(names[:_MOST_JOINT_COLUMNS], size):
            by_chance = n_pairs * math.prod(matches[name] for name in key)
            if by_chance < _FEWEST_AVOIDED or not _are_rare(*(counts := _count_repeats(sample, key))):
                continue
            # Where the other columns follow from these, chance makes copies of whole rows.
            is_chance = n_copies > _MOST_SHARE_COPIED * by_chance
            if counts[0] <= max(_MOST_SHARE_MET * by_chance, 1) and not is_chance:
                found.append((counts[0], -by_chance, key))
        if found:
            key = _completed(sample, min(found)[2], {name: matches[name] for name in names})
            return tuple(sorted(key, key=lambda name: (not cells.columns[name].is_time, name)))
    return ()


def _has_padded_twins(cells: Cells, name: str) -> bool:
    """Whether equal numbers may be meant as different labels, as 0 and 00 are on shirts."""
    texts = cells.distinct(name)[0]
    return bool(arrow.matches(texts, "0+[0-9]+").any()) and len(texts) > len(cells.levels(name).counts)


def _completed(sample: Sample, key: tuple[str, ...], matches: dict[str, float]) -> tuple[str, ...]:
    """With one more column if that tells all repeats apart: a year, or a label that would not by luck.

    `matches` has the chance that two rows agree in each column.
    """
    n_repeats = _count_repeats(sample, key)[0]
    for name, match in matches.items() if n_repeats > 1 else ():
        column = sample.cells.columns[name]
        is_telling = column.is_time or (column.is_text and (1 - match) ** n_repeats < _MOST_LUCK)
        if is_telling and name not in key and not _count_repeats(sample, (*key, name))[0]:
            return *key, name
    return key


@once_per_sample
def _originals(sample: Sample) -> np.ndarray:
    """One of each set of equal rows. Copies of whole rows are another fault, and say nothing about keys."""
    _, first, counts = np.unique(
        row_hashes(sample.cells, list(sample.cells.columns)), return_index=True, return_counts=True
    )
    # Where many rows occur three times or more, they were not copied: the table has few combinations.
    is_by_nature = counts[counts > 2].sum() > most_exceptions(len(sample.cells), _MOST_TRIPLED_SHARE)
    return np.arange(len(sample.cells)) if is_by_nature else first


def _count_repeats(sample: Sample, key: Sequence[str]) -> tuple[int, int, int]:
    """The rows that repeat an earlier one's key, the keys that are repeated, and the rows that have one."""
    rows = _originals(sample)
    rows = rows[~np.any([sample.cells.blank(name)[rows] for name in key], axis=0)]
    ordered = np.sort(row_hashes(sample.cells, key)[rows])
    again = ordered[1:][ordered[1:] == ordered[:-1]]
    return len(again), len(np.unique(again)), len(rows)


def _are_rare(n_repeats: int, n_repeated: int, n_rows: int) -> bool:
    """Whether repeats are few, and are not all one value that stands for "none"."""
    return n_rows > 1 and n_repeats <= most_exceptions(n_rows, _RARE_SHARE) and n_repeated >= n_repeats / 10
