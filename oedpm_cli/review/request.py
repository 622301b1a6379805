"""The options --answers and --answer-column, as `oedpm run` and `oedpm review` take them."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from oedpm.columns.plan import ColumnChoices, find_column
from oedpm.io.notes import Topic
from oedpm.io.table import Table
from oedpm.review.answers.file import AnswersFile
from oedpm.review.answers.learning import learn_ranking
from oedpm.review.answers.table import ANSWER, Answers
from oedpm.review.ranking.gaussian_process import MAX_EXAMPLES
from oedpm.review.ranking.learned import LearnedRanking
from oedpm.tabular.model import TableModel
from oedpm.tabular.scoring import TableScorer
from oedpm.wording import printable
from oedpm_cli.errors import DataError
from oedpm_cli.table_command import shown_stage

_ANSWERS = Topic("answers")


@dataclass(frozen=True)
class AnswersRequest:
    """The values of --answers and --answer-column."""

    path: str
    column: str | None = None

    @cached_property
    def file(self) -> AnswersFile:
        """The file's content."""
        if self.path != "-" and not Path(self.path).exists():
            raise DataError(
                f"{printable(self.path)}: no such file. `oedpm review DATA --answers {printable(self.path)}` "
                "makes one, and so does the page of --report."
            )
        return AnswersFile.read(self.path)

    def choices_for(self, data: str, choices: ColumnChoices) -> ColumnChoices:
        """Exclude the column of answers if it is in the data itself. Reads the file, to fail early."""
        at = find_column(self.column or ANSWER, self.file.names)
        if at is None or not _is_same(data, self.path):
            return choices
        return replace(choices, exclude=[*choices.exclude, self.file.names[at]])

    def learn(
        self, data: str, table: Table, model: TableModel, n_jobs: int, *, is_saved: bool
    ) -> tuple[Answers, LearnedRanking]:
        """Match the answers to the table, add notes on them to it, and learn from them."""
        answers = Answers(
            self.file, table, model.plan, self.column or (ANSWER if _is_same(data, self.path) else None)
        )
        answered, notes = answers.matches.answered, answers.notes()
        batches = (scored.rows for scored in TableScorer(model, table, n_jobs))
        with shown_stage("Learning", table.n_rows, "rows") as advance:
            ranking = learn_ranking(batches, model.detector.n_features, answered, advance)
        if not len(answered.rows):
            notes.append(f"{self.file.name} gives no row an answer, so priority follows severity.")
        elif is_saved:
            notes.append(
                "The model file holds a coarse copy of the answered rows. Share it as you would them."
            )
        if len(ranking.mean.weights) == MAX_EXAMPLES < len(answered.rows):
            notes.append(f"Learned from {MAX_EXAMPLES:,} rows, the limit: the latest with each answer.")
        table.notes.update({_ANSWERS.of(text): text for text in notes})
        return answers, ranking


def _is_same(data: str, path: str) -> bool:
    return Path(data).exists() and Path(path).exists() and Path(data).samefile(path)
