"""The answers file that the run page offers for download."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

from oedpm.review.answers.file import AnswersFile
from oedpm.review.answers.table import Answers

# These keep the page small.
_MOST_COLUMNS = 200
_MOST_EARLIER_CELLS = 500_000


@dataclass(frozen=True)
class AnswersDownload:
    """What the page needs in order to give the reader's marks as a file."""

    name: str
    start: str  # the header, and any earlier answers
    has_earlier: bool
    lines: list[list[str]]  # the text before and after the answer
    line_of_row: list[int]  # for each top row; identical rows share a line


def answers_download(answers: Answers, rows: Sequence[Sequence[str]]) -> AnswersDownload:
    """For marks on the rows with these cells. It starts with the earlier answers, unless too many."""
    file, plan = answers.file, answers.plan
    n_earlier = len(file.lines) * (len(file.names) + min(len(answers.data_columns), _MOST_COLUMNS))
    name = PurePath(file.name).stem + ".csv"
    if n_earlier > _MOST_EARLIER_CELLS:
        answers, name = Answers(AnswersFile(file.name), answers.table, plan), f"more-{name}"
    telling = [plan.identifier, *(feature.column for feature in plan.features), *answers.data_columns]
    kept = set(list(dict.fromkeys(telling))[:_MOST_COLUMNS])
    answers = answers.widened([column for column in answers.data_columns if column in kept])
    gap = f"gap{os.urandom(16).hex()}"  # where the answer goes; no cell holds it
    texts = [answers.file.line_bytes(answers.line_for(cells, gap)).decode() for cells in rows]
    distinct = {text: at for at, text in enumerate(dict.fromkeys(texts))}
    return AnswersDownload(
        name,
        start=answers.file.to_bytes().decode(),
        has_earlier=bool(len(answers.file.lines)),
        lines=[text.split(gap) for text in distinct],
        line_of_row=[distinct[text] for text in texts],
    )
