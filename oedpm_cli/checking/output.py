"""The findings as a file, in any format that the writers know."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.checks.checker import CheckResult
from oedpm.checks.decisions.anchors import COLUMNS, anchored
from oedpm.io.table import Batch, Table, rows_per_batch
from oedpm.io.write.job import Rows, WriteJob
from oedpm.io.write.output import output_format, write_table

FILE_COLUMNS = ("file", "row_in_file")  # for the findings of a folder
_MOST_RECORDS_AT_ONCE = 10_000  # their cells are far longer than a table's
_NUMBER_TYPES = {"row": np.int64, "row_in_file": np.int64, "line": np.int64, "strength": np.float64}


def write_findings(destination: str, table: Table, result: CheckResult, exact_cells: bool) -> None:
    """`destination` is a path, or "-" for CSV on standard output. Remarks go to the notes of `table`."""
    names, records = list(COLUMNS), anchored(table, result, result.findings)
    if table.files:
        names += FILE_COLUMNS
        records = [(*record, *(table.file_of(record[0]) or ("", None))) for record in records]
    findings = records_table(table, names, records)
    job = WriteJob(findings, [], exact_cells=exact_cells)
    rows: Rows = ((batch, []) for batch in findings.batches())
    if output_format(destination) != "xlsx":
        write_table(destination, job, rows)
        return
    from oedpm_cli.checking.workbook import write_marked_workbook

    write_marked_workbook(destination, job, rows, table, result)


def records_table(table: Table, names: Sequence[str], records: Sequence[Sequence[Any]]) -> Table:
    """Findings or changes of `table` as a table to write. The two share their notes."""
    schema = pa.schema(
        (name, pa.from_numpy_dtype(_NUMBER_TYPES[name]) if name in _NUMBER_TYPES else pa.string())
        for name in names
    )

    def batches() -> Iterator[Batch]:
        size = min(rows_per_batch(len(names)), _MOST_RECORDS_AT_ONCE)
        for start in range(0, len(records), size):
            fields = dict(zip(names, zip(*records[start : start + size], strict=True), strict=True))
            columns = [
                _numbers(own, name) if name in _NUMBER_TYPES else arrow.strings(own)
                for name, own in fields.items()
            ]
            yield Batch(columns, np.array([line or 0 for line in fields["line"]]))

    return Table(
        table.name,
        schema.names,
        batches,
        table.place,
        notes=table.notes,
        n_rows=len(records),
        schema=schema,
        parameter=table.parameter,
    )


def _numbers(values: tuple[float | None, ...], name: str) -> pa.Array:
    """With a null for each None."""
    floats = np.array(values, np.float64)
    return arrow.with_nulls(
        arrow.from_numpy(np.nan_to_num(floats).astype(_NUMBER_TYPES[name])), np.isnan(floats)
    )
