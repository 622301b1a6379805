"""Report columns that were constant, or always filled, in the reference and no longer are.

The detector cannot see either change: it leaves a constant column out, and judges a row by its filled cells.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from oedpm.columns.features import UNSEEN, CategoryFeature, Feature, NumberFeature
from oedpm.columns.labels import is_label_name
from oedpm.columns.plan import ColumnPlan
from oedpm.columns.profile import Profile
from oedpm.columns.roles import Role
from oedpm.columns.survey import PROBE_ROWS, Survey
from oedpm.columns.tally import CellTally
from oedpm.io.notes import Topic
from oedpm.io.table import Table
from oedpm.stored import Sizes, require
from oedpm.wording import listed, quoted, shortened

# The kinds of cell whose shares are compared with the reference's, and what a column is said to be in them.
_KINDS = {
    "empty": "empty",
    "stray": "not a number",
    "code": 'a code for "missing"',
    "infinite": "infinite",
    "unseen": "a new category",
}
_FALSE_ALARM = 0.001  # of naming any column of a table that has not shifted
_LEAST_RISE = 0.02  # in a share: long tables would otherwise show shifts too small to matter
_FEWEST_ROWS_OF_BATCH = 20  # that must all have another value, before a constant is taken to name the batch
_NOT_WATCHED = (Role.EMPTY, Role.LABEL, Role.EXCLUDED, Role.NOT_CHOSEN, Role.EARLIER_RESULT)
_BATCH_NAMES = Topic("constant columns")

Tallies = Mapping[str, Mapping[str, CellTally]]  # by kind of cell, then by column


@dataclass(frozen=True)
class ColumnWatch:
    """What the reference's columns were like, beyond what the detector learned of them."""

    constants: tuple[CategoryFeature, ...]  # unmodelled columns of one value, which may be the empty cell
    filled: tuple[str, ...]  # unmodelled columns that had no empty cell
    shares: Annotated[np.ndarray, np.float64, "n_columns", len(_KINDS)]  # of the modelled columns' cells
    n_rows: int

    @classmethod
    def of(
        cls, survey: Survey, plan: ColumnPlan, readings: Sequence[np.ndarray], codes: Mapping[int, np.ndarray]
    ) -> "ColumnWatch":
        """From the reference's survey, and the readings and the codes for "missing" of its sample."""
        profiles = dict(zip(plan.all_columns, survey.profiles, strict=True))
        constants = [
            CategoryFeature(name, (_only_value(profiles[name]),))
            for name, why in plan.unused.items()
            if why == Role.CONSTANT.value or (why == Role.EMPTY.value and not is_label_name(name))
        ]
        filled = [n for n in plan.unused if plan.roles[n] not in _NOT_WATCHED and not profiles[n].n_missing]
        shares = [
            _shares(feature, profiles[feature.column], reading, codes.get(at))
            for at, (feature, reading) in enumerate(zip(plan.features, readings, strict=True))
        ]
        return cls(tuple(constants), tuple(filled), np.array(shares), len(readings[0]))

    def validate(self, _sizes: Sizes) -> None:
        """Raise ValueError unless the shares and the constants are possible."""
        require(0 < self.n_rows < 2**53 and ((self.shares >= 0) & (self.shares <= 1)).all(), "the shares")
        require(all(len(constant.levels) == 1 for constant in self.constants), "the constant columns")

    def matched(self, table: Table, names: Mapping[str, str]) -> "ColumnWatch":
        """The watch on those of its columns that `table` has, under the `names` that they have there.

        A constant that has changed in every row, such as the month of a monthly file, is noted and dropped.
        """
        constants = [replace(c, column=names[c.column]) for c in self.constants if c.column in names]
        head = list(table.head(PROBE_ROWS)) if constants else []
        n_rows, changed = sum(map(len, head)), []
        for constant in constants if n_rows >= _FEWEST_ROWS_OF_BATCH else []:
            at = table.names.index(constant.column)
            if all((constant.read(batch.columns[at]) == UNSEEN).all() for batch in head):
                changed.append(constant)
        if changed:
            described = [f"{shortened(c.column)} ({always(c)})" for c in changed]
            table.notes[_BATCH_NAMES] = (
                f"These columns were constant in the reference, and have shifted to other values in all of "
                f"the first {n_rows} rows: {listed(described)}. They may name the batch, so they flag no row."
            )
        filled = tuple(names[name] for name in self.filled if name in names)
        return replace(self, constants=tuple(c for c in constants if c not in changed), filled=filled)

    def notes(self, features: Sequence[Feature], tallies: Tallies, n_rows: int, place: str) -> list[str]:
        """What has changed in a table of `n_rows` rows, given the tallies of its cells."""
        before = {(name, "empty"): 0.0 for name in self.filled}
        for feature, shares in zip(features, self.shares.tolist(), strict=True):
            before |= {(feature.column, kind): share for kind, share in zip(_KINDS, shares, strict=True)}
        shifted, emptied = [], []
        for (column, kind), share in before.items():
            if not (tally := tallies[kind].get(column)):
                continue
            if _has_risen(share, self.n_rows, tally.count / n_rows, n_rows, len(before)):
                then = f"{100 * share:.2g}%" if 0 < share < 0.1 else f"{share:.0%}" if share else "none"
                shifted.append(
                    f"{shortened(column)} is {_KINDS[kind]} in {tally.count / n_rows:.0%} of the rows, "
                    f"against {then}"
                )
            elif kind == "empty" and not share:
                emptied.append(_located(column, tally, place))
        changed = [
            f"{_located(constant.column, tally, place)}, which was {always(constant)}"
            for constant in self.constants
            if (tally := tallies["changed"].get(constant.column))
        ]
        sentences = {
            "Columns have shifted from the reference: {}. If that is expected, take a newer one.": shifted,
            "Always filled in the reference, but not here: {}.": emptied,
            "Constant in the reference, but not here: {}.": changed,
        }
        return [sentence.format(listed(parts)) for sentence, parts in sentences.items() if parts]


