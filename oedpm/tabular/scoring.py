"""Score a table batch by batch. `oedpm run`, `oedpm score` and `TableDetector` all go through here."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.decision.scores import Scores
from oedpm.errors import TableError
from oedpm.io.prefetch import one_ahead
from oedpm.io.table import Table
from oedpm.review.ranking.space import ScoredRows
from oedpm.tabular.encoder import Encoded
from oedpm.tabular.model import TableModel
from oedpm.tabular.shift import PValueTally

_RESULT_FIELDS = (
    pa.field("outlier", pa.int8()),
    pa.field("outlier_score", pa.float64()),
    pa.field("severity", pa.float64()),
    pa.field("reasons", pa.string()),
)


class ScoredBatch(NamedTuple):
    """Consecutive rows, as the detector saw them, and what it said."""

    encoded: Encoded
    scores: Scores
    p_values: np.ndarray | None  # with the preset "novelty"
    priority: np.ndarray | None = None  # with a model that has learned from answers

    @property
    def ranking(self) -> np.ndarray:
        """What orders the rows, highest first."""
        return self.scores.ranking if self.priority is None else self.priority

    @property
    def rows(self) -> ScoredRows:
        """The input of a learned ranking. Among categories, a blank is a level and not marked as blank."""
        blank = np.array([np.isnan(reading) for reading in self.encoded.readings]).T
        return ScoredRows(self.encoded.X, blank, self.scores.severity)


class TableScorer:
    """One pass of a model over a table, which yields a `ScoredBatch` at a time.

    Parameters
    ----------
    model : TableModel
        Fitted or matched to the table.
    table : Table
    n_jobs : int or None
    """

    def __init__(self, model: TableModel, table: Table, n_jobs: int | None = None) -> None:
        self.model, self.table, self.n_jobs = model, table, n_jobs
        self.encoder = model.encoder(table)
        self.reasons = model.reasons()
        self.result_fields = list(_RESULT_FIELDS)
        if model.detector.settings.has_p_values:
            self.result_fields.append(pa.field("p_value", pa.float64()))
        self.learned = model.ranking()
        if self.learned:
            self.result_fields.append(pa.field("priority", pa.float64()))
        self.tally: PValueTally | None = None  # of the rows so far, if they have p-values

    def __iter__(self) -> Iterator[ScoredBatch]:
        detector, rng, n_rows = self.model.detector, np.random.default_rng(0), 0
        for encoded in self.encoder if self.n_jobs in (None, 1) else one_ahead(self.encoder):
            scores, p_values = self.model.score(encoded, self.n_jobs), None
            if detector.settings.has_p_values:
                p_values, n_calibration = (
                    detector.p_values(scores.severity),
                    len(detector.calibration().severities),
                )
                self.tally = PValueTally.of(encoded.X, p_values, n_calibration, rng).merge(self.tally)
            scored = ScoredBatch(encoded, scores, p_values)
            yield scored._replace(priority=self.learned.priority(scored.rows)) if self.learned else scored
            n_rows += len(encoded.batch)
        # Raised from here, these stop a writer before it replaces an earlier output.
        self.encoder.refuse_unreadable()
        if self.table.n_rows not in (None, n_rows):
            raise TableError(f"{self.table.name} changed while it was being read. Run again on a copy.")

    def full_tally(self) -> PValueTally | None:
        """Make the pass only to count the p-values."""
        deque(self, maxlen=0)
        return self.tally

    def notes(self) -> list[str]:
        """What the pass has to say of the table. Any note on blanks comes last."""
        return [*self.table.notes.values(), *self.encoder.notes()]

    def result_columns(self, scored: ScoredBatch) -> list[pa.Array]:
        """The values of `result_fields` for one batch."""
        scores = scored.scores
        numbers = (scores.outlier.astype(np.int8), scores.vote_share, scores.severity.astype(np.float64))
        columns = [*map(arrow.from_numpy, numbers), self.reasons.column(scored.encoded, scores.outlier)]
        return columns + [
            arrow.from_numpy(own) for own in (scored.p_values, scored.priority) if own is not None
        ]
