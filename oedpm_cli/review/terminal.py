"""`oedpm review` from start to finish."""

import os
import shutil
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from oedpm.columns.plan import ColumnChoices
from oedpm.io.read.options import ReadOptions
from oedpm.review.answers.file import AnswersFile
from oedpm.review.answers.log import AnswerLog, file_state
from oedpm.review.answers.table import Answers
from oedpm.settings import Settings
from oedpm.tabular.scoring import ScoredBatch, TableScorer
from oedpm.wording import counted, printable
from oedpm_cli.analysis.model import fit_model
from oedpm_cli.analysis.reference import fit_to_reference
from oedpm_cli.analysis.request import Outputs
from oedpm_cli.commands.table_options import Reference
from oedpm_cli.console import command_line, note, show
from oedpm_cli.errors import DataError
from oedpm_cli.review.card import card
from oedpm_cli.review.keys import END_OF_INPUT, pressed_keys
from oedpm_cli.review.request import AnswersRequest
from oedpm_cli.review.sitting import Sitting
from oedpm_cli.table_command import open_data, shown_stage

MAX_CELLS = 100_000_000  # the table is held in memory, at about 30 bytes a cell

_ANSWER_KEYS = {"y": True, "n": False, "s": None}
_ECHOES = {"y": "yes", "n": "no", "s": "skip", "u": "undo", "q": "quit", END_OF_INPUT: "quit"}
_PROMPT = "Is this what you are looking for? [y]es [n]o [s]kip [u]ndo [q]uit: "
_LAST_PROMPT = "No rows are left. [u]ndo [q]uit: "
_LATEST = 10
_LINES_AROUND_A_CARD = 4
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", "")


def review_in_terminal(
    data: str,
    data_dir: str | None,
    reading: ReadOptions,
    request: AnswersRequest,
    choices: ColumnChoices,
    settings: Settings,
    n_jobs: int,
    clean: Reference | None = None,
) -> None:
    """Fit to the table or to the reference `clean`, and ask about the table's rows until the reader quits."""
    path = Path(request.path)
    _check_writable(request.path, [data, clean.data if clean else None])
    state = file_state(path)
    file = (
        request.file
        if state
        else AnswersFile(printable(path), delimiter="\t" if path.suffix.lower() == ".tsv" else ",")
    )
    if file.delimiter is None:
        raise DataError(f"{file.name} is no CSV file, so answers cannot be added to it. Save it as CSV.")
    with open_data(data, reading, data_dir) as table:
        if clean is None:
            model = fit_model(table, choices, settings, reading.decimal, n_jobs)
        else:
            with open_data(clean.data, clean.reading(reading), data_dir) as reference:
                model = fit_to_reference(reference, table, choices, settings, reading.decimal, n_jobs)
            model = model.matched(table, reading.decimal)
        scorer = TableScorer(model, table, n_jobs)
        sitting, notes = open_sitting(scorer, file, request.column, path, state)
    for text in (notes := [f"Note: {text}" for text in notes]):
        note(text)
    try:
        with pressed_keys() as keys:
            _converse(sitting, scorer, keys, notes)
    finally:
        show(f"\n{_tally(sitting)}")
        if sitting.said:
            command = command_line(["oedpm", "run", *sys.argv[2:]])  # run takes every option of review
            show(
                f"They are in {file.name}. The same command carries on. To rank all rows: "
                f"{printable(command)}"
            )


def open_sitting(
    scorer: TableScorer, file: AnswersFile, column: str | None, path: Path, state: tuple[int, int] | None
) -> tuple[Sitting, list[str]]:
    """Score the table into memory, and take up the file's answers. Also returns notes on both."""
    table, batches = scorer.table, list[ScoredBatch]()
    most_rows = MAX_CELLS // max(len(table.names), scorer.model.detector.n_features)
    n_rows = 0
    with shown_stage("Scoring", table.n_rows, "rows") as advance:
        for scored in scorer:
            n_rows += len(scored.encoded.batch)
            if max(n_rows, table.n_rows or 0) > most_rows:
                raise DataError(
                    f"{table.name} has more than {MAX_CELLS:,} cells, the most that review holds in memory. "
                    "Mark rows on the page of `oedpm run --report` instead, and rank with "
                    "`oedpm run --answers`."
                )
            batches.append(scored)
            advance(len(scored.encoded.batch))
    in_memory = replace(table, batches=lambda: (scored.encoded.batch for scored in batches))
    answers = Answers(file, in_memory, scorer.model.plan, column)
    return Sitting(
        batches, answers.matches, AnswerLog(path, answers, state)
    ), scorer.notes() + answers.notes()


def _check_writable(name: str, inputs: list[str | None]) -> None:
    """Refuse an answers file that cannot be written, before any answer is given."""
    Outputs(report=name).check([path for path in inputs if path])
    path = Path(name).resolve()
    if path.suffix.lower() not in _TEXT_SUFFIXES or (path.exists() and not path.is_file()):
        raise DataError(f"{printable(name)}: review writes its answers as CSV. Name a .csv file.")
    if not all(os.access(place, os.W_OK) for place in (path, path.parent) if place.exists()):
        raise DataError(
            f"Cannot write {printable(name)}. Check its rights and its folder's, or name another file."
        )


def _converse(sitting: Sitting, scorer: TableScorer, keys: Iterator[str], above: list[str]) -> None:
    """Show rows and take keys until the reader quits. The first card leaves room for the notes `above`."""
    while True:
        show(f"\n{_tally(sitting)}", dim=True)
        if sitting.row is not None:
            width, height = shutil.get_terminal_size()
            height -= _LINES_AROUND_A_CARD + sum(len(text) // width + 1 for text in above)
            above = []
            n_copies = len(sitting.copies(sitting.row))
            for line in card(scorer, *sitting.locate(sitting.row), n_copies, width, height):
                show(line.text, bold=line.stands_out)
        show(f"\n{_LAST_PROMPT if sitting.row is None else _PROMPT}", nl=False)
        usable = _ECHOES.keys() - (_ANSWER_KEYS.keys() if sitting.row is None else ())
        key = next((key for key in keys if key in usable), "q")
        show(_ECHOES[key])
        if key in _ANSWER_KEYS:
            sitting.answer(_ANSWER_KEYS[key])
        elif key != "u":
            return
        elif not sitting.undo():
            show("Nothing to undo in this sitting. An earlier answer can be changed in the file.")


def _tally(sitting: Sitting) -> str:
    said, latest = sitting.said, sitting.said[-_LATEST:]
    skipped = f" {sitting.n_skipped:,} skipped." if sitting.n_skipped else ""
    if not said:
        return f"No answers yet.{skipped}"
    hits = f"Hits: {sum(latest)} of the last {len(latest)}."
    return f"{counted(len(said), 'answer')}, {sum(said):,} yes. {hits}{skipped}"
