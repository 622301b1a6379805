"""Choose, during the scoring pass, the rows that the run page lists."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from oedpm.review.answers.matches import AnsweredRows
from oedpm.tabular.scoring import ScoredBatch
from oedpm.wording import counted
from oedpm_cli.analysis.findings import Findings, TopRow

# More would make the page slow to open and to sort.
PAGE_TOP_ROWS = 200
_MOST_ANSWERED_ROWS = 1000
# Being like the rows answered yes is a reason too: past halfway from no to yes, or among the very likest.
_LIKE_YES = 0.5
_LEADING_BY_PRIORITY = 20


class PageRows:
    """Keeps the flagged and the answered rows, which a ranking by priority may leave out of its top."""

    def __init__(self, answered: AnsweredRows | None) -> None:
        self._answered_rows = np.empty(0, np.int64) if answered is None else answered.rows
        self._flagged = Findings(PAGE_TOP_ROWS)
        self._answered: list[TopRow] = []

    def add(
        self, scored: ScoredBatch, start: int, describe: Callable[[ScoredBatch, np.ndarray], list[TopRow]]
    ) -> None:
        """Take from a batch whose first row has the position `start`."""
        if scored.priority is None:
            return
        ranking = np.where(scored.scores.outlier, scored.scores.ranking, -np.inf)
        if len(rows := self._flagged.contenders(ranking)):
            flagged = zip(describe(scored, rows), ranking[rows].tolist(), strict=True)
            self._flagged.add_top([replace(row, ranking=own) for row, own in flagged])
        latest = self._answered_rows[-_MOST_ANSWERED_ROWS:] - start
        if len(rows := latest[(latest >= 0) & (latest < len(ranking))]):
            self._answered += describe(scored, rows)

    def listed(self, findings: Findings) -> tuple[list[TopRow], list[str]]:
        """The rows in the page's order, and sentences on those that are left out."""
        top = findings.top[:PAGE_TOP_ROWS]
        rows = [row for at, row in enumerate(top) if _is_worth_listing(row, at)]
        chosen = {row.row: row for row in [*self._flagged.top, *self._answered, *rows]}
        n_plain = sum(row.row not in chosen for row in top)
        if any(row.priority is not None for row in chosen.values()):
            answered = set((self._answered_rows + 1).tolist())
            rows = sorted(
                chosen.values(), key=lambda row: (row.row in answered, -(row.priority or 0), row.row)
            )

        left_out = []
        if n_plain:
            left_out.append(
                f"Left out, as not flagged and with no value that stands out: {n_plain:,} of the "
                f"{counted(len(top), 'row')} ranked highest."
            )
        if (n_flagged := sum(row.outlier for row in rows)) < findings.n_flagged:
            left_out.append(f"Only {n_flagged:,} of the flagged rows are listed; -o writes them all.")
        if len(self._answered_rows) > _MOST_ANSWERED_ROWS:
            left_out.append(f"Of the answered rows, the latest {_MOST_ANSWERED_ROWS:,} are listed.")
        return rows, left_out


def _is_worth_listing(row: TopRow, rank: int) -> bool:
    is_like_yes = row.priority is not None and (row.priority >= _LIKE_YES or rank < _LEADING_BY_PRIORITY)
    return row.outlier or row.stands_out or is_like_yes
