"""Fit, save and load a model at the command line: with progress bars, and errors of one line."""

from oedpm.columns.plan import ColumnChoices, Planner
from oedpm.compiling import cache_is_writable, warm_up
from oedpm.io.table import Table
from oedpm.model_file import ModelFileError
from oedpm.settings import ErrorRate, Settings
from oedpm.tabular.model import TableModel
from oedpm.wording import counted, printable
from oedpm_cli.console import note
from oedpm_cli.errors import DataError
from oedpm_cli.table_command import shown_stage


def load_kernels(preset: str | None = None, *, fit: bool = True) -> None:
    """Load the compiled loops that the work needs, and say so if they must be compiled first."""
    warm_up(_note_compiling, preset=preset, fit=fit)


def _note_compiling() -> None:
    if cache_is_writable():
        note("First run: compiling for this machine, which is done only once.")
    else:
        note(
            "Compiling for this machine. The result cannot be kept, so every run will do this; "
            "set NUMBA_CACHE_DIR to a writable folder."
        )


def fit_model(
    table: Table, choices: ColumnChoices, settings: Settings, decimal: str | None, n_jobs: int
) -> TableModel:
    """`TableModel.fit`, with progress shown."""
    Planner(table, choices)  # a misspelt column is reported before the wait for compiling
    load_kernels(settings.preset)
    return TableModel.fit(table, choices, settings, decimal, n_jobs, shown_stage)


def save_model(model: TableModel, path: str) -> None:
    """Write the model, and say so if it holds rows of the user's."""
    try:
        model.save(path)
    except ModelFileError as error:
        raise DataError(printable(error)) from None
    if (rows := model.detector.reference_rows) is not None:
        note(
            f"Note: {printable(path)} holds the modelled values of {counted(len(rows), 'reference row')}. "
            "Share it only as you would the data."
        )


def load_model(path: str, rate: ErrorRate | None = None) -> TableModel:
    """Read a model, which must be able to hold the error rate if one is asked for."""
    try:
        model = TableModel.load(path)
        model.ranking()  # a damaged one is refused here
    except ModelFileError as error:
        raise DataError(f"{printable(error)} `oedpm run DATA --save-model MODEL` makes one.") from None
    if rate and not model.detector.settings.has_p_values:
        raise DataError(
            f"{printable(path)} has the {model.detector.settings.preset} preset, which gives no p-values for "
            "--alpha or --fdr. Make a model with `oedpm run CLEAN --preset novelty --save-model MODEL`."
        )
    return model
