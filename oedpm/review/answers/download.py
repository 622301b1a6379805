"""The data from which the run page builds an answers file, with the reader's marks in it."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

from oedpm.review.answers.file import AnswersFile
from oedpm.review.answers.table import Answers
from oedpm.review.matching.join import row_texts

# These keep the page small.
_MOST_COLUMNS = 200
_MOST_EARLIER_CELLS = 500_000


@dataclass(frozen=True)
class AnswerEntry:
    """A listed row in the answers file. Identical rows share one, as no answer can tell them apart."""

    id: str  # a digest of its cells, under which the browser keeps its mark
    answer: str  # "yes", "no" or "", as the file has it
    earlier: list[int]  # the positions of the file's lines that answer it
    cells: list[str]  # the line to add, if there are none
    is_locked: bool  # it is answered in a file that is too large for the page


@dataclass(frozen=True)
class AnswersDownload:
    """The answers file as it stands, and the place in it of each row that the page lists."""

    name: str
    id: str  # changes with the file, so that old marks never override a newer file
    delimiter: str
    header: list[str]
    answer_at: int
    lines: list[list[str]]
    omits_earlier: bool  # the file's lines are too many, and the download will hold only new ones
    entries: list[AnswerEntry]
    entry_of_row: list[int]


def answers_download(answers: Answers, rows: Sequence[tuple[int, Sequence[str]]]) -> AnswersDownload:
    """Prepare the download for these rows, each given by its position in the table and its cells."""
    said = dict(zip(*(part.tolist() for part in answers.matches.answered), strict=True))
    lines_of_row = defaultdict(list)
    for at, matched in answers.rows_by_line().items():
        for row in matched.rows:
            lines_of_row[row].append(at)

    file, name = answers.file, PurePath(answers.file.name).stem + ".csv"
    n_earlier = len(file.lines) * (len(file.names) + min(len(answers.data_columns), _MOST_COLUMNS))
    if omits_earlier := n_earlier > _MOST_EARLIER_CELLS:
        answers, name = Answers(AnswersFile(file.name), answers.table, answers.plan), f"more-{name}"
    answers = answers.widened(_quoted_columns(answers))

    entries: dict[str, AnswerEntry] = {}
    ids = []
    for row, cells in rows:
        line, earlier = answers.line_for(cells, ""), lines_of_row[row]
        ids.append(own := _digest(line))
        answer = {True: "yes", False: "no", None: ""}[said.get(row)]
        is_locked = omits_earlier and bool(earlier)
        entries[own] = AnswerEntry(
            own, answer, [] if is_locked else earlier, [] if earlier else line, is_locked
        )
    position = {own: at for at, own in enumerate(entries)}
    header, lines = answers.file.names, row_texts(answers.file.lines)
    return AnswersDownload(
        name,
        id=_digest([answers.table.name, answers.table.n_rows, header, lines, list(said.items())]),
        delimiter=answers.file.delimiter or ",",
        header=header,
        answer_at=answers.answer_at,
        lines=lines,
        omits_earlier=omits_earlier,
        entries=list(entries.values()),
        entry_of_row=[position[own] for own in ids],
    )


def _quoted_columns(answers: Answers) -> list[str]:
    """The data's columns. Of too many, the id and the modelled ones go first."""
    plan = answers.plan
    by_use = [plan.identifier, *(feature.column for feature in plan.features), *answers.data_columns]
    kept = set(list(dict.fromkeys(by_use))[:_MOST_COLUMNS])
    return [column for column in answers.data_columns if column in kept]


def _digest(value: object) -> str:
    # The letter keeps JavaScript from taking an id for an index, which would reorder the marks.
    return "r" + hashlib.blake2b(json.dumps(value).encode(), digest_size=8).hexdigest()
