"""`oedpm.fix`: a corrected copy of a DataFrame or file."""

import os
from collections.abc import Iterable
from functools import partial
from typing import Any

from oedpm.checks.checker import check_table
from oedpm.checks.decisions.file import read_decisions
from oedpm.checks.frame import choices_of, loaded_rules
from oedpm.checks.rulebook import Rules
from oedpm.errors import TableWarning, warn_caller
from oedpm.fixing.fixer import prepare_copy
from oedpm.io.correct import correct_file
from oedpm.io.correct.changes import Changes, Correction
from oedpm.io.correct.converted import corrected_table
from oedpm.io.correct.frames import correct_frame
from oedpm.io.dataframe import table_frame
from oedpm.io.tables import opened_table


def fix(
    frame: Any,
    decisions: Any = None,
    *,
    sure: bool = False,
    output: str | os.PathLike[str] | None = None,
    rules: Rules | str | os.PathLike[str] | None = None,
    kinds: Iterable[str] | str | None = None,
    skip: Iterable[str] | str | None = None,
    columns: Iterable[Any] | str | None = None,
    exclude: Iterable[Any] | str | None = None,
    decimal: str | None = None,
    time: Any = None,
    by: Any = None,
    **reading: Any,
) -> Any:
    """Make a corrected copy of a table. The table is never changed.

    A decision that no longer fits, and a value that its column's type cannot hold, give a `TableWarning` and
    are not applied.

    Parameters
    ----------
    frame : path, pandas or polars DataFrame, pyarrow Table, or array of shape (n_samples, n_features)
    decisions : DataFrame, path, or list of them, optional
        Findings of `check`, with "fix", "keep" or "drop" in the column `decision`. Only these are applied.
        Without them, only the sure repairs are.
    sure : bool
        With `decisions`, also apply the sure repairs of the cells that were not decided on.
    output : path, optional
        Write the copy to this file, as `oedpm fix` does, and return None.
    rules, kinds, skip, columns, exclude, decimal, time, by, **reading
        As for `check`. They choose the findings that the sure repairs are taken from.

    Returns
    -------
    A table of the type of `frame`, with the same index and dtypes. For a path, what `read_table` would give.

    Examples
    --------
    >>> import pandas as pd
    >>> from oedpm import check
    >>> frame = pd.DataFrame({"city": ["Paris", "Rome"] * 30, "country": ["France", "Italy"] * 30})
    >>> frame.loc[4, "country"] = "Italy"
    >>> fix(frame, check(frame).assign(decision="fix")).loc[4].tolist()
    ['Paris', 'France']
    """
    choices = choices_of(kinds, skip, columns, exclude, decimal, time, by)
    check = partial(check_table, choices=choices, rules=loaded_rules(rules))
    decided = [] if decisions is None else read_decisions(decisions)
    with opened_table(frame, decimal=decimal, tolerate_damage=True, **reading) as table:
        if output is not None:
            plan = partial(correct_file, os.fspath(output))
        elif isinstance(frame, str | os.PathLike):
            plan = partial(_correct_as_frame, decimal)
        else:
            plan = partial(correct_frame, frame)
        draft, tally = prepare_copy(
            table, plan, decided, check if sure or decisions is None else None, decimal
        )
        for text in (*table.notes.values(), *tally.notes, *draft.caveats):
            warn_caller(text, TableWarning)
        fixed = draft.correction.write()
    for text in draft.correction.notes:
        warn_caller(text, TableWarning)
    return fixed


def _correct_as_frame(decimal: str | None, changes: Changes) -> Correction:
    table, obstacles = corrected_table(changes)
    return Correction(lambda: table_frame(table, decimal), obstacles)
