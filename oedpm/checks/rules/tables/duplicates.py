"""Rows that repeat an earlier row, in tables where chance would not make them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.rules.base import Basis, Breach, Scan, TableRule
from oedpm.checks.rules.relations.dependency import Dependency
from oedpm.checks.rules.relations.formula import Formula
from oedpm.checks.rules.tables.keys import joint_key
from oedpm.checks.rules.tables.repeats import (
    Repeats,
    RepeatScan,
    column_hashes,
    equal_pairs,
    row_hashes,
    with_places,
)
from oedpm.checks.sample import Sample
from oedpm.columns.roles import Role
from oedpm.io.table import Table
from oedpm.wording import listed

_MOST_BY_CHANCE = 0.05  # of the repeats
_MOST_BY_CHANCE_OF_SEVERAL = 0.3  # of those beyond the second, since chance seldom exceeds its mean so far
_COMMON_SHARE = 0.1  # where more rows repeat, that is the table's nature, unless a part was pasted twice
_PASTED_COPIES = 1.2  # repeats for each repeated row
_KEY_SHARE = 0.93  # of distinct values; neighbours in such a column were counted off, not drawn by chance
_NEAR_STEPS = 4
_MOST_BLANK_SHARE = 0.75  # of a row's cells; emptier rows are alike for want of content


@dataclass(frozen=True, kw_only=True)
class DistinctRows(TableRule):
    """No two rows agree in all of these columns."""

    type = "distinct_rows"
    kind = "duplicate"
    compared: tuple[str, ...]
    chance: float = 0.0  # that two rows which are no copies agree all the same

    @property
    def columns(self) -> tuple[str, ...]:
        return self.compared

    def __str__(self) -> str:
        return "no row repeats another"

    @classmethod
    def scans(cls, rules: Sequence[Self], table: Table, basis: Basis) -> Iterator[Scan]:
        for rule in rules:
            yield RepeatScan(
                rule.compared, _MOST_BLANK_SHARE * len(rule.compared), partial(rule._report, basis)
            )

    def _report(self, basis: Basis, repeats: Repeats, cells: Cells) -> Iterator[Breach]:
        n_repeats, by_chance = repeats.n_repeats, self.chance * repeats.n_compared**2 / 2
        is_common = (
            n_repeats > _COMMON_SHARE * repeats.n_compared and n_repeats > _PASTED_COPIES * repeats.n_repeated
        )
        if by_chance > max(_MOST_BY_CHANCE * n_repeats, _MOST_BY_CHANCE_OF_SEVERAL * (n_repeats - 2)) or (
            is_common and basis.is_own
        ):
            return
        others = [name for name in cells.names if name not in self.compared]
        extent = f", apart from {listed(others, 4)}" if others else ""
        for row, _, first in with_places(repeats, cells):
            message = f"the same as {basis.place} {first}{extent}"
            yield Breach(self, row, "", message, covered_columns=cells.names, covered_rows=np.array([row]))


def learn(sample: Sample) -> Iterator[DistinctRows]:
    """The rule, with the chance that it is broken by accident. A row counter is not compared."""
    compared = tuple(c.name for c in sample.columns if c.role is not Role.COUNTER)
    if not compared:
        return
    chance = 0.0 if joint_key(sample) else _chance_of_agreeing(sample, _free(sample, compared))
    if chance * sample.n_table_rows < _COMMON_SHARE:
        yield DistinctRows(compared=compared, chance=float(f"{chance:.2g}"), level="warning")


def _free(sample: Sample, names: Sequence[str]) -> list[str]:
    """Without the columns that follow from the others, whose agreeing is no further coincidence."""
    free = list(names)
    for rule in sample.rules:
        follower = (
            rule.result if isinstance(rule, Formula) else rule.target if isinstance(rule, Dependency) else ""
        )
        if follower and set(rule.columns) <= set(free):
            free.remove(follower)
    return free


def _chance_of_agreeing(sample: Sample, names: Sequence[str]) -> float:
    """The chance that two rows agree in these columns if no row was copied."""
    cells = sample.cells
    whole, n_pairs = row_hashes(cells, names), len(cells) * (len(cells) - 1) / 2
    n_equal, hashes = equal_pairs(whole), [column_hashes(cells, name) for name in names]
    matches = np.array([equal_pairs(own) / n_pairs for own in hashes])
    expected = n_pairs * float(np.prod(matches))
    # Related columns match more often than independent ones. Rows that differ in one cell show how much more.
    for name, own, match in (
        zip(names, hashes, matches, strict=True) if n_equal or not sample.is_whole else ()
    ):
        if match < 0.9:
            expected = max(expected, (equal_pairs(whole - own) - n_equal) * match / (1 - match))
        expected = max(expected, _near_misses(cells, name, whole - own) / 2)
    return expected / n_pairs


def _near_misses(cells: Cells, name: str, rest: np.ndarray) -> float:
    """Pairs of rows with the same `rest` and neighbouring values, which are twice as likely as equal ones."""
    ranks, counts, _ = cells.levels(name)
    if cells.columns[name].decimals and len(counts) >= _KEY_SHARE * len(rest):
        return _near_measurements(cells.values(name) * 10.0 ** cells.columns[name].decimals, rest)
    if cells.columns[name].is_text or not 2 < len(counts) < _KEY_SHARE * len(rest):
        return 0.0
    own = rest[ranks >= 0] + ranks[ranks >= 0].astype(np.uint64)
    return equal_pairs(np.concatenate([own, own + np.uint64(1)])) - 2 * equal_pairs(own)


def _near_measurements(steps: np.ndarray, rest: np.ndarray) -> float:
    """The same for values that seldom repeat: pairs up to a few steps of the last decimal apart, per step."""
    is_known = np.abs(steps) < 2**53
    own = rest[is_known] + np.rint(steps[is_known]).astype(np.int64).view(np.uint64)
    shifted = (np.concatenate([own, own + np.uint64(shift)]) for shift in range(1, _NEAR_STEPS + 1))
    return sum(map(equal_pairs, shifted)) / _NEAR_STEPS - 2 * equal_pairs(own)
