"""What is kept of a scoring pass: counts, the strangest rows, and what accuracy needs."""

from dataclasses import dataclass, field, replace

import numpy as np

from oedpm.tabular.shift import PValueTally
from oedpm_cli.metrics import evaluate


@dataclass(frozen=True)
class TopRow:
    row: int  # among the rows of data, from 1
    place: int
    identifier: str | None
    outlier: bool
    vote_share: float
    severity: float
    ranking: float
    reasons: str
    blamed: tuple[str, ...]  # the columns that the reasons name
    x: np.ndarray
    cells: list[str]
    p_value: float | None = None
    priority: float | None = None  # with a model that has learned from answers; `ranking` is then the same
    quoted: list[str] = field(default_factory=list)  # the cells as an answers file has them
    file: str | None = None  # within a folder
    stands_out: bool = True  # some value does, or a cell could not be taken as it stands


@dataclass
class Findings:
    n_top: int
    n_rows: int = 0
    n_flagged: int = 0
    top: list[TopRow] = field(default_factory=list)
    # Label, flag and ranking of the rows that have a label, batch by batch.
    labelled: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = field(default_factory=list)
    cell_counts: dict[str, dict[str, int]] = field(default_factory=dict)  # by kind of fault, then by column
    notes: list[str] = field(default_factory=list)
    p_values: PValueTally | None = None
    # Beside `labelled`, if there are answers: which of those rows have none. Accuracy counts only these.
    unanswered: list[np.ndarray] = field(default_factory=list)

    def contenders(self, ranking: np.ndarray) -> np.ndarray:
        """The rows of a batch that enter the top. Of equals, the earlier row stays ahead."""
        if not self.n_top:
            return np.empty(0, np.int64)
        bar = self.top[-1].ranking if len(self.top) == self.n_top else -np.inf
        rows = np.flatnonzero(ranking > bar)
        return rows[np.argsort(-ranking[rows], kind="stable")[: self.n_top]]

    def add_top(self, rows: list[TopRow]) -> None:
        self.top = sorted(self.top + rows, key=lambda row: -row.ranking)[: self.n_top]

    def absorb(self, part: "Findings", file: str) -> None:
        """Add the findings of a folder's next file."""
        self.add_top([replace(row, row=row.row + self.n_rows, file=file) for row in part.top])
        self.n_rows += part.n_rows
        self.n_flagged += part.n_flagged
        self.p_values = part.p_values.merge(self.p_values) if part.p_values else self.p_values
        self.labelled += part.labelled
        self.notes = list(dict.fromkeys(self.notes + part.notes))
        for kind, counts in part.cell_counts.items():
            own = self.cell_counts.setdefault(kind, {})
            own |= {column: own.get(column, 0) + count for column, count in counts.items()}

    @property
    def n_labelled(self) -> int:
        return sum(len(labels) for labels, _, _ in self.labelled)

    @property
    def n_labelled_outliers(self) -> int:
        return sum(int(labels.sum()) for labels, _, _ in self.labelled)

    def accuracy(self) -> dict[str, float] | None:
        if not self.n_labelled:
            return None
        columns = list(map(np.concatenate, zip(*self.labelled, strict=True)))
        if self.unanswered:
            columns = [column[np.concatenate(self.unanswered)] for column in columns]
        return evaluate(*columns) if len(columns[0]) else None