def always(constant: CategoryFeature) -> str:
    """What a constant column held in the reference, in words."""
    return f"always {quoted(constant.levels[0]) if constant.levels[0] else 'empty'}"


def _located(column: str, tally: CellTally, place: str) -> str:
    how_many = "" if tally.count == 1 else f"{tally.count:,} rows, from "
    return f"{shortened(column)} ({how_many}{place} {tally.examples[0][0]})"


def _only_value(profile: Profile) -> str:
    levels = profile.filled_levels()
    return profile.spellings[levels[0]] if levels else ""


def _shares(feature: Feature, profile: Profile, reading: np.ndarray, codes: np.ndarray | None) -> list[float]:
    """The share of a new row's cells that should be of each of _KINDS."""
    if isinstance(feature, NumberFeature):
        n_empty, n_stray = profile.n_missing, profile.strays.count
        coded = 0.0 if codes is None else codes.mean()
        return [n_empty / profile.n_rows, n_stray / profile.n_rows, coded, np.isinf(reading).mean(), 0.0]
    n_once = sum(count == 1 for level, count in profile.level_counts.items() if level)
    return [profile.level_counts[""] / profile.n_rows, 0.0, 0.0, 0.0, n_once / profile.n_rows]


def _has_risen(before: float, n_before: int, now: float, n_now: int, n_tests: int) -> bool:
    """Whether a share has risen by more than chance would, by a likelihood ratio of Poisson counts."""
    if now < before + _LEAST_RISE:
        return False
    pooled = (before * n_before + now * n_now) / (n_before + n_now)
    evidence = sum(
        n * share * math.log(share / pooled) for share, n in ((before, n_before), (now, n_now)) if share
    )
    return evidence > math.log(n_tests / _FALSE_ALARM)
