"""Opens the table, checks it, and writes what was asked for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from oedpm.checks.checker import CheckResult, check_table
from oedpm.columns.survey import Progress
from oedpm.errors import TableError
from oedpm.io.read.options import ReadOptions
from oedpm.io.table import Table
from oedpm.wording import printable
from oedpm_cli.analysis.data import open_data
from oedpm_cli.analysis.request import Outputs
from oedpm_cli.checking.output import write_findings
from oedpm_cli.checking.summary import CheckSummary
from oedpm_cli.console import note, progress_bar, show
from oedpm_cli.errors import DataError


@dataclass(frozen=True)
class CheckPipeline:
    data: str
    data_dir: str | None
    reading: ReadOptions
    outputs: Outputs

    def run(self, kinds: Sequence[str], columns: Sequence[str], exclude: Sequence[str]) -> int:
        """Returns the number of findings."""
        outputs = self.outputs
        outputs.check([self.data])
        with open_data(self.data, self.reading, self.data_dir) as table:
            try:
                result = check_table(table, kinds, columns, exclude, self.reading.decimal, _shown_stage)
                summary = self._write(table, result)
            except (DataError, TableError):
                # How the file was read often explains the error.
                for text in table.notes.values():
                    note(f"Note: {text}")
                raise
        for text in summary.notes:
            note(f"Note: {text}")
        if paths := [path for path in (outputs.table, outputs.report) if path not in (None, "-")]:
            note(f"Wrote {', '.join(map(printable, paths))}.")
        text = summary.as_json(outputs.top) if outputs.as_json else summary.as_text(outputs.top)
        show(text, err=outputs.table == "-")
        return result.n_findings

    def _write(self, table: Table, result: CheckResult) -> CheckSummary:
        summary = CheckSummary(table, result)
        if self.outputs.report:
            from oedpm_cli.reports.check.page import write_check_page

            write_check_page(self.outputs.report, table, result, summary.facts(), summary.notes)
        if self.outputs.table is not None:
            write_findings(self.outputs.table, table, result, self.outputs.exact_cells)
        return summary


@contextmanager
def _shown_stage(name: str, n_rows: int | None) -> Iterator[Progress]:
    with progress_bar(name, n_rows, " rows", unit_scale=True) as bar:
        yield bar.update
