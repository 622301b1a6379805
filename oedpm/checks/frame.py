"""`oedpm.check`: the suspect cells of a DataFrame."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from oedpm.checks.checker import check_table
from oedpm.checks.findings import Finding
from oedpm.checks.kinds import chosen_kinds
from oedpm.errors import TableWarning, warn_caller
from oedpm.io.frames import frame_table, header_of

_TYPES = dict.fromkeys(Finding._fields, str) | {"row": "int64", "line": "int64", "strength": "float64"}


def check(
    frame: Any,
    *,
    kinds: Iterable[str] | str | None = None,
    skip: Iterable[str] | str | None = None,
    columns: Iterable[Any] | str | None = None,
    exclude: Iterable[Any] | str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Find the cells that break what holds in nearly all of a table. The table is never changed.

    Parameters
    ----------
    frame : pandas or polars DataFrame, pyarrow Table, or array of shape (n_samples, n_features)
    kinds, skip : list of str, optional
        The only kinds of finding to look for, and those to leave out. `oedpm.checks.kinds.KINDS` has them.
    columns, exclude : list of column names, optional
        The only columns to look at, and those to leave alone.
    decimal : "." or ",", optional
        The decimal mark of numbers that are held as text, where the cells leave it open.

    Returns
    -------
    pandas.DataFrame
        One finding a row, strongest first, with the columns `row`, `line`, `column`, `value`, `kind`,
        `message`, `suggestion` and `strength`. `row` counts from 1. `line` is the position from 0, as
        `frame.iloc` takes it and as the messages give it. `attrs["limits"]` lists the limits that applied.

    Examples
    --------
    >>> frame = pd.DataFrame({"city": ["Paris", "Rome"] * 30, "country": ["France", "Italy"] * 30})
    >>> frame.loc[4, "country"] = "Italy"
    >>> check(frame)[["row", "column", "suggestion"]].values.tolist()
    [[5, 'country', 'France']]
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ","; got {decimal!r}.')
    wanted, table = chosen_kinds(kinds, skip), frame_table(frame, "frame")
    result = check_table(table, wanted, _names(columns), _names(exclude), decimal)
    for text in table.notes.values():
        warn_caller(text, TableWarning)
    findings = pd.DataFrame(result.findings, columns=list(Finding._fields)).astype(_TYPES)
    findings.attrs["limits"] = result.limits
    return findings


def _names(given: Iterable[Any] | str | None) -> list[str]:
    return [] if given is None else [given] if isinstance(given, str) else list(map(header_of, given))
