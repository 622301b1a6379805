"""Which column is the label: the one that the user names, or the likeliest by its name and values."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from oedpm.columns.choices import ColumnChoices, Selection
from oedpm.columns.inferring.earlier_results import earlier_results, result_name
from oedpm.columns.labels import Label, is_label_name, label_rank, make_label
from oedpm.columns.profile import Profile
from oedpm.columns.survey import survey_table
from oedpm.errors import TableError
from oedpm.io.notes import Topic
from oedpm.io.table import Batch, Table
from oedpm.wording import quoted

TOOK_LABEL = Topic("label")


class LabelChoice:
    """Chooses a table's label. Its methods take the profiles of the columns, by position."""

    def __init__(self, table: Table, choices: ColumnChoices, selection: Selection) -> None:
        self.table, self.choices, self.selection = table, choices, selection
        last = len(table.names) - 1
        is_array_label = table.is_matrix and table.names[last] == "y" and last not in selection.chosen
        self._array_label = last if is_array_label else None

    def candidates(self) -> list[int]:
        """The columns that could be the label, going by the names alone."""
        spoken_for = self.selection.chosen | self.selection.excluded
        return [
            at
            for at, name in enumerate(self.table.names)
            if at in (self.selection.label, self._array_label)
            or (not self.choices.no_label and at not in spoken_for and is_label_name(name))
        ]

    def ranks(self, profiles: Mapping[int, Profile]) -> dict[int, int]:
        """The columns that hold answers and must not be modelled, the likeliest with the lowest rank."""
        names = self.table.names
        results = earlier_results(names, profiles)
        ranks = {
            at: rank
            for at in self.candidates()
            if at not in results and (rank := label_rank(names[at], profiles[at])) is not None
        }
        # An array file's y is never a feature.
        return ranks | {at: 0 for at in (self._array_label, self.selection.label) if at is not None}

    def label(self, profiles: Mapping[int, Profile]) -> Label | None:
        """The label, with a note if it was taken for its name."""
        table, at, value = self.table, self.selection.label, self.choices.outlier_value
        if at is None and not self.choices.no_label:
            ranks = self.ranks(profiles)
            usable = [at for at in ranks if value is not None or len(profiles[at].filled_levels() or ()) == 2]
            at = min(usable, key=ranks.__getitem__, default=None)
        if at is None:
            if value is not None:
                raise TableError(
                    f"{table.name} has no label column for {table.parameter('outlier_value')}. "
                    f"Name it with {table.parameter('label')}."
                )
            return None
        label = make_label(table, table.names[at], profiles[at], value)
        if self.selection.label is None and not table.is_matrix:
            table.notes[TOOK_LABEL] = (
                f"Took column {quoted(label.column)} as the label, to measure the result and not to find it. "
                f"{table.parameter('no_label', True)} treats it like any other column."
            )
        return label


def find_label(table: Table, choices: ColumnChoices, decimal: str | None) -> Label | None:
    """The label that a fit to `table` would take. Only the columns that bear on it are surveyed, if any."""
    choice = LabelChoice(table, choices, Selection.of(table, choices))
    if not (needed := choice.candidates()):
        return choice.label({})
    needed += [at for at, name in enumerate(table.names) if result_name(name) and at not in needed]

    def batches() -> Iterator[Batch]:
        for batch in table.batches():
            yield Batch([batch.columns[at] for at in needed], batch.places)

    part = replace(table, headers=[table.names[at] for at in needed], batches=batches, notes={})
    return choice.label(
        dict(zip(needed, survey_table(part, decimal, 0, fewest_rows=1).profiles, strict=True))
    )
