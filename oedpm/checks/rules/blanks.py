"""Blanks in a column that is otherwise filled, or where rows of the same thing have a value."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.checks.cells import Cells
from oedpm.checks.kinds import Level
from oedpm.checks.rules.base import FEW, Basis, Outcome, RowRule, most_exceptions
from oedpm.checks.rules.exceptions import RuleWithExceptions, exempt, explaining_categories
from oedpm.checks.rules.relations.groups import Groups, related_columns
from oedpm.checks.sample import Sample
from oedpm.columns.roles import MOST_LEVELS
from oedpm.wording import quoted, shortened

_RARE_SHARE = 0.02
_MOST_BLANK_SHARE = 0.4  # beyond it, a blank is the column's way to say "none"
_MOST_CHANCE_RATIO = 0.1  # of a dependency's errors to those of guessing the column's usual value
# Where that guess is nearly always wrong, a value that half of a thing's rows agree on shows that it has one.
_VARIED, _MOST_ERROR_RATE = 0.8, 0.5
_MOST_BLANK_IN_GROUP = 0.75
_FEWEST_FOR_A_WARNING = 10  # filled rows of the usual thing
_FEWEST_IN_A_SPELL = 10


@dataclass(frozen=True, kw_only=True)
class Filled(RuleWithExceptions):
    """A column has a value in every row."""

    type = "filled"
    kind = "blank"
    column: str

    @property
    def columns(self) -> tuple[str, ...]:
        return self.column, *self.unless

    def __str__(self) -> str:
        return f"{shortened(self.column)} is filled"

    def apply(self, cells: Cells) -> Outcome:
        return self.outcome(cells, np.ones(len(cells), bool), cells.blank(self.column))

    def message(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        own = f"{basis.share(self.kept, self.kept + self.broken)} have a value{self.scope}"
        return f"{_named(cells, column, row)}, but {own if basis.is_own else basis.support(self, str(self))}"


@dataclass(frozen=True, kw_only=True)
class FilledInGroups(RowRule):
    """A column has a value wherever another names a thing that is known to have one."""

    type = "filled_in_groups"
    kind = "blank"
    column: str
    by: str
    counts: dict[str, tuple[int, int]]  # for each such thing, its rows with a value and all its rows

    @property
    def columns(self) -> tuple[str, ...]:
        return self.column, self.by

    def __str__(self) -> str:
        return f"{shortened(self.column)} is filled for a known {shortened(self.by)}"

    @cached_property
    def _things(self) -> pa.Array:
        return arrow.strings(self.counts)

    def apply(self, cells: Cells) -> Outcome:
        is_known = cells.codes(self.by, self._things) >= 0
        return Outcome(is_known, is_known & cells.blank(self.column))

    def message(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        n_filled, n_rows = self.counts[self._things[cells.codes(self.by, self._things)[row]].as_py()]
        thing = f"{shortened(self.by)} {cells.shown(self.by, row)}"
        return f"{_named(cells, column, row)}, but {basis.share(n_filled, n_rows)} with {thing} have a value"


def _named(cells: Cells, column: str, row: int) -> str:
    text = cells.written(column)[row].strip()
    return f"{quoted(text)} stands for no value" if text else "blank"


def learn(sample: Sample) -> Iterator[RowRule]:
    """Rules for the columns that are nearly always filled, and for those whose blanks other rows can fill."""
    cells, everywhere = sample.cells, np.ones(len(sample.cells), bool)
    for column in sample.columns:
        name, is_blank = column.name, cells.blank(column.name)
        n_blank = np.count_nonzero(is_blank)
        if n_blank > _MOST_BLANK_SHARE * len(cells):
            continue
        unless = explaining_categories(sample, is_blank, everywhere, (name,), least_share=1)
        # A kind of row may have no such value. One of many sources or clerks has only left it out.
        is_natural = any(len(cells.levels(other).counts) <= MOST_LEVELS for other in unless)
        if n_blank and not is_natural and not _comes_in_spells(sample, is_blank):
            known = [
                groups
                for groups in related_columns(sample)
                if groups.target == name and _shows_a_value(sample, groups)
            ]
            if known:
                yield _filled_in(sample, max(known, key=partial(_merit, cells)))
        is_tested = ~exempt(cells, unless)
        if np.count_nonzero(is_blank & is_tested) <= most_exceptions(
            np.count_nonzero(is_tested), _RARE_SHARE
        ):
            yield Filled(column=name, unless=unless, level="note" if n_blank else "warning")


def _comes_in_spells(sample: Sample, is_blank: np.ndarray) -> bool:
    """Whether the blanks lie together in time, as in a column that starts late or was dropped."""
    cells, n_blank = sample.cells, np.count_nonzero(is_blank)
    times = [cells.values(column.name) for column in sample.columns if column.is_time]
    for time in times or [cells.rows]:
        in_order = is_blank[np.lexsort((is_blank, time))]
        if n_blank >= _FEWEST_IN_A_SPELL and np.count_nonzero(in_order[1:] != in_order[:-1]) <= 2:
            return True
    return False


def _shows_a_value(sample: Sample, groups: Groups) -> bool:
    if groups.error_rate <= _MOST_CHANCE_RATIO * groups.chance_error_rate:
        return True
    is_varied = groups.chance_error_rate > _VARIED and not sample.cells.columns[groups.target].is_number
    return is_varied and groups.error_rate <= _MOST_ERROR_RATE


def _merit(cells: Cells, groups: Groups) -> float:
    """Higher for a source that more rows agree with, and that is filled where the target is not."""
    return (groups.n_compared - groups.n_odd) * (~cells.blank(groups.source))[
        cells.blank(groups.target)
    ].mean()


def _filled_in(sample: Sample, groups: Groups) -> FilledInGroups:
    codes, n_rows, _ = sample.cells.levels(groups.source)
    n_filled = np.bincount(codes[~sample.cells.blank(groups.target)] + 1, minlength=len(n_rows) + 1)[1:]
    known = np.flatnonzero((groups.n_usual >= FEW) & (n_rows - n_filled <= _MOST_BLANK_IN_GROUP * n_rows))
    counts = zip(n_filled[known].tolist(), n_rows[known].tolist(), strict=True)
    things = dict(zip(sample.values_of(groups.source, known), counts, strict=True))
    is_borne_out = len(known) and np.median(n_filled[known]) >= _FEWEST_FOR_A_WARNING
    level: Level = "warning" if is_borne_out else "note"
    return FilledInGroups(column=groups.target, by=groups.source, counts=things, level=level)
