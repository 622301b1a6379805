"""The state of one run of `oedpm review`: the table in memory, the ranking and the answers file."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.review.answers.log import AnswerLog
from oedpm.review.answers.matches import AnswerMatches
from oedpm.review.matching.join import fingerprints, row_texts
from oedpm.review.session import Review
from oedpm.tabular.scoring import ScoredBatch


class Keystroke(NamedTuple):
    """An answer or a skip, kept so that it can be undone."""

    row: int
    copies: np.ndarray  # the row and those identical to it
    is_outlier: bool | None  # None for a skip


class Sitting:
    """Offers one row after another, starting from the answers that `matches` found in the file."""

    def __init__(self, batches: Iterable[ScoredBatch], matches: AnswerMatches, log: AnswerLog) -> None:
        self._batches, self._log = list(batches), log
        self._starts = np.cumsum([0, *(len(scored.encoded.batch) for scored in self._batches)])
        self._review = Review.of_rows([scored.rows for scored in self._batches])
        self._review.skip(matches.disputed_rows)
        self._review.answer(*matches.answered)
        self._earlier = matches.said
        self._keystrokes: list[Keystroke] = []
        self.row = self._next()

    @property
    def said(self) -> list[bool]:
        """Every answer, in the order given. One for several identical rows counts once."""
        return self._earlier + [
            keystroke.is_outlier for keystroke in self._keystrokes if keystroke.is_outlier is not None
        ]

    @property
    def n_skipped(self) -> int:
        """How often the reader has skipped in this sitting."""
        return sum(keystroke.is_outlier is None for keystroke in self._keystrokes)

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
        keystroke = Keystroke(self.row, self.copies(self.row), is_outlier)
        if is_outlier is None:
            self._review.skip(keystroke.copies)
        else:
            scored, at = self.locate(keystroke.row)
            self._log.add(row_texts(scored.encoded.batch[at : at + 1])[0], is_outlier)
            self._review.answer(keystroke.copies, is_outlier)
        self._keystrokes.append(keystroke)
        self.row = self._next()

    def undo(self) -> bool:
        """Take back the latest key of this sitting, and offer its row again. False if there is none."""
        if not self._keystrokes:
            return False
        if self._keystrokes[-1].is_outlier is not None:
            self._log.remove_last()
        keystroke = self._keystrokes.pop()
        self._review.undo(keystroke.copies)
        self.row = keystroke.row
        return True

    def _next(self) -> int | None:
        return next(iter(self._review.next(1).tolist()), None)
