"""What the rules are learned from: a uniform sample of the rows, and a description of each column."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.checks.cells import Cells
from oedpm.checks.column import Column, describe_column
from oedpm.checks.hashing import cell_hashes, mixed
from oedpm.checks.rules.base import Rule
from oedpm.columns.inferring.inference import infer_role
from oedpm.columns.plan import ColumnChoices, Planner, positions_of
from oedpm.columns.roles import Role
from oedpm.columns.survey import Progress, Survey, survey_table
from oedpm.errors import TableError
from oedpm.io.table import Batch, Table
from oedpm.threads import map_in_order
from oedpm.wording import listed

SAMPLE_ROWS = 30_000
SAMPLE_CELLS = 2_000_000
SAMPLE_BYTES = 50_000_000
FEWEST_SAMPLE_ROWS = 500
_NOT_CHECKED = (Role.EXCLUDED, Role.EARLIER_RESULT)

Result = TypeVar("Result")


@dataclass(frozen=True)
class Choices:
    """What a user can settle about a check."""

    kinds: Sequence[str]  # from `chosen_kinds`
    columns: Sequence[str] = ()  # the only ones to look at
    exclude: Sequence[str] = ()
    decimal: str | None = None  # the decimal mark, where the cells leave it open
    time: Sequence[str] = ()  # the columns that give a row's time; none to have them found
    by: Sequence[str] | None = None  # the columns that tell series apart; None to have them found

    def timeline(self, table: Table) -> tuple[tuple[str, ...], tuple[str, ...] | None]:
        """`time` and `by` as the table spells them. Raises TableError if they cannot be used."""
        time, by = (
            tuple(
                dict.fromkeys(
                    table.names[at] for at in positions_of(list(filter(None, names)), table, option)
                )
            )
            for names, option in ((self.time, "time"), (self.by or (), "by"))
        )
        if len(time) > 3 or set(time) & set(by):
            raise TableError(
                f"{table.parameter('time')} takes one column, or a year, its month or quarter, and perhaps a "
                f"day. None of them can be in {table.parameter('by')} too."
            )
        return time, None if self.by is None else by

    def left_out(self, table: Table, also_known: Iterable[str] = ()) -> set[str]:
        """The columns of a table that are not to be checked. Raises TableError for an unknown name."""
        table = replace(table, headers=[*table.headers, *(n for n in also_known if n not in table.names)])
        chosen = set(positions_of(self.columns, table, "columns"))
        excluded = set(positions_of(self.exclude, table, "exclude"))
        time, by = self.timeline(table)
        return {
            name for at, name in enumerate(table.names) if at in excluded or (chosen and at not in chosen)
        } - {*time, *(by or ())}


@dataclass
class Sample:
    """The rows to learn from.

    Rows and columns are sorted by their content and names, so that their order in the table has no say in
    what is learned. `cells.rows` has the rows' positions in the table. The cells that break an earlier rule
    are doubted.
    """

    table: Table
    choices: Choices
    cells: Cells
    n_table_rows: int
    rules: list[Rule] = field(default_factory=list)  # learned so far
    limits: list[str] = field(default_factory=list)  # a sentence for each limit that applied

    @property
    def is_whole(self) -> bool:
        """Whether the sample is the table."""
        return len(self.cells) == self.n_table_rows

    @cached_property
    def columns(self) -> list[Column]:
        """The checked columns, by name."""
        return sorted(self.cells.columns.values(), key=lambda column: column.name)

    @cached_property
    def numbers(self) -> list[Column]:
        """The columns of quantities that vary."""
        return [c for c in self.columns if c.is_number and len(self.cells.levels(c.name).counts) > 1]

    def values_of(self, name: str, codes: np.ndarray | slice = slice(None)) -> tuple[str, ...]:
        """The texts of some of a column's `levels`."""
        written = self.cells.written(name)
        return tuple(written[row] for row in self.cells.levels(name).examples[codes].tolist())

    def first(self, columns: Sequence[Column], most: int, what: str) -> list[Column]:
        """At most so many columns, with a remark if some are left out of the search for `what`."""
        if len(columns) > most:
            self.remark(
                f"Looked for {what} in the first {most} of {len(columns):,} columns only, by name, and "
                f"not in {listed([column.name for column in columns[most:]], 3)}. "
                f"Choose others with {self.table.parameter('columns')}."
            )
        return list(columns[:most])

    def remark(self, sentence: str) -> None:
        """Tell the user of a limit, once."""
        if sentence not in self.limits:
            self.limits.append(sentence)


def once_per_sample(work: Callable[[Sample], Result]) -> Callable[[Sample], Result]:
    """Decorate work that several learners share, so that it is done once."""

    @wraps(work)
    def remembered(sample: Sample) -> Result:
        return sample.cells.remembered(work, "", lambda *_: work(sample))

    return remembered


