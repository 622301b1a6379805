"""Groups of options for the commands that read one table. Imports nothing heavy, so that --help is quick.

Each group is a decorator that hands the command one typed value in place of its options.
"""

import functools
import gc
import inspect
import os
import re
import sys
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from oedpm.io.read.options import MAX_HEADER_ROW, ReadOptions, is_delimiter, is_encoding
from oedpm.settings import COVARIANCE_TYPES, MAX_ESTIMATORS, PRESETS, ErrorRate, Settings
from oedpm_cli.errors import as_flag

if TYPE_CHECKING:
    from oedpm.columns.plan import ColumnChoices
    from oedpm_cli.analysis.request import Outputs

Command = Callable[..., None]

_NAMED_MARKS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": "."}


def _delimiter(_context: click.Context, _option: click.Parameter, value: str | None) -> str | None:
    mark = _NAMED_MARKS.get(value or "", value)
    if mark is not None and not is_delimiter(mark):
        raise click.BadParameter("give one character, or tab, space, comma or semicolon.")
    return mark


def _decimal(_context: click.Context, _option: click.Parameter, value: str | None) -> str | None:
    mark = _NAMED_MARKS.get(value or "", value)
    if mark not in (None, ".", ","):
        raise click.BadParameter("give point or comma.")
    return mark


def _encoding(_context: click.Context, _option: click.Parameter, value: str | None) -> str | None:
    if value and not is_encoding(value):
        raise click.BadParameter("give an encoding such as utf-8, cp1252, cp1250 or shift_jis.")
    return value or None


def _jobs(_context: click.Context, _option: click.Parameter, value: int | None) -> int:
    if value is not None and value < 1 and value != -1:
        raise click.BadParameter("give 1 or more, or -1 for all cores.")
    return value or -1


def import_for_one_command(module: str) -> Any:
    """Import a command's work, tuned for a process of our own unless a program with NumPy has called us."""
    if "numpy" in sys.modules and not gc.get_freeze_count():
        return import_module(module)
    # The work has threads of its own, which those of BLAS would only compete with.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A thread that reads or writes needs the interpreter often and briefly, and would wait 5 ms each time.
    sys.setswitchinterval(0.0002)
    # Modules live to the end, so searching them for garbage, now and again at exit, is time lost.
    gc.disable()
    try:
        return import_module(module)
    finally:
        gc.freeze()
        gc.set_threshold(50_000)  # findings come by the thousand, and hold no cycles
        gc.enable()


