"""Columns that have been emptied, or filled with one value."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from oedpm.checks.kinds import Level
from oedpm.checks.rules.whole.base import ColumnRule, Fault, Overview, beats_chance, check_share, spoiling
from oedpm.checks.rules.whole.history import History
from oedpm.parsing.dates import moment
from oedpm.wording import shortened

_BLANK_MARGIN = 0.25  # of the rows, beyond the usual share of blanks
_MOST_USUAL_BLANKS = 0.7
_STUCK_SHARE = 0.9  # of the filled cells
_FEWEST_STUCK = 8
_MOST_USUAL_REPEATS = 0.95
_EARLY_SHARE, _YEARS_BACK = 0.05, 5  # a default such as 1970-01-01 lies this far before the early dates


@dataclass(frozen=True, kw_only=True)
class MostlyFilled(ColumnRule):
    """At most some share of a column's cells are blank."""

    type = "mostly_filled"
    most_blank: float = _BLANK_MARGIN

    def __post_init__(self) -> None:
        check_share("most_blank", self.most_blank)

    def __str__(self) -> str:
        return f"{shortened(self.column)} is at most {100 * self.most_blank:g}% blank"

    def fault(self, overview: Overview) -> Fault | None:
        n_rows, n_blank = len(overview.cells), int(np.count_nonzero(overview.cells.blank(self.column)))
        if n_blank <= self.most_blank * n_rows:
            return None
        # A short table may pass a learned bound by luck. One that a person set is exact.
        if self.kept and not beats_chance(n_blank, n_rows, (self.broken + 1) / (self.kept + self.broken)):
            return None
        message = f"blank in {overview.share(n_blank, n_rows, 'row')}, but the rule is that {self}"
        about_blanks = [
            rule for rule in overview.rules if rule.kind == "blank" and rule.columns[0] == self.column
        ]
        return Fault(self, self.column, message, self.level, about_blanks)


@dataclass(frozen=True, kw_only=True)
class Varies(ColumnRule):
    """A column is not stuck at one value."""

    type = "varies"
    repeats: float = 0.1  # the chance that a cell equals the one before it
    since: date | None = None  # from then on, a table may well be of a single day

    def __post_init__(self) -> None:
        check_share("repeats", self.repeats)

    def __str__(self) -> str:
        return f"{shortened(self.column)} varies"

    def fault(self, overview: Overview) -> Fault | None:
        _, counts, examples = overview.cells.levels(self.column)
        n_filled, n_equal = int(counts.sum()), int(counts.max(initial=0))
        if n_equal < max(_FEWEST_STUCK, _STUCK_SHARE * n_filled):
            return None
        if not beats_chance(n_equal - 1, n_filled - 1, self.repeats):
            return None
        example = overview.cells.take(examples[[counts.argmax()]])
        if self.since and moment(example.values(self.column)[0]).date() >= self.since:
            return None
        value = example.shown(self.column, 0)
        message = f"stuck at {value} in {overview.share(n_equal, n_filled, 'filled cell')}"
        return spoiling(self, self.column, f"{message}, but the rule is that {self}", overview)


def learn(history: History, name: str) -> Iterator[ColumnRule]:
    """That a column stays about as full as it is, and that it varies, unless it may be one for each table."""
    is_blank = history.cells.blank(name)
    n_blank = int(np.count_nonzero(is_blank))
    worst = max(is_blank[rows].mean() for rows in history.periods)
    if is_blank.mean() <= _MOST_USUAL_BLANKS:
        most = round(float(is_blank.mean()) + _BLANK_MARGIN, 2)
        level: Level = "error" if worst <= most else "warning"
        yield MostlyFilled(
            column=name, most_blank=most, level=level, kept=len(is_blank) - n_blank, broken=n_blank
        )
    repeats = max(history.repeats(name), history.commonest_share(name))
    if repeats > _MOST_USUAL_REPEATS:
        return
    rule = Varies(column=name, repeats=float(np.ceil(100 * repeats) / 100), kept=len(is_blank))
    if history.cells.columns[name].date_style:
        first = moment(np.nanquantile(history.cells.values(name), _EARLY_SHARE))
        yield replace(rule, since=date(max(first.year - _YEARS_BACK, 1), 1, 1))
    elif not history.moves_on(name):
        yield rule
