"""The result in words, and as JSON."""

import json
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from oedpm.columns.features import CategoryFeature
from oedpm.columns.plan import ColumnPlan
from oedpm.settings import ErrorRate, Settings
from oedpm.tabular.error_rates import promise
from oedpm.tabular.facts import column_facts, model_fact
from oedpm.tabular.model import TableModel
from oedpm.wording import counted, quoted, shortened
from oedpm_cli.analysis.findings import Findings, TopRow

_OWN_REFERENCE = (
    "None for these rows: they are the reference itself, so their p-values are too large. Score new rows "
    "with --reference, or with --save-model and `oedpm score`."
)
_MEASURES = {
    "precision": "precision",
    "recall": "recall",
    "f1": "F1",
    "roc_auc": "ROC-AUC",
    "average_precision": "AP",
}


@dataclass(frozen=True)
class Summary:
    """The outcome of scoring one table or folder."""

    name: str
    place: str
    model: TableModel  # with the cut that was applied
    findings: Findings
    n_top: int
    rate: ErrorRate = ErrorRate()
    reference: str | None = None  # the table that the model was fitted on, if another was named
    is_training_table: bool = False
    answers: np.ndarray | None = None  # for each row that has an answer, whether it is yes

    @property
    def settings(self) -> Settings:
        return self.model.detector.settings

    @property
    def plan(self) -> ColumnPlan:
        return self.model.plan

    @cached_property
    def promise(self) -> str | None:
        """What the flags mean, if they are cut on p-values."""
        text = promise(self.model, self.rate, self.findings.n_rows)
        return _OWN_REFERENCE if text and self.is_training_table else text

    @cached_property
    def accuracy(self) -> dict[str, float] | None:
        return self.findings.accuracy()

    def facts(self) -> list[tuple[str, str]]:
        found, plan = self.findings, self.plan
        facts = {
            "Data": f"{self.name}, {counted(found.n_rows, 'row')}",
            "Reference": self.reference or "",
            **dict(column_facts(plan)),
            "Label": self._label_fact(),
            "Model": model_fact(self.settings, self.rate.fdr),
            "Flagged": f"{counted(found.n_flagged, 'row')} ({found.n_flagged / max(found.n_rows, 1):.1%})",
            "Promise": self.promise or "",
            "Answers": self._answers_fact(),
            "Accuracy": self._accuracy_fact(),
        }
        return [(heading, text) for heading, text in facts.items() if text]

    def _answers_fact(self) -> str:
        if self.answers is not None:
            n_yes = int(self.answers.sum())
            return f"{counted(len(self.answers), 'row')}: {n_yes:,} yes, {len(self.answers) - n_yes:,} no"
        learned = self.model.ranking()
        return f"the model has learned from {counted(learned.n_answers, 'row')}" if learned else ""

    def _accuracy_fact(self) -> str:
        measures = self.accuracy or {}
        text = ", ".join(
            f"{word} {measures[key]:.3f}"
            for key, word in _MEASURES.items()
            if not math.isnan(measures.get(key, math.nan))
        )
        if not text or not self.model.ranking():
            return text
        rows = "any rows that it learned from included" if self.answers is None else "answered rows left out"
        return f"{text} (ROC-AUC and AP by priority; {rows})"

    def _label_fact(self) -> str:
        label, found = self.plan.label, self.findings
        if label is None:
            return ""
        n_unknown = found.n_rows - found.n_labelled
        unknown = f"; {counted(n_unknown, 'row')} without a known label" if n_unknown else ""
        marked = counted(found.n_labelled_outliers, "row")
        return (
            f"{shortened(label.column)}, where {quoted(label.outlier)} marks an outlier ({marked}{unknown})"
        )

    def as_text(self) -> str:
        lines = [f"{heading:<9} {text}" for heading, text in self.facts()]
        if top := self.findings.top[: self.n_top]:
            heading = "Strangest rows" if top[0].priority is None else "Rows of highest priority"
            heading += ":" if self.answers is None else ", without an answer yet:"
            lines += ["", heading, *_aligned([self._shown(row) for row in top])]
        return "\n".join(lines)

    def _shown(self, row: TopRow) -> list[tuple[str, str]]:
        cells = [] if row.file is None else [("file", shortened(row.file))]
        cells.append((self.place, str(row.place)))
        if self.plan.identifier:
            cells.append((shortened(self.plan.identifier, 24), shortened(row.identifier or "", 24)))
        return [
            *cells,
            ("outlier", "yes" if row.outlier else "no"),
            ("score", f"{row.vote_share:.2f}"),
            ("severity", f"{row.severity:.2f}"),
            *([] if row.p_value is None else [("p_value", f"{row.p_value:.2g}")]),
            *([] if row.priority is None else [("priority", f"{row.priority:.2f}")]),
            ("reasons", row.reasons),
        ]

    def as_json(self) -> str:
        found, plan, settings = self.findings, self.plan, self.settings
        label = plan.label and {
            "column": plan.label.column,
            "outlier_value": plan.label.outlier,
            "n_labelled": found.n_labelled,
            "n_outliers": found.n_labelled_outliers,
        }
        measures = {key: None if math.isnan(value) else value for key, value in (self.accuracy or {}).items()}
        result = {
            "data": self.name,
            "n_rows": found.n_rows,
            "n_flagged": found.n_flagged,
            "columns": {
                "used": [feature.column for feature in plan.features],
                "categories": {f.column: f.levels for f in plan.features if isinstance(f, CategoryFeature)},
                "not_used": plan.unused,
            },
            "cells": found.cell_counts,
            "label": label,
            "settings": {
                "preset": settings.preset,
                "rule": settings.cut.rule,
                "phi": settings.phi if settings.cut.rule == "quantile" else None,
                **self._error_rate_json(),
                "estimators": settings.n_estimators,
                "covariance": settings.covariance_type,
                "seed": settings.seed,
            },
            **({"reference": self.reference} if self.reference else {}),
            **({"promise": self.promise} if self.promise else {}),
            **self._answers_json(),
            "metrics": measures or None,
            "top": [_row_json(row) for row in found.top[: self.n_top]],
            "notes": found.notes,
        }
        return json.dumps(result, indent=2)

    def _answers_json(self) -> dict[str, dict[str, int]]:
        if self.answers is None:
            return {}
        return {"answers": {"n_yes": int(self.answers.sum()), "n_no": int((~self.answers).sum())}}

    def _error_rate_json(self) -> dict[str, float | None]:
        if self.settings.cut.rule != "conformal":
            return {}
        return {"alpha": self.settings.alpha if self.rate.fdr is None else None, "fdr": self.rate.fdr}


def _row_json(row: TopRow) -> dict[str, Any]:
    return {
        **({} if row.file is None else {"file": row.file}),
        "row": row.row,
        "line": row.place,
        "id": row.identifier,
        "outlier": int(row.outlier),
        "outlier_score": row.vote_share,
        "severity": row.severity,
        "reasons": row.reasons,
        **({} if row.p_value is None else {"p_value": row.p_value}),
        **({} if row.priority is None else {"priority": row.priority}),
    }


def _aligned(rows: list[list[tuple[str, str]]]) -> list[str]:
    grid = [[heading for heading, _ in rows[0]], *([text for _, text in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    return ["  ".join([*map(str.rjust, row[:-1], widths), row[-1]]) for row in grid]
