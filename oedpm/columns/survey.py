"""The first pass over a table: a profile of each column, and a uniform sample of the rows."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain

import numpy as np
import pyarrow as pa

from oedpm.columns.profile import Profile
from oedpm.columns.styles import StyleJudge, reads_differently
from oedpm.errors import TableError
from oedpm.io.table import Batch, Table, first_rows
from oedpm.parsing.number_blocks import read_number_columns
from oedpm.parsing.numbers import NumberStyle
from oedpm.stats.reservoir import Reservoir
from oedpm.threads import map_threads
from oedpm.wording import counted

SAMPLE_ROWS = 100_000
SAMPLE_CELLS = 16_000_000
FEWEST_SAMPLE_ROWS = 2_000
PROBE_ROWS = 200
_FEWEST_THREADED_ROWS = 8_000  # with fewer in a batch, the threads would mostly wait for the GIL

Progress = Callable[[int], object]


@dataclass(frozen=True)
class Survey:
    """What one reading of a table found."""

    profiles: list[Profile]
    sample: Reservoir  # holds ("numbers", column) and ("spellings", column)
    # By column, what `blank_out` took out: the values, and a mask over the sample.
    blanked: dict[int, tuple[tuple[float, ...], np.ndarray]] = field(default_factory=dict)

    @property
    def n_rows(self) -> int:
        return self.sample.n_seen

    def numbers(self, at: int) -> np.ndarray:
        """The sampled cells of a column as numbers, with NaN for none."""
        return self.sample["numbers", at]

    def codes(self, at: int) -> np.ndarray:
        """The sampled cells of a column as codes of its profile's `levels`."""
        return self.profiles[at].distinct.codes_of(self.sample["spellings", at])

    def release_cells(self) -> None:
        """Let go of the profiles' first cells, which in a short, wide table are all of it."""
        for profile in self.profiles:
            profile.release_cells()
        pa.default_memory_pool().release_unused()

    def blank_out(self, at: int, values: Sequence[float], n_cells: int) -> None:
        """Make blanks of the `n_cells` cells of a column that hold these values."""
        sampled = self.numbers(at)
        self.blanked[at] = tuple(values), np.isin(sampled, values)
        sampled[self.blanked[at][1]] = np.nan
        self.profiles[at].leave_out(values, n_cells, sampled[np.isfinite(sampled)])


def sample_size(width: int) -> int:
    """How many rows are sampled of a table with `width` columns."""
    return max(FEWEST_SAMPLE_ROWS, min(SAMPLE_ROWS, SAMPLE_CELLS // max(width, 1)))


def survey_table(
    table: Table,
    decimal: str | None,
    seed: int,
    progress: Progress = lambda _: None,
    fewest_rows: int = 2,
    n_jobs: int | None = -1,
) -> Survey:
    """Read the whole table, to profile its columns and sample its rows.

    Parameters
    ----------
    table : Table
    decimal : {".", ","} or None
        The decimal mark, if the user has settled it.
    seed : int
    progress : callable
        Called with the number of rows in each batch.
    fewest_rows : int
        A table with fewer is refused.
    n_jobs : int or None
        The threads that share the columns. The result does not depend on them.
    """
    judge = StyleJudge(table, decimal)
    top, batches = _peek(table.batches(), PROBE_ROWS)
    styles = judge.settle(judge.gather(top))
    survey = _survey(batches, styles, seed, progress, n_jobs)
    right = judge.settle({at: profile.evidence for at, profile in enumerate(survey.profiles)})
    # Rarely, a late cell shows that the top of the file was misjudged.
    if any(reads_differently(survey.profiles[at].evidence, styles[at], right[at]) for at in styles):
        survey = _survey(table.batches(), right, seed, progress, n_jobs)
    for at, profile in enumerate(survey.profiles):
        if profile.evidence.is_numeric:
            profile.style = right[at]
    if survey.n_rows < fewest_rows:
        raise TableError(
            f"{table.name} has {counted(survey.n_rows, 'row')} of data, and at least {fewest_rows} "
            f"{'is' if fewest_rows == 1 else 'are'} needed. Check that the export is complete."
        )
    return survey


def _peek(batches: Iterator[Batch], n_rows: int) -> tuple[Iterator[Batch], Iterator[Batch]]:
    """The first `n_rows` rows, and all rows, from one reading."""
    held: deque[Batch] = deque()
    while sum(map(len, held)) < n_rows and (batch := next(batches, None)) is not None:
        held.append(batch)
    # Unlike itertools.tee, this lets go of each batch as it is passed on.
    return first_rows(list(held), n_rows), chain((held.popleft() for _ in range(len(held))), batches)


def _survey(
    batches: Iterator[Batch],
    styles: dict[int, NumberStyle],
    seed: int,
    progress: Progress,
    n_jobs: int | None,
) -> Survey:
    size = sample_size(len(styles))
    profiles = [Profile(style, moment_block=size // 2) for style in styles.values()]
    sample = Reservoir(size, seed)

    def add(batch: Batch, columns: range) -> None:
        cells, own = [batch.columns[at] for at in columns], [profiles[at] for at in columns]
        readings = read_number_columns(cells, [p.style for p in own], [p.evidence for p in own])
        for at, profile, column, numbers in zip(columns, own, cells, readings, strict=True):
            sample.store(("numbers", at), numbers.values)
            if (spellings := profile.add(column, numbers, batch.places)) is not None:
                sample.store(("spellings", at), spellings)

    everything = range(len(profiles))
    for batch in batches:
        sample.advance(len(batch))
        is_long = len(batch) >= _FEWEST_THREADED_ROWS
        tasks = [everything[at : at + 1] for at in everything] if is_long else [everything]
        map_threads(partial(add, batch), tasks, n_jobs)
        progress(len(batch))
    return Survey(profiles, sample)
