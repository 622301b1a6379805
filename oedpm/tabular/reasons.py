"""The reasons of a table's rows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.columns.features import CategoryFeature, Feature, NumberFeature
from oedpm.detector import Detector
from oedpm.expectation.blame import blame
from oedpm.expectation.model import Expectation
from oedpm.explain.clauses import ColumnWords, more_columns
from oedpm.explain.from_contributions import sentences_from_contributions
from oedpm.explain.reasons import MOST_CELLS, NOTHING_STANDS_OUT, Reasons, Sentence
from oedpm.parsing.durations import DURATION
from oedpm.parsing.number_grammar import CURRENCY_SIGNS
from oedpm.tabular.column_watch import always
from oedpm.tabular.encoder import CellFault, Encoded
from oedpm.tabular.filling import values_of
from oedpm.wording import quoted, shortened

_REMARKS = {
    "unseen": "a new category",
    "stray": "not a number",
    "code": 'a likely code for "missing"',
}


class Reason(NamedTuple):
    """Why one row is strange."""

    text: str
    columns: tuple[str, ...]  # those that the text blames, the likeliest first


class RowReasons:
    """Words the reasons of encoded rows. Without an `expectation` they come from the detector alone."""

    def __init__(
        self,
        detector: Detector,
        features: Sequence[Feature],
        expectation: Expectation | None = None,
        constants: Sequence[CategoryFeature] = (),
    ) -> None:
        self._detector, self._features, self._expectation = detector, features, expectation
        steps = expectation.margins.scales.step.tolist() if expectation else [0.0] * len(features)
        self._words = [_words(feature, step) for feature, step in zip(features, steps, strict=True)]
        self._constants = constants
        # A sentence numbers the constant columns after the features.
        self._columns = [feature.column for feature in (*features, *constants)]

    def of(self, encoded: Encoded, rows: np.ndarray) -> list[Reason]:
        """For these positions in the batch, flagged or not."""
        sentences = self._sentences(encoded, rows)
        self._add_faults(sentences, encoded, rows)
        return [
            Reason("; ".join(clauses), tuple(self._columns[at] for at in columns))
            for clauses, columns in sentences
        ]

    def column(self, encoded: Encoded, outlier: np.ndarray) -> pa.Array:
        """The output's column `reasons` for a whole batch, given which of its rows are flagged.

        A row that is not flagged has none, unless one of its cells could not be taken as it stands.
        """
        has_reason = np.logical_or.reduce([outlier, *(fault.rows for fault in encoded.faults)])
        rows = np.flatnonzero(has_reason)
        flagged = iter(self._sentences(encoded, np.flatnonzero(outlier)))
        sentences = [
            next(flagged) if is_flagged else Sentence([], []) for is_flagged in outlier[rows].tolist()
        ]
        self._add_faults(sentences, encoded, rows)
        texts = arrow.strings(["", *("; ".join(sentence.clauses) for sentence in sentences)])
        return arrow.take(texts, np.cumsum(has_reason) * has_reason)

    def typical(self, encoded: Encoded, rows: np.ndarray) -> list[dict[str, str]]:
        """For these positions in the batch, by column: what similar rows hold, such as "$12 to $19".

        A column is left out where no rows are similar. A model without expected values gives none.
        """
        if self._expectation is None:
            return [{} for _ in rows]
        judgement = blame(self._expectation, values_of(encoded.readings, rows)).judgement
        return [
            {
                words.column: words.level(low) if words.levels else words.range(low, high)
                for words, low, high, has_peers in zip(self._words, *row, strict=True)
                if has_peers
            }
            for row in zip(judgement.low.tolist(), judgement.high.tolist(), judgement.has_peers, strict=True)
        ]

    def _sentences(self, encoded: Encoded, rows: np.ndarray) -> list[Sentence]:
        if not len(rows):
            return []
        values = values_of(encoded.readings, rows)
        if self._expectation is not None:
            return Reasons(self._expectation, self._words).of(values)
        starts = np.cumsum([0, *(len(feature.names) for feature in self._features[:-1])])
        explainer, explanation = self._detector.explainer(), self._detector.explain(encoded.X[rows])
        sentences = sentences_from_contributions(explainer, explanation, values, starts, self._words)
        for row, at in np.argwhere(np.isnan(values)).tolist():
            feature, words = self._features[at], self._words[at]
            if isinstance(feature, NumberFeature) and len(sentences[row].clauses) < MOST_CELLS:
                remark = (
                    f"{words.name} has no number, and this model takes it as {words.number(feature.fill)}"
                )
                sentences[row].clauses.append(remark)
        return sentences

    def _add_faults(self, sentences: list[Sentence], encoded: Encoded, rows: np.ndarray) -> None:
        """Name the cells that were not taken as they stand. A new category raises the score, so it leads."""
        n_faults = np.zeros(len(rows), np.int64)
        for fault in encoded.faults:
            has_fault = fault.rows[rows]
            n_faults += has_fault
            if len(places := np.flatnonzero(has_fault & (n_faults <= MOST_CELLS))):
                self._add_fault([sentences[at] for at in places], fault, rows[places])
        for at in np.flatnonzero(n_faults > MOST_CELLS):
            sentences[at].clauses.append(f"and likewise in {more_columns(int(n_faults[at]) - MOST_CELLS)}")

    def _add_fault(self, sentences: list[Sentence], fault: CellFault, rows: np.ndarray) -> None:
        if fault.kind == "changed":
            at, remark = (
                len(self._features) + fault.feature,
                f"but {always(self._constants[fault.feature])} in the reference",
            )
        else:
            at, remark = fault.feature, _REMARKS[fault.kind]
        name = ColumnWords(self._columns[at]).name
        texts = arrow.as_text(arrow.take(fault.cells, rows)).to_pylist()
        for (clauses, columns), text in zip(sentences, texts, strict=True):
            clause = (
                f"{name} is {shortened(text.strip()) if fault.kind == 'code' else quoted(text)}, {remark}"
            )
            leads = fault.kind in ("unseen", "changed")
            if leads and clauses and clauses[0] == NOTHING_STANDS_OUT:
                clauses[:], columns[:] = [], []
            clauses.insert(0 if leads else len(clauses), clause)
            columns.insert(0 if leads else len(columns), at)


def _words(feature: Feature, step: float) -> ColumnWords:
    if isinstance(feature, CategoryFeature):
        return ColumnWords(feature.column, feature.levels)
    decimals = round(-math.log10(step)) if step > 0 else 0 if feature.is_whole else None
    unit = feature.style.unit
    if unit == DURATION:
        return ColumnWords(feature.column, most_decimals=decimals, is_duration=True)
    if unit and unit[-1] in CURRENCY_SIGNS:
        return ColumnWords(feature.column, prefix=unit, most_decimals=decimals)
    return ColumnWords(
        feature.column, suffix=unit if unit in "%‰" else f" {shortened(unit)}", most_decimals=decimals
    )
