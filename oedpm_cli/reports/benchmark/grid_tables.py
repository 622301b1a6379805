"""The tables with a row per dataset and a column per method."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from oedpm.wording import counted
from oedpm_cli.protocols import REVIEW
from oedpm_cli.reports.benchmark.comparison import Comparison, comparisons
from oedpm_cli.reports.benchmark.grid import FAILURES, Grid
from oedpm_cli.reports.benchmark.notes import (
    SCOPE_NOTE,
    SLOW_FAILURE_NOTE,
    failure_note,
    method_notes,
    phi_range_notes,
    review_note,
    setup_notes,
)
from oedpm_cli.reports.study import StoredStudy, is_ours
from oedpm_cli.reports.table import PARTIAL_MARK, Cell, ResultTable, mark_best, number, seconds

SPREAD_NOTE = "± is the standard deviation over seeds."
_RUNTIME_NOTE = "Seconds are wall-clock time for fitting and scoring."
_REVIEW_RUNTIME_NOTE = "Seconds are wall-clock time for fitting and for all the rounds."
_ALL_FINISHED_NOTE = '"All done" keeps only the datasets on which none of the compared methods failed.'
_GAP_MEANINGS = {
    "timeout": "stopped at the time limit",
    "memory": "over the memory limit",
    "error": "failed",
    "n/a": "not tried: it lacks a library, cannot follow the protocol, or is limited to smaller data",
    "not run": "no run is stored",
}
_GAP_WORDS = {"": "not run", "unavailable": "n/a"}

CellMaker = Callable[..., Cell]


def gap_cell(status: str) -> Cell:
    """The word that stands in place of a value."""
    return Cell(_GAP_WORDS.get(status, status), gap=True)


def dataset_cells(grid: Grid, make_cell: CellMaker) -> list[list[Cell]]:
    """The value or the gap for each dataset and method."""
    frames = (frame.to_numpy() for frame in (grid.status, grid.mean, grid.spread, grid.partial))
    return [
        [
            replace(make_cell(mean, aside=spread), partial=bool(is_partial))
            if status == "ok"
            else gap_cell(status)
            for status, mean, spread, is_partial in zip(*row, strict=True)
        ]
        for row in zip(*frames, strict=True)
    ]


def cell_notes(study: StoredStudy, rows: list[list[Cell]]) -> list[str]:
    """What the signs and words that occur in `rows` mean."""
    cells = [cell for row in rows for cell in row]
    notes = [SPREAD_NOTE] if any(cell.aside for cell in cells) else []
    if any(cell.partial for cell in cells):
        notes.append(f"{PARTIAL_MARK} Some seeds failed; the value is from the others.")
    gaps = {cell.text for cell in cells if cell.gap}
    for word, meaning in _GAP_MEANINGS.items():
        if word in gaps:
            detail = study.time_limit() if word == "timeout" else ""
            notes.append(f"{word}: {meaning}{detail}.")
    return notes


def _footer_row(
    grid: Grid,
    name: str,
    values: pd.Series,
    make_cell: CellMaker = number,
    lowest: bool = False,
    spreads: pd.Series | None = None,
) -> list[Cell]:
    cells = [
        make_cell(values.get(method), aside=None if spreads is None else spreads.get(method))
        for method in grid.labels
    ]
    return [Cell(name), *mark_best(cells, lowest)]


def _rank_cell(value: float | None, aside: None = None) -> Cell:
    return number(value, ".2f")


def _accuracy_footer(comparison: Comparison) -> list[list[Cell]]:
    grid, count = comparison.grid, len(comparison.datasets)
    mean_cell = partial(number, form=grid.number_format)
    rows = [_footer_row(grid, f"Mean of {count}", comparison.means, mean_cell, spreads=comparison.spreads)]
    if len(comparison.methods) > 1:
        rows.append(
            _footer_row(grid, f"Mean rank of {count}", comparison.mean_ranks, _rank_cell, lowest=True)
        )
    finished = comparison.without_failures
    if not finished.empty and len(finished) < count:
        rows.append(_footer_row(grid, f"Mean, {len(finished)}/{count} all done", finished.mean(), mean_cell))
    return rows


def _runtime_footer(comparison: Comparison) -> list[list[Cell]]:
    grid, count = comparison.grid, len(comparison.datasets)
    rows = [_footer_row(grid, f"Median of {count}", comparison.medians, seconds, lowest=True)]
    finished = comparison.without_failures
    if not finished.empty:
        name = (
            f"Geo. mean, {len(finished)}/{count} all done"
            if len(finished) < count
            else f"Geo. mean of {count}"
        )
        rows.append(
            _footer_row(grid, name, np.exp(np.log(finished.clip(lower=1e-6)).mean()), seconds, lowest=True)
        )
    return rows


def grid_table(study: StoredStudy, grid: Grid) -> ResultTable:
    """The grid as a table, with its averages below."""
    is_time = grid.column == "seconds"
    cells = dataset_cells(grid, seconds if is_time else partial(number, form=grid.number_format))
    rows = [[Cell(name), *mark_best(row, is_time)] for name, row in zip(study.datasets, cells, strict=True)]
    compared = comparisons(grid)
    footer = [row for each in compared for row in (_runtime_footer if is_time else _accuracy_footer)(each)]
    notes = setup_notes(study, grid.labels)
    if is_time:
        notes.append(_REVIEW_RUNTIME_NOTE if study.protocol == REVIEW else _RUNTIME_NOTE)
    elif study.protocol == REVIEW:
        notes.append(review_note(study))
    notes += cell_notes(study, rows)
    if (grid.status != "ok").any(axis=None):
        footer.insert(0, [Cell("Datasets done"), *(number(count, ".0f") for count in grid.mean.count())])
    if not grid.tried.all(axis=None):
        notes.append(SCOPE_NOTE)
    if grid.status.isin(FAILURES).any(axis=None):
        notes += [SLOW_FAILURE_NOTE if is_time else failure_note([grid]), _ALL_FINISHED_NOTE]
    notes += method_notes(study, [grid], grid.labels) + phi_range_notes(study, grid)
    title = f"{grid.title}, {counted(len(study.datasets), 'dataset')}"
    header = ["Dataset", *grid.labels.values()]
    return ResultTable(grid.name, title, header, rows, footer, notes, n_pinned=sum(map(is_ours, grid.labels)))
