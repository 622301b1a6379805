"""A whole file as one matrix in memory, with the columns that `oedpm run` would choose."""

import os
from typing import NamedTuple

import numpy as np

from oedpm.columns.labels import UNKNOWN
from oedpm.columns.plan import TOOK_LABEL, ColumnChoices, Planner
from oedpm.columns.survey import survey_table
from oedpm.errors import TableError
from oedpm.io.limits import MAX_ARRAY_CELLS
from oedpm.io.read.opening import open_table
from oedpm.io.read.options import ReadOptions
from oedpm.tabular.encoder import Encoder
from oedpm.tabular.filling import matrix_of
from oedpm.tabular.training import finite, training_data, without_rare_blank_levels
from oedpm.wording import listed, quoted
from oedpm_cli.errors import as_flag


class LoadedMatrix(NamedTuple):
    """A table as the benchmark takes it."""

    X: np.ndarray  # finite
    y: np.ndarray | None  # 1 for an outlier
    feature_names: list[str]
    keep_scale: np.ndarray
    notes: list[str]


def load_matrix(
    path: str | os.PathLike[str], label: str | None = None, options: ReadOptions | None = None
) -> LoadedMatrix:
    """Read a file, with the known answers from the column `label` if it is given. Blanks are filled."""
    options = options or ReadOptions(parameter=as_flag)
    with open_table(path, options) as table:
        planner = Planner(table, ColumnChoices(label=label))
        survey = survey_table(table, options.decimal, seed=0)
        plan = without_rare_blank_levels(survey, planner.plan(survey))
        if survey.n_rows * len(plan.keep_scale) > MAX_ARRAY_CELLS:
            raise TableError(
                f"{table.name} is past this command's limit of {MAX_ARRAY_CELLS:,} cells. Use a part."
            )
        expectation = training_data(survey, plan).expectation
        encoder = Encoder(table, plan, expectation)
        blocks, labels = [], []
        for encoded in encoder:
            blocks.append(matrix_of(plan.features, [finite(own) for own in encoded.readings], expectation))
            if encoded.labels is not None:
                if (unknown := encoded.batch.places[encoded.labels == UNKNOWN]).size:
                    raise TableError(f"{table.name}, {table.place} {unknown[0]} has no label. Fill it in.")
                labels.append(encoded.labels)
    notes = [note for topic, note in table.notes.items() if topic is not TOOK_LABEL]
    notes += encoder.notes(infinity="Taken as empty.")
    if plan.label:
        notes.append(
            f"Label: column {quoted(plan.label.column)}, where {quoted(plan.label.outlier)} is an outlier."
        )
    if plan.unused:
        notes.append(f"Not used: {listed([f'{name} ({why})' for name, why in plan.unused.items()])}.")
    y = np.concatenate(labels).astype(np.int64) if labels else None
    return LoadedMatrix(np.concatenate(blocks), y, plan.feature_names, plan.keep_scale, notes)
