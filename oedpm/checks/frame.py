"""`oedpm.check`: the suspect cells of a DataFrame or file."""

import os
from collections.abc import Iterable
from typing import Any

import pandas as pd

from oedpm.checks.checker import CheckResult, check_table, learn_table
from oedpm.checks.decisions.anchors import COLUMNS, anchored
from oedpm.checks.decisions.file import read_decisions
from oedpm.checks.decisions.kept import Kept
from oedpm.checks.decisions.locating import locate
from oedpm.checks.kinds import chosen_kinds
from oedpm.checks.rulebook import Rules
from oedpm.checks.rules.series.scan import timeline_of
from oedpm.checks.sample import Choices
from oedpm.errors import TableWarning, warn_caller
from oedpm.io.frames import header_of
from oedpm.io.table import Table
from oedpm.io.tables import opened_table


def check(
    frame: Any,
    *,
    rules: Rules | str | os.PathLike[str] | None = None,
    decisions: Any = None,
    kinds: Iterable[str] | str | None = None,
    skip: Iterable[str] | str | None = None,
    columns: Iterable[Any] | str | None = None,
    exclude: Iterable[Any] | str | None = None,
    decimal: str | None = None,
    time: Any = None,
    by: Any = None,
    **reading: Any,
) -> pd.DataFrame:
    """Find the cells that break what holds in nearly all of a table. The table is never changed.

    Parameters
    ----------
    frame : path, pandas or polars DataFrame, pyarrow Table, or array of shape (n_samples, n_features)
    rules : Rules or path, optional
        From `learn_rules`, or a rules file. With rules, nothing is learned from the table.
    decisions : DataFrame, path, or list of them, optional
        Earlier findings. Those with "keep" in the column `decision` are left out.
    kinds, skip : list of str, optional
        The only kinds of finding to look for, and those to leave out. `oedpm.checks.kinds.KINDS` has them.
    columns, exclude : list of column names, optional
        The only columns to look at, and those to leave alone.
    decimal : "." or ",", optional
        The decimal mark of numbers that are held as text, where the cells leave it open.
    time : column name, or list of them, optional
        The time of a table that runs through time: one column, or a year with its month or quarter.
    by : column name, or list of them, optional
        The columns that tell its series apart, or [] for one series. By default both are found.
    **reading
        For a path, the options of `read_table`.

    Returns
    -------
    pandas.DataFrame
        One finding a row, errors first, with the columns `row`, `line`, `column`, `value`, `kind`, `message`,
        `suggestion`, `strength`, `level`, `rule`, `key`, `repair`, `decision` and `anchor`. `row` counts
        from 1. `line` is the line of a file, or the position in a frame, as `iloc` takes it and as the
        messages give it. `attrs["limits"]` lists the limits that applied, and `attrs["n_kept"]` counts what
        `decisions` left out. `attrs["time"]` and `attrs["by"]` list the columns taken for the series.

    Examples
    --------
    >>> frame = pd.DataFrame({"city": ["Paris", "Rome"] * 30, "country": ["France", "Italy"] * 30})
    >>> frame.loc[4, "country"] = "Italy"
    >>> check(frame)[["row", "column", "suggestion"]].values.tolist()
    [[5, 'country', 'France']]
    """
    choices = choices_of(kinds, skip, columns, exclude, decimal, time, by)
    with opened_table(frame, decimal=decimal, tolerate_damage=True, **reading) as table:
        kept = Kept(locate([] if decisions is None else read_decisions(decisions), table, decimal))
        result = check_table(table, choices, rules=loaded_rules(rules), kept=kept)
        findings = findings_frame(table, result)
    for text in (*table.notes.values(), *kept.notes):
        warn_caller(text, TableWarning)
    return findings


def learn_rules(
    frame: Any,
    *,
    kinds: Iterable[str] | str | None = None,
    skip: Iterable[str] | str | None = None,
    columns: Iterable[Any] | str | None = None,
    exclude: Iterable[Any] | str | None = None,
    decimal: str | None = None,
    time: Any = None,
    by: Any = None,
    **reading: Any,
) -> Rules:
    """Learn from a table the rules that later ones should keep. The parameters are those of `check`.

    Examples
    --------
    >>> april = pd.DataFrame({"city": ["Paris", "Rome"] * 30, "country": ["France", "Italy"] * 30})
    >>> may = pd.DataFrame({"city": ["Rome"], "country": ["France"]})
    >>> check(may, rules=learn_rules(april)).query("level == 'error'").rule.tolist()
    ['city fixes country']
    """
    choices = choices_of(kinds, skip, columns, exclude, decimal, time, by)
    with opened_table(frame, decimal=decimal, tolerate_damage=True, **reading) as table:
        rules = learn_table(table, choices)
    for text in table.notes.values():
        warn_caller(text, TableWarning)
    return rules


def choices_of(
    kinds: Iterable[str] | str | None,
    skip: Iterable[str] | str | None,
    columns: Iterable[Any] | str | None,
    exclude: Iterable[Any] | str | None,
    decimal: str | None,
    time: Any = None,
    by: Any = None,
) -> Choices:
    """The choices that a Python user made. Raises ValueError for one that is not possible."""
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ","; got {decimal!r}.')
    timeline = _names(time), None if by is None else _names(by)
    return Choices(chosen_kinds(kinds, skip), _names(columns), _names(exclude), decimal, *timeline)


def loaded_rules(rules: Rules | str | os.PathLike[str] | None) -> Rules | None:
    """The rules that a Python user gave, as they are or as a path."""
    if isinstance(rules, str | os.PathLike):
        return Rules.load(rules)
    if rules is not None and not isinstance(rules, Rules):
        raise TypeError(f"rules must be a Rules or a path; got {type(rules).__name__}. Use learn_rules.")
    return rules


def findings_frame(table: Table, result: CheckResult) -> pd.DataFrame:
    """The findings as `check` returns them. `row` and `line` can be empty only if some finding has no row."""
    whole = "Int64" if any(finding.row is None for finding in result.findings) else "int64"
    types = dict.fromkeys(COLUMNS, str) | {"row": whole, "line": whole, "strength": "float64"}
    findings = pd.DataFrame(anchored(table, result, result.findings), columns=list(COLUMNS)).astype(types)
    findings.attrs.update(limits=result.limits, n_kept=result.n_kept)
    findings.attrs["time"], findings.attrs["by"] = map(list, timeline_of(result.rules.rules))
    return findings


def _names(given: Iterable[Any] | str | None) -> list[str]:
    if given is None:
        return []
    return list(
        map(header_of, given if isinstance(given, Iterable) and not isinstance(given, str) else [given])
    )