def option_group(name: str, build: Callable[..., Any], *options: Any) -> Callable[[Command], Command]:
    """Adds the options, and passes the command `name=build(their values)`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_group(**values: Any) -> None:
            own = {key: values.pop(key) for key in inspect.signature(build).parameters if key in values}
            command(**values, **{name: build(**own)})

        decorated: Command = with_group
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


def _settings(
    phi: float | None, iqr: bool, preset: str | None, seed: int, estimators: int, covariance: str
) -> Settings:
    if phi is not None and iqr:
        raise click.UsageError("--phi and --iqr are two ways to set the threshold. Give one of them.")
    has_reference = click.get_current_context().params.get("reference") is not None
    try:
        return Settings(
            n_estimators=estimators,
            phi=Settings.phi if phi is None else phi,
            rule="iqr" if iqr else None if phi is None else "quantile",
            covariance_type=covariance,
            preset=preset or ("novelty" if has_reference else "paper"),
            seed=seed,
        )
    except ValueError as error:
        raise click.UsageError(str(error)) from None


def _error_rate(alpha: float | None, fdr: float | None) -> ErrorRate:
    try:
        return ErrorRate(alpha, fdr)
    except ValueError as error:
        raise click.UsageError(re.sub(r"\b(alpha|fdr)\b", r"--\1", str(error))) from None


def _choices(
    columns: tuple[str, ...],
    exclude: tuple[str, ...],
    label: str | None,
    no_label: bool,
    outlier_value: str | None,
    keep_codes: bool,
) -> "ColumnChoices":
    if no_label and (label or outlier_value):
        raise click.UsageError("--no-label cannot go with --label or --outlier-value. Give one or the other.")
    plan = import_for_one_command("oedpm.columns.plan")
    return plan.ColumnChoices(columns, exclude, label, no_label, outlier_value, keep_codes)


def _reading(
    sheet: str | None,
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
    header_row: int | None,
    keep_all_rows: bool,
    table: str | None,
    query: str | None,
) -> ReadOptions:
    if table is not None and query is not None:
        raise click.UsageError("--table and --query are two ways to choose the rows. Give one of them.")
    return ReadOptions(
        sheet, encoding, delimiter, decimal, header_row, keep_all_rows, table, query, parameter=as_flag
    )


class Reference(NamedTuple):
    """The table that --reference names."""

    data: str
    part: dict[str, Any]  # its sheet, table and query

    def reading(self, of_data: ReadOptions) -> ReadOptions:
        """How to read it: like DATA, but for the choice of its rows."""
        return replace(of_data, **self.part, parameter=self._as_flag)

    def _as_flag(self, name: str, value: object = None) -> str:
        return as_flag(f"reference_{name}" if name in self.part else name, value)


def _reference(
    reference: str | None,
    reference_sheet: str | None,
    reference_table: str | None,
    reference_query: str | None,
) -> Reference | None:
    part = {"sheet": reference_sheet, "table": reference_table, "query": reference_query}
    given = [f"--reference-{name}" for name, value in part.items() if value is not None]
    if given and reference is None:
        raise click.UsageError(f"{given[0]} needs --reference.")
    if len(given) > 1:
        raise click.UsageError(
            f"{given[0]} and {given[1]} are two ways to choose the rows. Give one of them."
        )
    return None if reference is None else Reference(reference, part)


def _outputs(
    output: str | None,
    exact_cells: bool,
    top: int,
    as_json: bool,
    save_model: str | None = None,
    report: str | None = None,
) -> "Outputs":
    request = import_for_one_command("oedpm_cli.analysis.request")
    return request.Outputs(output, save_model, report, top, as_json, exact_cells)


settings_options = option_group(
    "settings",
    _settings,
    click.option(
        "--phi",
        type=float,
        help="Each member of the ensemble votes against the least likely share phi of its own training rows, "
        "and a majority flags a row. A larger phi flags more, but phi is neither the share that will be "
        "flagged nor an estimate of how many outliers there are: clean data gets flags too. "
        "(--preset plus has no vote: there phi flags that share of the rows.)  "
        "[default: 0.1; with --preset plus, an automatic cut]",
    ),
    click.option(
        "--iqr", is_flag=True, help="No phi: each member sets its threshold by the interquartile rule."
    ),
    click.option(
        "--preset",
        type=click.Choice(PRESETS),
        help="paper is the published method. The others are our own: plus chooses its own cut, and novelty "
        "trusts its training rows and gives p-values.  [default: paper; with --reference, novelty]",
    ),
    click.option(
        "--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Fixes the random choices."
    ),
    click.option(
        "--estimators",
        type=click.IntRange(1, MAX_ESTIMATORS),
        default=100,
        metavar="N",
        help="Ensemble members.",
    ),
    click.option(
        "--covariance", type=click.Choice(COVARIANCE_TYPES), default="diag", help="Of each component."
    ),
)
reference_options = option_group(
    "reference",
    _reference,
    click.option(
        "--reference", metavar="CLEAN", help="Rows that you trust. Fit to them, and judge DATA by them."
    ),
    click.option("--reference-sheet", metavar="NAME", help="The sheet of CLEAN, if that is a workbook."),
    click.option("--reference-table", metavar="NAME", help="The table of CLEAN, if that is a database."),
    click.option("--reference-query", metavar="SQL", help="Or a SELECT statement on CLEAN."),
)
error_rate_options = option_group(
    "rate",
    _error_rate,
    click.option(
        "--alpha",
        type=float,
        help="With the novelty preset, flag p-values up to this: the chance that a sound row is flagged.  "
        "[default: 0.01, or the model's]",
    ),
    click.option(
        "--fdr", type=float, help="Or hold the expected share of sound rows among the flagged to this."
    ),
)
column_options = option_group(
    "choices",
    _choices,
    click.option("--columns", multiple=True, metavar="A,B", help="Model only these columns."),
    click.option("--exclude", multiple=True, metavar="A,B", help="Do not model these columns."),
    click.option(
        "--label", metavar="COL", help="Known answers, to measure the result. Never used to find it."
    ),
    click.option("--no-label", is_flag=True, help="Take no column as the label, whatever its name."),
    click.option("--outlier-value", metavar="VALUE", help="The label's value that marks an outlier."),
    click.option("--keep-codes", is_flag=True, help="Never take values such as -999 for codes for missing."),
)
# Also takes the values of --save-model and --report, if the command has them.
output_options = option_group(
    "outputs",
    _outputs,
    click.option(
        "-o",
        "--output",
        metavar="OUT",
        help="Write every row with outlier, outlier_score, severity and reasons: .csv, .tsv, .parquet, "
        ".xlsx, .jsonl, or - for CSV on standard output.",
    ),
    click.option(
        "--exact-cells", is_flag=True, help="In CSV output, put no ' before text that looks like a formula."
    ),
    click.option("--top", type=click.IntRange(min=0), default=10, metavar="N", help="How many rows to show."),
    click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON."),
)
# Passes --data-dir on as `data_dir`.
reading_options = option_group(
    "reading",
    _reading,
    click.option("--sheet", metavar="NAME", help="The workbook's sheet, by name or number."),
    click.option("--table", metavar="NAME", help="The database's table or view."),
    click.option("--query", metavar="SQL", help="Or a SELECT statement, whose rows are read."),
    click.option(
        "--delimiter", callback=_delimiter, metavar="CHAR", help="Between cells, if detected wrongly."
    ),
    click.option("--decimal", callback=_decimal, metavar="point|comma", help="Settles numbers like 1,234."),
    click.option(
        "--encoding", callback=_encoding, metavar="NAME", help="Of a text file, if detected wrongly."
    ),
    click.option(
        "--header-row",
        type=click.IntRange(0, MAX_HEADER_ROW),
        metavar="N",
        help="The line that holds the column names, or 0 for none, if detected wrongly.",
    ),
    click.option(
        "--keep-all-rows", is_flag=True, help="Treat totals, remarks and rows of empty cells as data."
    ),
    click.option("--data-dir", metavar="FOLDER", help="Where datasets given by name are kept."),
)
jobs_option = click.option(
    "--jobs", type=int, callback=_jobs, metavar="N", help="Threads.  [default: all cores]"
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Share a folder's files among a Dask cluster's workers."
)
