"""The self-contained page that `oedpm run --report` writes. Its size does not grow with the data."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from oedpm.review.answers.download import AnswersDownload
from oedpm_cli.analysis.findings import TopRow
from oedpm_cli.reports.pages import render_page, write_text
from oedpm_cli.reports.run.charts import histogram, row_map, uncrowded

MAX_SHOWN_COLUMNS = 30
MAX_SHOWN_NOTES = 30
_LEADING_NOTES = 3  # more above the table would push its rows off the first screen
# Names and dates usually come first, and they tell the reader which row this is.
_LEADING_COLUMNS = 5
_NUMBERED_POINTS = 10


@dataclass(frozen=True)
class PageSample:
    """A uniform sample of a few thousand rows, for the charts. Each array has one entry per row."""

    places: np.ndarray  # lines or sheet rows in the user's file
    X: np.ndarray  # the detector's matrix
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
    sample: PageSample
    rows: list[TopRow]  # those listed, in order
    columns: list[str]  # all the table's
    sort_keys: dict[int, list[int | None]]  # for the shown columns, by position and in the page's order
    answers: AnswersDownload
    left_out: Sequence[str] = ()  # sentences on the rows that are not listed
    promise: str | None = None  # the error rate of flags that are cut on p-values
    feature_names: list[str] = field(default_factory=list)  # of X's columns, for the map's axes
    place: str = "row"  # what the row numbers count in the user's file


def write_run_page(path: str | os.PathLike[str], page: RunPage) -> None:
    """Write the page, replacing `path` in one step."""
    flagged = np.asarray(page.sample.outlier, dtype=bool)
    html = render_page(
        "run.html",
        page=page,
        title=page.title,
        leading_notes=_LEADING_NOTES,
        max_notes=MAX_SHOWN_NOTES,
        n_sampled=len(flagged),
        severity=histogram(page.sample.severity, flagged, n_bins=40),
        votes=histogram(page.sample.vote_share, flagged, n_bins=20, limits=(0.0, 1.0)),
        rows=page.rows,
        shown=list(page.sort_keys),
        sort_keys=page.sort_keys,
        answers_json=asdict(page.answers),
        **_map_values(page),
    )
    write_text(Path(path), html)


def shown_columns(names: list[str], identifier: str | None, rows: Sequence[TopRow]) -> list[int]:
    """The positions of the columns to show: the id, then the blamed ones, then the rest."""
    blame: dict[str, float] = defaultdict(float)
    for rank, row in enumerate(rows, start=1):
        # So the likeliest cells of the first rows are the first on the screen.
        for place, column in enumerate(row.blamed, start=1):
            blame[column] += 1 / (rank * place**2)
    order = sorted(range(len(names)), key=lambda at: (names[at] != identifier, -blame[names[at]]))
    kept = set(sorted(order, key=lambda at: at >= _LEADING_COLUMNS)[:MAX_SHOWN_COLUMNS])
    return [at for at in order if at in kept]


def _map_values(page: RunPage) -> dict[str, Any]:
    """The sample and the listed rows on one plane. A row that is in both is drawn once, as a listed row."""
    sample, rows, n_sampled = page.sample, page.rows, len(page.sample.places)
    X = np.vstack([sample.X, *(row.x for row in rows)])
    severity = np.append(sample.severity, [row.severity for row in rows])
    plane = row_map(X, severity, n_sampled, page.feature_names)
    only_sampled = ~np.isin(sample.places, [row.place for row in rows])
    flagged = np.asarray(sample.outlier, dtype=bool)
    sampled_points, listed_points = np.split(plane.positions, [n_sampled])
    leading = [at for at, row in enumerate(rows) if row.outlier][:_NUMBERED_POINTS]
    return {
        "plane": plane,
        "ordinary_points": sampled_points[only_sampled & ~flagged].tolist(),
        "flagged_points": sampled_points[only_sampled & flagged].tolist(),
        "top_points": listed_points.tolist(),
        "numbered": [leading[at] for at in uncrowded(listed_points[leading])],
    }
