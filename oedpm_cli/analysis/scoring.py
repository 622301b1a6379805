"""The pass that `run` and `score` share: score each batch, explain, write, and keep the findings."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa

from oedpm.scores import Scores
from oedpm_cli.analysis.findings import Findings, TopRow
from oedpm_cli.analysis.model import Model
from oedpm_cli.analysis.reasons import Reasons
from oedpm_cli.analysis.request import Outputs
from oedpm_cli.errors import DataError
from oedpm_cli.tables import arrow
from oedpm_cli.tables.ahead import one_ahead
from oedpm_cli.tables.columns.encoder import Encoded, Encoder
from oedpm_cli.tables.columns.features import NumberFeature
from oedpm_cli.tables.columns.labels import UNKNOWN
from oedpm_cli.tables.columns.plan import RESULT_COLUMNS
from oedpm_cli.tables.columns.reservoir import Reservoir
from oedpm_cli.tables.read.cells import cell_texts
from oedpm_cli.tables.table import Batch, Table
from oedpm_cli.tables.write.job import WriteJob
from oedpm_cli.tables.write.output import write_table

PAGE_TOP_ROWS = 200
PAGE_SAMPLE_ROWS = 5_000
_RESULT_TYPES = (pa.int8(), pa.float64(), pa.float64(), pa.string())
_RESULT_FIELDS = [pa.field(name, kind) for name, kind in zip(RESULT_COLUMNS, _RESULT_TYPES, strict=True)]


class ScoringPass:
    """The model's plan must name the columns as the table does."""

    def __init__(self, table: Table, model: Model, outputs: Outputs, n_jobs: int | None) -> None:
        self.table, self.model, self.outputs, self.n_jobs = table, model, outputs, n_jobs
        self.findings = Findings(max(outputs.top, PAGE_TOP_ROWS if outputs.report else 0))
        n_sampled = max(500, min(PAGE_SAMPLE_ROWS, 5_000_000 // model.detector.n_features))
        self.sample = Reservoir(n_sampled, model.detector.settings.seed)  # filled only for a report
        self._encoder = Encoder(table, model.plan)
        self._reasons = Reasons(model.detector, model.plan.features)

    def run(self, progress: Callable[[int], object] = lambda _: None) -> Findings:
        rows = self._scored_rows(progress)
        if self.outputs.table is None:
            deque(rows, maxlen=0)
        else:
            job = WriteJob(self.table, _RESULT_FIELDS, self._number_columns(), self.outputs.exact_cells)
            write_table(self.outputs.table, job, rows)
        kinds = ("empty", "stray", "infinite", "unseen")
        self.findings.cell_counts = {kind: self._encoder.counts(kind) for kind in kinds}
        self.findings.notes = [*self.table.notes.values(), *self._encoder.notes()]
        return self.findings

    def _number_columns(self) -> frozenset[int]:
        plan = self.model.plan
        names = [f.column for f in plan.features if isinstance(f, NumberFeature) and f.style.decimal == "."]
        return frozenset(
            self._encoder.position[name] for name in names + ([plan.label.column] if plan.label else [])
        )

    def _scored_rows(self, progress: Callable[[int], object]) -> Iterator[tuple[Batch, list[pa.Array]]]:
        for encoded in self._encoder if self.n_jobs in (None, 1) else one_ahead(self._encoder):
            scores = self.model.detector.score(encoded.X, self.n_jobs)
            self._keep(encoded, scores)
            if self.outputs.table is not None:
                yield encoded.batch, self._result_columns(encoded, scores)
            progress(len(encoded.batch))
        # Raised from here, these stop the writer before it replaces an earlier output.
        self._encoder.refuse_unreadable()
        if self.table.n_rows not in (None, self.findings.n_rows):
            raise DataError(f"{self.table.name} changed while it was being read. Run again on a copy.")

    def _result_columns(self, encoded: Encoded, scores: Scores) -> list[pa.Array]:
        sentences = self._reasons.of(encoded.X, encoded.readings, np.flatnonzero(scores.outlier))
        reasons = arrow.take(arrow.strings(["", *sentences]), np.cumsum(scores.outlier) * scores.outlier)
        numbers = (scores.outlier.astype(np.int8), scores.vote_share, scores.severity.astype(np.float64))
        return [*map(arrow.from_numpy, numbers), reasons]

    def _keep(self, encoded: Encoded, scores: Scores) -> None:
        findings, n_rows = self.findings, len(encoded.batch)
        if len(rows := findings.contenders(scores.strangeness)):
            findings.add_top(self._top_rows(encoded, scores, rows))
        if encoded.labels is not None:
            known = encoded.labels != UNKNOWN
            findings.labelled.append(
                (encoded.labels[known] == 1, scores.outlier[known], scores.strangeness[known])
            )
        if self.outputs.report:
            self.sample.advance(n_rows)
            for key, values in enumerate(
                (encoded.batch.places, encoded.X, scores.severity, scores.vote_share, scores.outlier)
            ):
                self.sample.store(key, values)
        findings.n_rows += n_rows
        findings.n_flagged += int(scores.outlier.sum())

    def _top_rows(self, encoded: Encoded, scores: Scores, rows: np.ndarray) -> list[TopRow]:
        sentences = self._reasons.of(encoded.X, encoded.readings, rows)
        identifier = self.model.plan.identifier
        names = [None] * len(rows)
        if identifier:
            column = encoded.batch.columns[self._encoder.position[identifier]]
            names = arrow.as_text(arrow.take(column, rows)).to_pylist()
        shown = cell_texts(encoded.batch[rows]) if self.outputs.report else []
        cells = [arrow.as_text(column).to_pylist() for column in shown]
        return [
            TopRow(
                row=self.findings.n_rows + row + 1,
                place=int(encoded.batch.places[row]),
                identifier=names[at],
                outlier=bool(scores.outlier[row]),
                vote_share=float(scores.vote_share[row]),
                severity=float(scores.severity[row]),
                strangeness=float(scores.strangeness[row]),
                reasons=sentences[at],
                x=encoded.X[row].copy(),
                cells=[column[at] for column in cells],
            )
            for at, row in enumerate(rows.tolist())
        ]
