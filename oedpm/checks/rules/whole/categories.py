"""Categories that have been recoded: a usual value is gone, and a new one has its rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.checks.cells import UNKNOWN, positions_in
from oedpm.checks.kinds import milder
from oedpm.checks.rules.base import FEW, Basis, Rule
from oedpm.checks.rules.exceptions import log_chance
from oedpm.checks.rules.text.base import TextRule
from oedpm.checks.rules.whole.base import ColumnRule, Fault, Overview, spoiling
from oedpm.checks.rules.whole.history import History
from oedpm.checks.saved.contents import MOST_VALUES
from oedpm.wording import listed, quoted, shortened

_MOST_NEW_SHARE = 0.05  # of the rows hold a value that no other has; with more, new values are usual
_MOST_UNSEEN_SHARE = 0.01  # the same, for a single new value to be worth a look
_MOST_CHANCE_GONE, _MOST_CHANCE_NEW = 0.02, 1e-4
_MOST_SHARE_RATIO = 4  # between the rows of the value that is gone and those of the new ones
_LEAST_RUN_REPEATS = 0.6  # of the way from chance to always


@dataclass(frozen=True, kw_only=True)
class Categories(ColumnRule):
    """No usual value gives way to a new one. A value may come, or go, by itself."""

    type = "categories"
    values: dict[str, int]  # with their numbers of rows
    comes_in_runs: bool = False  # then a table that lacks most of them may just be the next run

    def __post_init__(self) -> None:
        if min(self.values.values(), default=0) < 1:
            raise ValueError("each of the values needs its number of rows. Give 1 for a rare one.")

    def __str__(self) -> str:
        return f"{shortened(self.column)} keeps its categories"

    @cached_property
    def _known(self) -> pa.Array:
        return arrow.strings(self.values)

    def fault(self, overview: Overview) -> Fault | None:
        codes, usual = overview.cells.codes(self.column, self._known), np.array(list(self.values.values()))
        counts, is_new = np.bincount(codes[codes >= 0], minlength=len(usual)), codes == UNKNOWN
        n_new = int(np.count_nonzero(is_new))
        n_filled, shares = n_new + int(counts.sum()), usual / usual.sum()
        new_rate = (np.count_nonzero(usual == 1) + 1) / usual.sum()  # Good and Turing's estimate
        is_gone = (counts == 0) & ((1 - shares) ** n_filled < _MOST_CHANCE_GONE)
        if (
            not is_gone.any()
            or n_new < max(shares[is_gone].max() / _MOST_SHARE_RATIO, new_rate) * n_filled
            or log_chance(n_new, n_filled, new_rate) > np.log(_MOST_CHANCE_NEW)
        ):
            return None
        texts, which = arrow.distinct(arrow.take(overview.cells.text(self.column), is_new))
        new = arrow.take(texts, np.argsort(-np.bincount(which), kind="stable")).to_pylist()
        for other in overview.rules:
            if isinstance(other, Categories) and other is not self and self._is_swapped(other, overview):
                message = f"may be swapped with {shortened(other.column)}: it holds {_named(new)}"
                return spoiling(self, self.column, message, overview, other.column)
        gone = arrow.take(self._known, is_gone).to_pylist()
        message = (
            f"may be recoded: {_named(gone)} {'is' if len(gone) == 1 else 'are'} gone, and "
            f"{overview.share(n_new, n_filled, 'filled cell')} hold the new {_named(new)}"
        )
        fault = spoiling(self, self.column, message, overview)
        is_next_run = self.comes_in_runs and len(gone) > np.count_nonzero(counts)
        return fault._replace(level=milder(self.level, "warning")) if is_next_run else fault

    def _is_swapped(self, other: "Categories", overview: Overview) -> bool:
        """Whether most cells of each column hold values that only the other had."""
        cells = overview.cells
        return other.column in cells.columns and all(
            np.mean((cells.codes(a.column, b._known) >= 0) & (cells.codes(a.column, a._known) < 0)) > 0.5
            for a, b in ((self, other), (other, self))
        )


@dataclass(frozen=True, kw_only=True)
class KnownValues(TextRule):
    """A column that had only a few values has no new one. Many cells with new ones are one finding."""

    type = "known_values"
    kind = "value"
    is_folded = True
    values: dict[str, int]

    def __str__(self) -> str:
        return f"{shortened(self.column)} has no new value"

    def breaks(self, texts: pa.Array) -> np.ndarray:
        return positions_in(texts, arrow.strings(self.values)) < 0

    def complaint(self, text: str, basis: Basis) -> str:
        return f"{quoted(text)} is new; the known values are {_named(list(self.values))}"


def _named(values: list[str]) -> str:
    return listed([quoted(value) for value in values], 3)


def learn(history: History, name: str) -> Iterator[Rule]:
    """The rules for a column with few values that recur. Where they come and go with time, they only warn."""
    if not history.cells.columns[name].is_text or history.moves_on(name):
        return
    counts = history.cells.levels(name).counts
    if not 1 <= len(counts) <= MOST_VALUES or np.count_nonzero(counts == 1) > _MOST_NEW_SHARE * counts.sum():
        return
    order = np.argsort(-counts, kind="stable")
    by_chance = float(np.sum((counts / counts.sum()) ** 2))
    in_runs = by_chance + _LEAST_RUN_REPEATS * (1 - by_chance)
    values = dict(zip(history.sample.values_of(name, order), counts[order].tolist(), strict=True))
    if np.count_nonzero(counts <= FEW) + 1 <= _MOST_UNSEEN_SHARE * counts.sum():
        yield KnownValues(column=name, values=values, level="warning", kept=int(counts.sum()))
    yield Categories(
        column=name,
        values=values,
        comes_in_runs=len(counts) > 1 and history.repeats(name) >= in_runs,
        level="warning" if len(counts) == 1 or history.repeats_in_time(name) >= in_runs else "error",
        kept=int(counts.sum()),
    )
