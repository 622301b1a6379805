"""A detector together with the handling of the columns that it was fitted on."""

import sys
from dataclasses import dataclass, replace

from oedpm.compiling import warm_up
from oedpm.detector import Detector, fit_detector
from oedpm.model_file import ModelFileError, load_model, save_model
from oedpm.settings import Settings
from oedpm_cli.console import note, progress_bar
from oedpm_cli.errors import DataError
from oedpm_cli.tables.ahead import one_ahead
from oedpm_cli.tables.columns.features import Feature, NumberFeature
from oedpm_cli.tables.columns.numbers import NumberStyle
from oedpm_cli.tables.columns.plan import ColumnChoices, Plan, Planner
from oedpm_cli.tables.columns.stored import plan_from_json, plan_to_json
from oedpm_cli.tables.columns.survey import survey_table
from oedpm_cli.tables.columns.training import training_matrix
from oedpm_cli.tables.table import Table, numbered_names
from oedpm_cli.tables.wording import printable

_FEW_ROWS = 20


@dataclass(frozen=True)
class Model:
    detector: Detector
    plan: Plan

    @classmethod
    def fit(
        cls, table: Table, choices: ColumnChoices, settings: Settings, decimal: str | None, n_jobs: int
    ) -> "Model":
        planner = Planner(table, choices)
        load_kernels()
        with progress_bar("Reading", table.n_rows, " rows", unit_scale=True) as bar:
            read = table if n_jobs == 1 else replace(table, batches=lambda: one_ahead(table.batches()))
            survey = survey_table(read, decimal, settings.seed, bar.update)
        table.n_rows = survey.n_rows
        if survey.n_rows < _FEW_ROWS:
            table.notes["few"] = f"With only {survey.n_rows} rows, the model says little about what is usual."
        plan = planner.plan(survey)
        X, moments = training_matrix(survey, plan)
        del survey  # its copy of the sample would double the memory that the fit needs
        with progress_bar("Fitting", settings.n_estimators, " members") as bar:
            detector = fit_detector(
                X, settings, moments=moments, keep_scale=plan.keep_scale, n_jobs=n_jobs, progress=bar.update
            )
        return cls(detector, plan)

    def save(self, path: str) -> None:
        extra = {"feature_names": self.plan.feature_names, "table": plan_to_json(self.plan)}
        try:
            save_model(path, self.detector, extra)
        except ModelFileError as error:
            raise DataError(printable(error)) from None

    @classmethod
    def load(cls, path: str) -> "Model":
        try:
            detector, extra = load_model(path)
            if "table" in extra:
                plan = plan_from_json(extra["table"])
            else:
                plan = _plan_for_matrix(detector, extra.get("feature_names"))
            if len(plan.keep_scale) != detector.n_features:
                raise ValueError("its columns do not match its detector")
        except ModelFileError as error:
            raise DataError(printable(error)) from None
        except ValueError as error:
            raise DataError(
                f"{printable(path)} cannot be used: {printable(error)}. Make it anew with --save-model."
            ) from None
        return cls(detector, plan)


def _plan_for_matrix(detector: Detector, names: object) -> Plan:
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
    return Plan(features, all_columns=names, has_header=has_header)


def load_kernels() -> None:
    warm_up(lambda: note("First run: compiling for this machine, which is done only once."))
