"""The user's wishes about columns, and the columns that their names stand for."""

from collections.abc import Sequence
from dataclasses import dataclass

from oedpm.errors import TableError
from oedpm.io.table import Table, clean_name
from oedpm.wording import quoted, suggestion


@dataclass(frozen=True)
class ColumnChoices:
    """What the user says about columns, by name.

    Parameters
    ----------
    columns, exclude : sequence of str
        The only columns to model, and those to leave out. An entry that names no column is split at commas.
    label : str or None
        The column of known answers.
    no_label : bool
        Take no column as the label for its name alone.
    outlier_value : str or None
        The label's value that marks an outlier.
    keep_codes : bool
        Take -999 and the like as they are, never as codes for "missing".
    """

    columns: Sequence[str] = ()
    exclude: Sequence[str] = ()
    label: str | None = None
    no_label: bool = False
    outlier_value: str | None = None
    keep_codes: bool = False


@dataclass(frozen=True)
class Selection:
    """The positions in one table of the columns that `ColumnChoices` names."""

    chosen: frozenset[int]
    excluded: frozenset[int]
    label: int | None

    @classmethod
    def of(cls, table: Table, choices: ColumnChoices) -> "Selection":
        """Raises TableError for a name that the table lacks."""
        chosen = frozenset(positions_of(choices.columns, table, "columns"))
        excluded = frozenset(positions_of(choices.exclude, table, "exclude"))
        labels = positions_of([choices.label] if choices.label else [], table, "label")
        if len(labels) > 1 or chosen.intersection(labels):
            raise TableError(
                f"{table.name}: {table.parameter('label')} takes one column, which must not be among "
                f"{table.parameter('columns')}."
            )
        return cls(chosen, excluded, labels[0] if labels else None)


def find_column(name: str, names: Sequence[str]) -> int | None:
    """The position of the exact name, or else of the only one that differs just in case or spacing."""
    for spelling in (name, clean_name(name)):
        if spelling in names:
            return names.index(spelling)
    folded = clean_name(name).casefold()
    found = [at for at, other in enumerate(names) if other.casefold() == folded]
    return found[0] if len(found) == 1 else None


def positions_of(wanted: Sequence[str], table: Table, option: str) -> list[int]:
    """Where the `wanted` columns are. The error for an unknown one names the `option` that asked for it."""
    # A header that is blank, or padded with spaces, can be given as it stands.
    exact = {name: at for names in (table.headers, table.names) for at, name in enumerate(names)}
    positions = []
    for text in wanted:
        is_one_name = text in exact or "," in text and find_column(text, table.names) is not None
        for name in [text] if is_one_name else filter(str.strip, text.split(",")):
            at = exact[name] if name in exact else find_column(name, table.names)
            if at is None:
                advice = suggestion(name.strip(), table.names)
                raise TableError(
                    f"{table.name} has no column {quoted(name.strip())} ({table.parameter(option)}). {advice}"
                )
            positions.append(at)
    return positions
