"""Plans of tables that are made in the test, without fitting anything."""

import numpy as np

from oedpm import arrow
from oedpm.columns.plan import ColumnChoices, Planner
from oedpm.columns.survey import survey_table
from oedpm.io.table import Batch, Table


def table_of(columns, batch_rows=None):
    """`columns` maps names to Arrow arrays, or to cells that become text."""
    arrays = [
        cells if hasattr(cells, "type") else arrow.strings(map(str, cells)) for cells in columns.values()
    ]
    whole = Batch(arrays, np.arange(len(arrays[0])) + 2)
    size = batch_rows or len(whole)
    return Table("a", list(columns), lambda: (whole[at : at + size] for at in range(0, len(whole), size)))


def planned(columns, /, batch_rows=None, **choices):
    """The plan, and the notes as one text."""
    table = table_of(columns, batch_rows)
    plan = Planner(table, ColumnChoices(**choices)).plan(survey_table(table, None, seed=0))
    return plan, " ".join(table.notes.values())
