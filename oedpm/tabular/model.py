"""A detector together with the handling of the columns that it was fitted on."""

import os
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from oedpm.columns.features import Feature, NumberFeature, level_counts
from oedpm.columns.plan import ColumnChoices, ColumnPlan, Planner
from oedpm.columns.survey import survey_table
from oedpm.decision.scores import Scores
from oedpm.detector import Detector, fit_detector
from oedpm.expectation.model import Expectation
from oedpm.io.notes import Topic
from oedpm.io.prefetch import one_ahead
from oedpm.io.table import Table, numbered_names
from oedpm.model_file import ModelFileError, load_model, save_model
from oedpm.parsing.numbers import NumberStyle
from oedpm.review.ranking.learned import LearnedRanking
from oedpm.settings import Settings
from oedpm.stored import from_stored, to_stored
from oedpm.tabular.column_watch import ColumnWatch, always
from oedpm.tabular.encoder import Encoded, Encoder
from oedpm.tabular.filling import matrix_of
from oedpm.tabular.matching import find_columns, match_plan
from oedpm.tabular.rare_cells import RareCells
from oedpm.tabular.reasons import RowReasons
from oedpm.tabular.stored import plan_from_json, plan_to_json
from oedpm.tabular.training import training_data, with_all_codes_as_blanks, without_rare_blank_levels
from oedpm.tabular.unseen import with_unseen_at_their_worst

# Opens a stage of the work, given its name, its size if known and its unit. It is told of each advance.
Stages = Callable[[str, int | None, str], AbstractContextManager[Callable[[int], object]]]

# The fields that a model file holds under their own names, if they are set.
_PARTS: dict[str, type] = {"expectation": Expectation, "rare_cells": RareCells, "watch": ColumnWatch}
_FEW_ROWS = 20
_RANKING = "review"  # its key among the attachments
_TOO_FEW_ROWS = Topic("too few rows")


def silent_stages(_name: str, _total: int | None, _unit: str) -> AbstractContextManager[Any]:
    """The `Stages` that show nothing."""
    return nullcontext(lambda _: None)


