"""What the rules are learnt from: a uniform sample of the rows, and the whole table's repeats."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.checks.cells import Cells, Column
from oedpm.checks.repeats import MOST_KEYS, Repeats, possible_keys
from oedpm.columns.roles import Role
from oedpm.columns.survey import Progress, Survey
from oedpm.errors import TableError
from oedpm.io.prefetch import one_ahead
from oedpm.io.table import Batch, Table
from oedpm.parsing.dates import learn_date_style
from oedpm.wording import counted, listed

SAMPLE_ROWS = 30_000
SAMPLE_CELLS = 2_000_000
SAMPLE_BYTES = 50_000_000
FEWEST_SAMPLE_ROWS = 500
RARE_SHARE = 0.025  # what "nearly all" leaves over
_FEW = 3  # so many exceptions are few even in a short table, if they are under a tenth of it


def most_exceptions(n_cases: float, share: float = RARE_SHARE) -> float:
    """How many of `n_cases` may break a rule that is still said to hold."""
    return min(n_cases / 10, max(_FEW, share * n_cases))


@dataclass
class Sample:
    """The rows to learn from. Cells that an earlier kind of check has blamed are marked in `cells`."""

    table: Table
    columns: list[Column]
    cells: Cells
    n_table_rows: int
    repeated_rows: Repeats | None
    repeated_keys: list[Repeats]
    limits: list[str] = field(default_factory=list)  # a sentence for each limit that applied

    @property
    def is_whole(self) -> bool:
        return len(self.cells) == self.n_table_rows

    @cached_property
    def numbers(self) -> list[Column]:
        """The columns of numbers that vary."""
        return [c for c in self.columns if c.is_number and len(self.cells.vocabulary(c).counts) > 1]

    def counted(self, count: float, noun: str = "row") -> str:
        """A count from the sample, which says so unless the sample is the table."""
        return counted(int(count), noun if self.is_whole else f"sampled {noun}")

    def share(self, count: float, total: float, noun: str = "row") -> str:
        """As in "98 of the 100 rows"."""
        whole = self.counted(total, noun)
        return f"all {whole}" if count == total else f"{int(count):,} of the {whole}"

    def first(self, columns: Sequence[Column], most: int, what: str) -> list[Column]:
        """At most so many columns, with a remark if some are left out of the search for `what`."""
        if len(columns) > most:
            remark = (
                f"Looked for {what} in the first {most} of {len(columns):,} columns only, and not in "
                f"{listed([column.name for column in columns[most:]], 3)}. "
                f"Choose others with {self.table.parameter('columns')}."
            )
            if remark not in self.limits:
                self.limits.append(remark)
        return list(columns[:most])


def blocks(table: Table, n_rows: int, progress: Progress) -> Iterator[Cells]:
    """The rows of a table that had `n_rows` when it was surveyed."""
    start = 0
    for batch in one_ahead(table.batches()):
        start += len(batch)
        if start > n_rows:
            break
        if len(batch):
            yield Cells(batch, np.arange(start - len(batch), start))
        progress(len(batch))
    if start != n_rows:
        raise TableError(f"{table.name} changed while it was being read. Try again once it is complete.")


def draw_sample(
    table: Table, survey: Survey, columns: list[Column], kinds: Sequence[str], progress: Progress
) -> Sample:
    """Read the table once. The same table always gives the same sample."""
    n_rows = survey.n_rows
    row_bytes = sum(own.first_cells.nbytes / max(len(own.first_cells), 1) for own in survey.profiles)
    room = min(SAMPLE_CELLS // len(table.headers), int(SAMPLE_BYTES / max(row_bytes, 1)))
    size = min(n_rows, SAMPLE_ROWS, max(FEWEST_SAMPLE_ROWS, room))
    chosen = np.sort(np.random.default_rng(0).choice(n_rows, size, replace=False, shuffle=False))
    keys = possible_keys(columns, survey) if "key" in kinds else []
    compared = [column for column in columns if column.role not in (Role.COUNTER, Role.EMPTY)]
    repeated_rows = Repeats(compared, n_rows) if compared and ("duplicate" in kinds or keys) else None
    repeated_keys = [Repeats([key], n_rows) for key in keys[:MOST_KEYS]]
    repeats = [*filter(None, [repeated_rows]), *repeated_keys]
    parts = []
    for cells in blocks(table, n_rows, progress):
        first, last = cells.rows[[0, -1]]
        parts.append(cells.batch[chosen[slice(*np.searchsorted(chosen, [first, last + 1]))] - first])
        for each in repeats:
            each.add(cells)
    for each in repeats:
        each.finish()
    cells = Cells(_joined(parts), chosen)
    for column in columns:
        if column.role is Role.DATE and not cells.blank(column).all():
            column.date_style = learn_date_style(arrow.take(cells.text(column), ~cells.blank(column)))
    sample = Sample(table, columns, cells, n_rows, repeated_rows, repeated_keys)
    if not sample.is_whole:
        sample.limits.append(f"Learnt the rules from a sample of {size:,} rows, then checked all {n_rows:,}.")
    sample.first(keys, MOST_KEYS, "repeated keys")
    return sample


def _joined(parts: list[Batch]) -> Batch:
    columns = [
        pa.concat_arrays([arrow.decoded(piece) for piece in pieces])
        for pieces in zip(*(part.columns for part in parts), strict=True)
    ]
    values = [part.values for part in parts if part.values is not None]
    places = np.concatenate([part.places for part in parts])
    return Batch(columns, places, np.concatenate(values) if values else None)
