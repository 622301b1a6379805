"""Fits a saved plan to a new table: finds its columns by name, however their numbers are written."""

from dataclasses import replace

from oedpm.columns.choices import find_column
from oedpm.columns.features import Feature, NumberFeature
from oedpm.columns.plan import ColumnPlan
from oedpm.columns.styles import StyleJudge
from oedpm.columns.survey import PROBE_ROWS
from oedpm.errors import TableError
from oedpm.io.notes import Topic
from oedpm.io.table import Table
from oedpm.wording import counted, listed, quoted, suggestion

_BY_POSITION = Topic("position")
_NEW_UNITS = Topic("units")


def match_plan(plan: ColumnPlan, table: Table, found: dict[str, str], decimal: str | None) -> ColumnPlan:
    """The same plan under the table's own names, which `find_columns` has `found`."""
    features: list[Feature] = [replace(feature, column=found[feature.column]) for feature in plan.features]
    label = plan.label
    label = replace(label, column=found[label.column]) if label and label.column in found else None
    used = {feature.column for feature in features} | ({label.column} if label else set())
    unused = {name: "not in the model" for name in table.names if name not in used}
    features = _restyled(features, table, decimal)
    return ColumnPlan(
        features, label, unused, found.get(plan.identifier or ""), table.names, table.has_header
    )


def find_columns(plan: ColumnPlan, table: Table) -> dict[str, str]:
    """The name in `table` of each of the plan's columns that it has. It must have the modelled ones."""
    needed = [feature.column for feature in plan.features]
    present = set(table.names)
    if not set(needed) <= present and set(needed) <= set(table.aliases):
        return dict(zip(table.aliases, table.names, strict=True))
    found = {name: name for name in plan.all_columns if name in present}
    spare = [name for name in table.names if name not in found]
    for name in plan.all_columns:
        if name not in found and (at := find_column(name, spare)) is not None:
            found[name] = spare.pop(at)
    missing = [name for name in needed if name not in found]
    if not table.has_header or (missing and not plan.has_header):
        return _by_position(plan, table)
    if missing:
        advice = suggestion(missing[0], spare or table.names)
        raise TableError(
            f"{table.name} lacks {counted(len(missing), 'column')} that the model needs: "
            f"{listed([quoted(name) for name in missing])}. {advice} Add or rename, then try again."
        )
    return found


def _by_position(plan: ColumnPlan, table: Table) -> dict[str, str]:
    """For when the model or the table has no names."""
    needed = [feature.column for feature in plan.features]
    label = plan.label.column if plan.label else "y"
    wanted = [name for name in plan.all_columns if name != label]
    given = [name for name in table.names if name != label]
    for own, theirs in (
        (wanted, given),
        (plan.all_columns, table.names),
        (wanted, table.names),
        (needed, given),
    ):
        if len(own) == len(theirs) and set(needed) <= set(own):
            if own != theirs:
                table.notes[_BY_POSITION] = "Columns were matched by position, as one side has no names."
            has_label = label in table.names and label not in theirs
            return ({label: label} if has_label else {}) | dict(zip(own, theirs, strict=True))
    raise TableError(
        f"{table.name} has {counted(len(given), 'column')} and the model expects {len(wanted):,}. One of "
        "them has no column names, so give the same columns in the same order."
    )


def _restyled(features: list[Feature], table: Table, decimal: str | None) -> list[Feature]:
    position = {name: at for at, name in enumerate(table.names)}
    saved = {position[f.column]: f.style for f in features if isinstance(f, NumberFeature)}
    judge = StyleJudge(table, decimal)
    styles = judge.settle(judge.gather(table.head(PROBE_ROWS)), saved)
    if any(styles[at] != style for at, style in saved.items()):
        styles = judge.settle(judge.gather(table.batches()), saved)
    if changed := [
        f"{table.names[at]} ({styles[at].unit})" for at in saved if styles[at].unit != saved[at].unit
    ]:
        table.notes[_NEW_UNITS] = f"Read past units that the model's data did not have: {listed(changed)}."
    return [
        replace(f, style=styles[position[f.column]]) if isinstance(f, NumberFeature) else f for f in features
    ]