@dataclass(frozen=True)
class TableModel:
    """What `oedpm run` and `TableDetector` fit, and what their model files hold."""

    detector: Detector
    plan: ColumnPlan
    # What else the model file holds, in stored form, each under its own key.
    attachments: dict[str, Any] = field(default_factory=dict)
    # Fills blanks and gives reasons. A model of format 1 has none, nor has one fitted on a matrix.
    expectation: Expectation | None = None
    # Only a model that was fitted to a reference has these, from format 3 on.
    rare_cells: RareCells | None = None
    watch: ColumnWatch | None = None

    @classmethod
    def fit(
        cls,
        table: Table,
        choices: ColumnChoices,
        settings: Settings,
        decimal: str | None = None,
        n_jobs: int | None = None,
        stages: Stages = silent_stages,
    ) -> "TableModel":
        """Read the table once, choose its columns, and fit to a sample of its rows.

        Parameters
        ----------
        table : Table
            Gains its `n_rows`, and notes on how its columns were read.
        choices : ColumnChoices
        settings : Settings
        decimal : {".", ","} or None
            The decimal mark of numbers written as text, if the user has settled it.
        n_jobs : int or None
        stages : Stages
            Shows progress.
        """
        planner = Planner(table, choices)
        with stages("Reading", table.n_rows, "rows") as advance:
            read = (
                table if n_jobs in (None, 1) else replace(table, batches=lambda: one_ahead(table.batches()))
            )
            survey = survey_table(read, decimal, settings.seed, advance, n_jobs=n_jobs)
        table.n_rows = survey.n_rows
        if survey.n_rows < _FEW_ROWS:
            table.notes[_TOO_FEW_ROWS] = (
                f"With only {survey.n_rows} rows, the model says little about what is usual."
            )
        plan = without_rare_blank_levels(survey, planner.plan(survey))
        if settings.has_p_values:
            plan = with_all_codes_as_blanks(survey, plan)
        training = training_data(survey, plan, settings.seed, is_reference=settings.has_p_values)
        del survey  # its copy of the sample would double the memory that the fit needs
        with stages("Fitting", settings.n_estimators, "members") as advance:
            detector = fit_detector(
                training.X,
                settings,
                moments=training.moments,
                keep_scale=plan.keep_scale,
                n_jobs=n_jobs,
                progress=advance,
                as_scored=training.as_scored,
            )
        rare_cells = None
        if training.rare_cells and detector.held_out:
            rare_cells, severities = training.rare_cells.calibrate(*detector.held_out)
            detector.held_out = detector.held_out._replace(severities=severities)
        return cls(detector, plan, {}, training.expectation, rare_cells, training.watch)

    def matched(self, table: Table, decimal: str | None = None) -> "TableModel":
        """The same model, with its columns under the names and number styles that they have in `table`."""
        names = find_columns(self.plan, table)
        plan = match_plan(self.plan, table, names, decimal)
        watch = self.watch and self.watch.matched(table, names)
        plan.unused.update({name: why for name, why in self.plan.unused.items() if name in plan.unused})
        for constant in watch.constants if watch else ():
            plan.unused[constant.column] = f"{always(constant)}, so anything else is flagged"
        return replace(self, plan=plan, watch=watch)

    def encoder(self, table: Table) -> Encoder:
        """Turns the rows of a table that this model was fitted or matched to into the detector's matrix."""
        return Encoder(table, self.plan, self.expectation, self.watch)

    def score(self, encoded: Encoded, n_jobs: int | None = None) -> Scores:
        """Score encoded rows, and raise the scores of those with cells that the matrix cannot express."""
        features, X, readings = self.plan.features, encoded.X, encoded.readings
        floors = np.full(len(X), -np.inf)
        if self.rare_cells:
            codes = {fault.feature: fault.rows for fault in encoded.faults if fault.kind == "code"}
            readings, floors = self.rare_cells.apply(readings, codes)
            if len(rows := np.flatnonzero(floors > -np.inf)):
                X = X.copy()
                X[rows] = matrix_of(features, [own[rows] for own in readings], self.expectation)
            for fault in encoded.faults:
                if fault.kind == "changed":
                    floors[fault.rows] = self.rare_cells.top_floor

        def score_readings(readings: list[np.ndarray]) -> Scores:
            return self.detector.score(matrix_of(features, readings, self.expectation), n_jobs)

        scores = with_unseen_at_their_worst(
            self.detector.score(X, n_jobs), readings, level_counts(features), score_readings
        )
        return replace(scores, severity=np.maximum(scores.severity, floors)) if self.rare_cells else scores

    def reasons(self) -> RowReasons:
        """Says why encoded rows are strange."""
        return RowReasons(
            self.detector, self.plan.features, self.expectation, self.watch.constants if self.watch else ()
        )

    def with_ranking(self, ranking: LearnedRanking) -> "TableModel":
        """The same model, which also gives each row a priority."""
        return replace(self, attachments=self.attachments | {_RANKING: to_stored(ranking)})

    def ranking(self) -> LearnedRanking | None:
        """What the model has learned from answers, if anything."""
        if _RANKING not in self.attachments:
            return None
        try:
            sizes = {"n_features": self.detector.n_features, "n_columns": len(self.plan.features)}
            return from_stored(LearnedRanking, self.attachments[_RANKING], sizes)
        except ValueError as error:
            raise ModelFileError(
                f"What the model learned from answers cannot be used: {error}. Fit and save the model anew."
            ) from None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a model file, replacing `path` in one step."""
        extra: dict[str, Any] = {"feature_names": self.plan.feature_names, "table": plan_to_json(self.plan)}
        extra |= {key: to_stored(part) for key in _PARTS if (part := getattr(self, key))}
        save_model(path, self.detector, self.attachments | extra)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "TableModel":
        """Read any model file, whether it was fitted on a table or on a matrix."""
        detector, extra = load_model(path)
        names = extra.pop("feature_names", None)
        try:
            plan = (
                plan_from_json(extra.pop("table")) if "table" in extra else _plan_for_matrix(detector, names)
            )
            if len(plan.keep_scale) != detector.n_features:
                raise ValueError("its columns do not match its detector")
            sizes, n_levels = {"n_columns": len(plan.features)}, level_counts(plan.features)
            parts: dict[str, Any] = {
                key: from_stored(kind, extra.pop(key), sizes, n_levels=n_levels)
                for key, kind in _PARTS.items()
                if key in extra
            }
        except ValueError as error:
            raise ModelFileError(f"{path} cannot be used: {error}. Fit and save the model anew.") from None
        return cls(detector, plan, extra, **parts)


def _plan_for_matrix(detector: Detector, names: object) -> ColumnPlan:
    """A model saved from Python knows only its columns' names, if those, and their centres."""
    has_header = names is not None
    if names is None:
        names = numbered_names(detector.n_features)
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise ValueError("its column names are not valid")
    if not len(set(names)) == len(names) == detector.n_features:
        raise ValueError("its column names do not match its detector")
    most = sys.float_info.max
    features: list[Feature] = [
        NumberFeature(name, NumberStyle(), float(centre), -most, most, is_whole=False)
        for name, centre in zip(names, detector.scaling.centre, strict=True)
    ]
    return ColumnPlan(features, all_columns=names, has_header=has_header)
