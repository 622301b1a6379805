"""`oedpm run --reference`: fit to one table in order to score another."""

from dataclasses import replace

from oedpm.columns.plan import ColumnChoices, find_column, find_label
from oedpm.io.notes import Topic
from oedpm.io.table import Table
from oedpm.settings import Settings
from oedpm.tabular.model import TableModel
from oedpm_cli.analysis.model import fit_model

_OF_REFERENCE = Topic("reference")


def fit_to_reference(
    reference: Table,
    table: Table,
    choices: ColumnChoices,
    settings: Settings,
    decimal: str | None,
    n_jobs: int,
) -> TableModel:
    """Fit to `reference`. The label comes from `table`: a clean reference has one value of it, or none."""
    label = find_label(table, choices, decimal)
    at = find_column(label.column, reference.names) if label else None
    excluded = [*choices.exclude, *([] if at is None else [reference.names[at]])]
    own_choices = replace(choices, exclude=excluded, label=None, outlier_value=None)
    model = fit_model(reference, own_choices, settings, decimal, n_jobs)
    for text in reference.notes.values():
        table.notes[_OF_REFERENCE.of(text)] = f"In the reference: {text}"
    if label is None:
        return model
    if at is None:
        return replace(
            model, plan=replace(model.plan, label=label, all_columns=[*reference.names, label.column])
        )
    return replace(model, plan=replace(model.plan, label=replace(label, column=reference.names[at])))
