"""Which rows of a table are answered yes or no, once the answers have been matched to them."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oedpm.review.matching.rows import RowMatches


class AnsweredRows(NamedTuple):
    """The rows of a table that have an answer."""

    rows: np.ndarray  # positions from 0, in the order of the answers
    is_outlier: np.ndarray

    def within(self, start: int, n_rows: int) -> np.ndarray:
        """For each of these consecutive rows: 1 for yes, 0 for no and -1 for no answer."""
        inside = (self.rows >= start) & (self.rows < start + n_rows)
        answers = np.full(n_rows, -1, np.int8)
        answers[self.rows[inside] - start] = self.is_outlier[inside]
        return answers


@dataclass(frozen=True)
class AnswerMatches:
    """The answers that can be used, and those that contradict each other."""

    rows: RowMatches
    answered: AnsweredRows
    said: list[bool]  # the answers in use, in order; identical rows have one between them
    disputed_rows: list[int]  # answered both yes and no, and so not in `answered`
    contradictory: list[int]  # the positions of those rows' answers

    @classmethod
    def of(cls, rows: RowMatches, is_outlier: np.ndarray) -> "AnswerMatches":
        """Combine each answer's matched rows with its yes or no."""
        said: dict[int, set[bool]] = defaultdict(set)
        for at, own in rows.matched.items():
            for row in own.rows:
                said[row].add(bool(is_outlier[at]))
        agreed = {row: True in answers for row, answers in said.items() if len(answers) == 1}
        first_rows = dict.fromkeys(own.rows[0] for own in rows.matched.values())
        return cls(
            rows,
            AnsweredRows(np.fromiter(agreed, np.int64), np.fromiter(agreed.values(), bool)),
            said=[agreed[row] for row in first_rows if row in agreed],
            disputed_rows=[row for row in said if row not in agreed],
            contradictory=[
                at for at, own in rows.matched.items() if any(row not in agreed for row in own.rows)
            ],
        )
