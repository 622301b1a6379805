"""The self-contained page that `oedpm run --report` writes. Its size does not grow with the data."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from oedpm.review.answers.download import AnswersDownload
from oedpm_cli.reports.pages import render_page, write_text
from oedpm_cli.reports.run.charts import histogram, row_map, uncrowded

MAX_SHOWN_COLUMNS = 30
MAX_SHOWN_NOTES = 30
# Names and dates usually come first, and they tell the reader which row this is.
_LEADING_COLUMNS = 5
_NUMBERED_POINTS = 10


@dataclass(frozen=True)
class PagePoints:
    """Some rows: `X` is their raw model matrix, and the other arrays have one entry per row."""

    row_numbers: np.ndarray
    X: np.ndarray
    severity: np.ndarray
    vote_share: np.ndarray
    outlier: np.ndarray


@dataclass(frozen=True)
class RunPage:
    """Everything that the page shows."""

    title: str
    facts: list[tuple[str, str]]
    notes: list[str]
    n_rows: int
    n_flagged: int
    sample: PagePoints  # a uniform sample, of a few thousand rows at most
    top: PagePoints  # the strangest rows, in order
    columns: list[str]  # the headings of `top_cells`
    top_cells: list[list[str]]
    top_reasons: list[str]
    feature_names: list[str] = field(default_factory=list)  # of X's columns, for the map's axes
    place: str = "row"  # what the row numbers count in the user's file
    top_blamed: Sequence[Sequence[str]] = ()  # for each top row, the columns that its reasons blame
    top_priorities: Sequence[float] = ()  # if the top rows are ranked by what was learned from answers
    top_p_values: Sequence[float] = ()
    identifier: str | None = None  # the column that tells the reader which row is meant
    answers: AnswersDownload | None = None


def write_run_page(path: str | os.PathLike[str], page: RunPage) -> None:
    """Write the page, replacing `path` in one step."""
    flagged = np.asarray(page.sample.outlier, dtype=bool)
    shown = _shown_columns(page)
    html = render_page(
        "run.html",
        page=page,
        title=page.title,
        max_notes=MAX_SHOWN_NOTES,
        n_sampled=len(flagged),
        severity=histogram(page.sample.severity, flagged, n_bins=40),
        votes=histogram(page.sample.vote_share, flagged, n_bins=20, limits=(0.0, 1.0)),
        headings=[page.columns[index] for index in shown],
        rows=_table_rows(page, shown),
        **_map_values(page),
    )
    write_text(Path(path), html)


def _shown_columns(page: RunPage) -> list[int]:
    """The id, then the blamed columns, then the rest. A blame counts for more the higher its row stands."""
    blame: dict[str, float] = defaultdict(float)
    for rank, columns in enumerate(page.top_blamed, start=1):
        for column in columns:
            blame[column] += rank**-2
    names = page.columns
    order = sorted(range(len(names)), key=lambda at: (names[at] != page.identifier, -blame[names[at]]))
    kept = set(sorted(order, key=lambda at: at >= _LEADING_COLUMNS)[:MAX_SHOWN_COLUMNS])
    return [at for at in order if at in kept]


def _table_rows(page: RunPage, shown: list[int]) -> list[dict[str, Any]]:
    top, blamed = page.top, page.top_blamed or [()] * len(page.top_cells)
    return [
        {
            "number": int(top.row_numbers[place]),
            "flagged": bool(top.outlier[place]),
            "severity": float(top.severity[place]),
            "vote_share": float(top.vote_share[place]),
            "reasons": page.top_reasons[place],
            "cells": [
                (page.top_cells[place][index], page.columns[index] in blamed[place]) for index in shown
            ],
        }
        for place in range(len(top.row_numbers))
    ]


def _map_values(page: RunPage) -> dict[str, Any]:
    """The sample and the top rows on one plane. A row that is in both is drawn once, as a top row."""
    sample, top = page.sample, page.top
    n_sampled = len(sample.row_numbers)
    X = np.concatenate([sample.X, np.reshape(top.X, (-1, sample.X.shape[1]))])
    plane = row_map(X, np.concatenate([sample.severity, top.severity]), n_sampled, page.feature_names)
    only_sampled = ~np.isin(sample.row_numbers, top.row_numbers)
    flagged = np.asarray(sample.outlier, dtype=bool)
    positions = plane.positions[:n_sampled]
    return {
        "plane": plane,
        "ordinary_points": positions[only_sampled & ~flagged].tolist(),
        "flagged_points": positions[only_sampled & flagged].tolist(),
        "top_points": plane.positions[n_sampled:].tolist(),
        "numbered": uncrowded(plane.positions[n_sampled:][: min(page.n_flagged, _NUMBERED_POINTS)]),
    }
