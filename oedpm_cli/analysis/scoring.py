"""The pass that `run` and `score` share: score each batch, explain, write, and keep the findings."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.columns.features import NumberFeature
from oedpm.columns.labels import UNKNOWN
from oedpm.explain.reasons import NOTHING_STANDS_OUT
from oedpm.io.table import Batch, Table
from oedpm.io.typed_cells import cell_texts
from oedpm.io.write.job import WriteJob
from oedpm.io.write.output import write_table
from oedpm.review.matching.join import row_texts
from oedpm.stats.reservoir import Reservoir
from oedpm.tabular.model import TableModel
from oedpm.tabular.scoring import ScoredBatch, TableScorer
from oedpm_cli.analysis.findings import Findings, TopRow
from oedpm_cli.analysis.page_rows import PAGE_TOP_ROWS, PageRows
from oedpm_cli.analysis.request import Outputs

if TYPE_CHECKING:
    from oedpm.review.answers.table import Answers

PAGE_SAMPLE_ROWS = 5_000

_ANSWER_FIELD = pa.field("answer", pa.string())
_ANSWER_WORDS = ("", "no", "yes")


class ScoringPass:
    """Scores a table with a model that was fitted or matched to it, writes the output, and keeps findings."""

    def __init__(
        self,
        table: Table,
        model: TableModel,
        outputs: Outputs,
        n_jobs: int | None,
        answers: "Answers | None" = None,
    ) -> None:
        self.answers = answers
        self.table, self.model, self.outputs, self.n_jobs = table, model, outputs, n_jobs
        self.findings = Findings(max(outputs.top, PAGE_TOP_ROWS if outputs.report else 0))
        n_sampled = max(500, min(PAGE_SAMPLE_ROWS, 5_000_000 // model.detector.n_features))
        self.sample = Reservoir(n_sampled, model.detector.settings.seed)  # filled only for a report
        self.page_rows = PageRows(answers.matches.answered if answers else None)  # likewise
        self._scorer = TableScorer(model, table, n_jobs)
        self._encoder = self._scorer.encoder

    def run(self, progress: Callable[[int], object] = lambda _: None) -> Findings:
        rows = self._scored_rows(progress)
        if self.outputs.table is None:
            deque(rows, maxlen=0)
        else:
            fields = [*self._scorer.result_fields, *([_ANSWER_FIELD] if self.answers else [])]
            job = WriteJob(
                self.table,
                fields,
                self._number_columns(),
                self.outputs.exact_cells,
                self.n_jobs not in (None, 1),
            )
            write_table(self.outputs.table, job, rows, stop_with_reader=not self.outputs.report)
        kinds = ("empty", "stray", "infinite", "unseen")
        self.findings.cell_counts = {kind: self._encoder.counts(kind) for kind in kinds}
        self.findings.notes = self._scorer.notes()
        self.findings.p_values = self._scorer.tally
        return self.findings

    def _number_columns(self) -> frozenset[int]:
        plan = self.model.plan
        names = [f.column for f in plan.features if isinstance(f, NumberFeature) and f.style.decimal == "."]
        return frozenset(
            self._encoder.position[name] for name in names + ([plan.label.column] if plan.label else [])
        )

    def _scored_rows(self, progress: Callable[[int], object]) -> Iterator[tuple[Batch, list[pa.Array]]]:
        for scored in self._scorer:
            batch = scored.encoded.batch
            said = (
                self.answers.matches.answered.within(self.findings.n_rows, len(batch))
                if self.answers
                else None
            )
            self._keep(scored, None if said is None else said < 0)
            if self.outputs.table is not None:
                words = [] if said is None else [arrow.take(arrow.strings(_ANSWER_WORDS), said + 1)]
                yield batch, [*self._scorer.result_columns(scored), *words]
            progress(len(batch))

    def _keep(self, scored: ScoredBatch, unanswered: np.ndarray | None) -> None:
        encoded, scores = scored.encoded, scored.scores
        findings, n_rows = self.findings, len(encoded.batch)
        ranking = scored.ranking
        if len(
            rows := findings.contenders(
                ranking if unanswered is None else np.where(unanswered, ranking, -np.inf)
            )
        ):
            findings.add_top(self._top_rows(scored, rows))
        if encoded.labels is not None:
            known = encoded.labels != UNKNOWN
            findings.labelled.append((encoded.labels[known] == 1, scores.outlier[known], ranking[known]))
            if unanswered is not None:
                findings.unanswered.append(unanswered[known])
        if self.outputs.report:
            self.page_rows.add(scored, findings.n_rows, self._top_rows)
            self.sample.advance(n_rows)
            for key, values in enumerate(
                (encoded.batch.places, encoded.X, scores.severity, scores.vote_share, scores.outlier)
            ):
                self.sample.store(key, values)
        findings.n_rows += n_rows
        findings.n_flagged += int(scores.outlier.sum())

    def _top_rows(self, scored: ScoredBatch, rows: np.ndarray) -> list[TopRow]:
        encoded, scores = scored.encoded, scored.scores
        reasons = self._scorer.reasons.of(encoded, rows)
        identifier = self.model.plan.identifier
        names = [None] * len(rows)
        if identifier:
            column = encoded.batch.columns[self._encoder.position[identifier]]
            names = arrow.as_text(arrow.take(column, rows)).to_pylist()
        shown = cell_texts(encoded.batch[rows]) if self.outputs.report else []
        cells = [arrow.as_text(column).to_pylist() for column in shown]
        quoted = row_texts(encoded.batch[rows]) if self.outputs.report else [[]] * len(rows)
        return [
            TopRow(
                row=self.findings.n_rows + row + 1,
                place=int(encoded.batch.places[row]),
                identifier=names[at],
                outlier=bool(scores.outlier[row]),
                vote_share=float(scores.vote_share[row]),
                severity=float(scores.severity[row]),
                ranking=float(scored.ranking[row]),
                reasons=reasons[at].text,
                blamed=reasons[at].columns,
                x=encoded.X[row].copy(),
                cells=[column[at] for column in cells],
                p_value=None if scored.p_values is None else float(scored.p_values[row]),
                priority=None if scored.priority is None else float(scored.priority[row]),
                quoted=quoted[at],
                stands_out=not reasons[at].text.startswith(NOTHING_STANDS_OUT)
                or any(fault.rows[row] for fault in encoded.faults),
            )
            for at, row in enumerate(rows.tolist())
        ]