def draw_sample(table: Table, choices: Choices, progress: Progress) -> Sample:
    """Read the table once, sample its rows, and describe its columns."""
    left_out = choices.left_out(table)
    batch, rows, n_rows = _draw_rows(table, progress)
    sampled = replace(table, batches=lambda: iter([batch] if n_rows else []), n_rows=len(rows))
    survey = survey_table(sampled, choices.decimal, 0)
    # To choose a column makes the planner model it. Here an id stays an id, so the rest are excluded instead.
    roles = Planner(table, ColumnChoices(exclude=sorted(left_out), no_label=True)).roles(survey)
    columns = {}
    for at, (name, role) in enumerate(roles.items()):
        if role not in _NOT_CHECKED:
            numbers = survey.numbers(at)
            role = _role_in_any_place(table, survey, at, role, rows)
            columns[name] = describe_column(name, role, survey.profiles[at], batch.columns[at], numbers)
    if not columns:
        raise TableError(
            f"{table.name} has no column left to check. Name fewer in {table.parameter('exclude')}."
        )
    cells = Cells(columns, table.names, batch, rows)
    hashes = sum(
        cell_hashes(cells.text(name) if column.is_text else arrow.from_numpy(cells.values(name)), name)
        for name, column in columns.items()
    )
    sample = Sample(table, choices, cells.take(np.argsort(hashes, kind="stable")), n_rows)
    if not sample.is_whole:
        sample.remark(f"Learnt the rules from a sample of {len(rows):,} rows, then checked all {n_rows:,}.")
    for column in sample.columns:
        if column.role is Role.EMPTY and sample.is_whole:
            sample.remark(
                f"The column {listed([column.name])} is empty, so there was nothing to check in it."
            )
    return sample


def _role_in_any_place(table: Table, survey: Survey, at: int, role: Role, rows: np.ndarray) -> Role:
    """A column's role, whether or not it comes first and the rows are a sample."""
    profile, numbers = survey.profiles[at], survey.numbers(at)
    if at == 0 and role is Role.COUNTER:
        role = infer_role(table.names[at], profile, numbers, is_first=False).role
    is_sample = rows[-1] >= len(rows)
    return Role.COUNTER if role is Role.NUMBER and is_sample and np.ptp(numbers - rows) == 0 else role


class Draw:
    """The rows of lowest priority among those that have come so far."""

    def __init__(self) -> None:
        self.n_rows = 0
        self._parts: list[tuple[Batch, np.ndarray, np.ndarray]] = []
        self._size, self._highest = 0, np.iinfo(np.uint64).max

    def add(self, batch: Batch, priorities: np.ndarray | None = None) -> None:
        """Take the next rows. Without `priorities`, each gets a random one that follows from its position."""
        if not len(batch):
            return
        if priorities is None:
            priorities = mixed(np.arange(1, len(batch) + 1, dtype=np.uint64) + np.uint64(self.n_rows))
        self._size = self._size or _sample_size(batch)
        chosen = np.flatnonzero(priorities <= self._highest)
        self._parts.append((batch[chosen], self.n_rows + chosen, priorities[chosen]))
        self.n_rows += len(batch)
        if sum(len(rows) for _, rows, _ in self._parts) > 2 * self._size:
            self._parts = [_lowest(self._parts, self._size)]
            self._highest = self._parts[0][2].max()

    def rows(self) -> tuple[Batch, np.ndarray]:
        """The drawn rows in the table's order, and their positions."""
        if not self._parts:
            return Batch([], np.empty(0, np.int64)), np.empty(0, np.int64)
        return _lowest(self._parts, self._size)[:2]


def _draw_rows(table: Table, progress: Progress) -> tuple[Batch, np.ndarray, int]:
    """The rows of lowest priority in the table's order, their positions, and the table's number of rows."""

    def numbered() -> Iterator[tuple[Batch, int]]:
        start = 0
        for batch in filter(len, table.batches()):
            yield batch, start
            start += len(batch)

    draw = Draw()
    for batch, priorities in map_in_order(
        lambda item: (item[0], _priorities(table.names, *item)), numbered()
    ):
        draw.add(batch, priorities)
        progress(len(batch))
    return *draw.rows(), draw.n_rows


def _sample_size(batch: Batch) -> int:
    row_bytes = sum(column.nbytes for column in batch.columns) / len(batch)
    room = min(SAMPLE_CELLS // len(batch.columns), int(SAMPLE_BYTES / max(row_bytes, 1)))
    return min(SAMPLE_ROWS, max(FEWEST_SAMPLE_ROWS, room))


def _priorities(names: Sequence[str], batch: Batch, start: int) -> np.ndarray:
    """Random numbers that follow a row's content, so that a table gives one sample in any order or format."""
    # Trimmed, "1.50" from a CSV file and 1.5 from a database are one text, as are a date and its midnight.
    texts = (pc.ascii_rtrim(arrow.as_text(column), "0.: ") for column in batch.columns)
    hashes = np.add.reduce([cell_hashes(text, name) for text, name in zip(texts, names, strict=True)])
    ordered = np.sort(hashes)
    # Equal rows must not be drawn all together or not at all.
    copies = np.flatnonzero(np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]]))
    hashes[copies] += (start + copies).astype(np.uint64)
    return mixed(hashes)


def _lowest(
    parts: list[tuple[Batch, np.ndarray, np.ndarray]], size: int
) -> tuple[Batch, np.ndarray, np.ndarray]:
    batches, rows, priorities = zip(*parts, strict=True)
    every_row, every_priority = np.concatenate(rows), np.concatenate(priorities)
    chosen = np.sort(np.argsort(every_priority, kind="stable")[:size])
    return joined(batches)[chosen], every_row[chosen], every_priority[chosen]


def joined(parts: Sequence[Batch]) -> Batch:
    """Several batches as one."""
    columns = [
        pa.concat_arrays([arrow.decoded(piece) for piece in pieces])
        for pieces in zip(*(part.columns for part in parts), strict=True)
    ]
    values = [part.values for part in parts if part.values is not None]
    return Batch(
        columns, np.concatenate([part.places for part in parts]), np.concatenate(values) if values else None
    )
