"""One sitting of a review: a table in memory, the ranking, and the answers file, kept in step."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.review.joining import fingerprints, row_texts
from oedpm.review.matching import Matches
from oedpm.review.session import Review
from oedpm.tabular.priority import rows_of
from oedpm.tabular.scoring import ScoredBatch
from oedpm_cli.review.log import AnswerLog


class Step(NamedTuple):
    """One key of the reader's."""

    row: int
    copies: np.ndarray  # the row and those identical to it
    is_outlier: bool | None  # None for a skip


class Sitting:
    """Offers one row after another, starting from the answers that `matches` found in the file."""

    def __init__(self, batches: Iterable[ScoredBatch], matches: Matches, log: AnswerLog) -> None:
        self._batches, self._log = list(batches), log
        self._starts = np.cumsum([0, *(len(scored.encoded.batch) for scored in self._batches)])
        self._review = Review.of_rows([rows_of(scored.encoded, scored.scores) for scored in self._batches])
        self._review.skip(matches.disputed_rows)
        self._review.answer(*matches.answered)
        self._earlier = matches.said
        self._steps: list[Step] = []
        self.row = self._next()

    @property
    def said(self) -> list[bool]:
        """Every answer, in the order given. One for several identical rows counts once."""
        return self._earlier + [step.is_outlier for step in self._steps if step.is_outlier is not None]

    @property
    def n_skipped(self) -> int:
        """How often the reader has skipped in this sitting."""
        return sum(step.is_outlier is None for step in self._steps)

    def locate(self, row: int) -> tuple[ScoredBatch, int]:
        """The batch that holds the row at this position, and its position there."""
        at = int(np.searchsorted(self._starts, row, "right")) - 1
        return self._batches[at], row - int(self._starts[at])

    def copies(self, row: int) -> np.ndarray:
        """The positions of the rows identical to this one, itself included."""
        own, at = self.locate(row)
        fingerprint, found = fingerprints(own.encoded.batch[at : at + 1])[0], []
        for start, scored in zip(self._starts.tolist(), self._batches, strict=False):
            rows = np.arange(len(scored.encoded.batch))
            for readings, wanted in zip(scored.encoded.readings, own.encoded.readings, strict=True):
                values = readings if len(rows) == len(readings) else readings[rows]
                rows = rows[np.isnan(values) if np.isnan(wanted[at]) else values == wanted[at]]
                if not len(rows):
                    break
            else:
                is_copy = pc.equal(fingerprints(scored.encoded.batch[rows]), fingerprint)
                found.append(start + rows[arrow.to_numpy(is_copy, bool)])
        return np.concatenate(found)

    def answer(self, is_outlier: bool | None) -> None:
        """Answer for the row on offer, or skip it if None, and move on."""
        assert self.row is not None
        step = Step(self.row, self.copies(self.row), is_outlier)
        if is_outlier is None:
            self._review.skip(step.copies)
        else:
            scored, at = self.locate(step.row)
            self._log.add(row_texts(scored.encoded.batch[at : at + 1])[0], is_outlier)
            self._review.answer(step.copies, is_outlier)
        self._steps.append(step)
        self.row = self._next()

    def undo(self) -> bool:
        """Take back the latest key of this sitting, and offer its row again. False if there is none."""
        if not self._steps:
            return False
        if self._steps[-1].is_outlier is not None:
            self._log.remove_last()
        step = self._steps.pop()
        self._review.undo(step.copies)
        self.row = step.row
        return True

    def _next(self) -> int | None:
        return next(iter(self._review.next(1).tolist()), None)
