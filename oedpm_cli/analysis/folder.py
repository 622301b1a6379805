"""Scores a folder of Parquet files, each file as one task, here or on a Dask cluster.

Tasks write into a hidden folder, and the results move into place only when all are done. A task that is
run again after its worker died thus leaves nothing behind, and a failure leaves earlier results whole.
"""

from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import click

from oedpm.atomic import staging_folder
from oedpm.errors import TableError
from oedpm.io.read.parquet import open_parquet, parquet_files
from oedpm.io.read.partitions import Partition, partitions_of
from oedpm.io.write.job import WriteJob
from oedpm.io.write.output import known_format, write_table
from oedpm.settings import ErrorRate
from oedpm.tabular.error_rates import alpha_for, at_alpha
from oedpm.tabular.model import TableModel
from oedpm.wording import counted, printable
from oedpm_cli.analysis.findings import Findings
from oedpm_cli.analysis.model import load_model
from oedpm_cli.analysis.request import Outputs, check_not_an_input
from oedpm_cli.analysis.scoring import ScoringPass
from oedpm_cli.analysis.summary import Summary
from oedpm_cli.cluster import map_on_cluster
from oedpm_cli.console import progress_bar
from oedpm_cli.errors import DataError, as_flag

_MOST_NOTES = 20
_open_parquet = partial(open_parquet, parameter=as_flag)


@dataclass(frozen=True)
class Task:
    model: str
    source: Path
    name: str
    outputs: Outputs
    decimal: str | None
    partition: Partition
    write_partitions: bool
    alpha: float | None


def score_file(task: Task, model: TableModel | None = None, n_jobs: int | None = None) -> Findings | str:
    """The findings, or what is wrong with the file. A worker loads the model itself."""
    try:
        model = model or load_model(task.model)
        table = _open_parquet(
            {task.source: task.name}, task.name, [task.partition], write_partitions=task.write_partitions
        )
        matched = at_alpha(model.matched(table, task.decimal), task.alpha)
        return ScoringPass(table, matched, task.outputs, n_jobs).run()
    except (DataError, TableError) as error:
        return str(error)


@dataclass(frozen=True)
class FolderScoring:
    model_path: str
    folder: Path
    outputs: Outputs
    decimal: str | None
    n_jobs: int
    scheduler: str | None
    rate: ErrorRate

    def run(self) -> Summary:
        files = parquet_files(self.folder)
        destination = self._checked_destination(files)
        model = load_model(self.model_path, self.rate)
        first = _open_parquet(
            {files[0]: printable(files[0])}, printable(files[0]), partitions_of(self.folder, files)[:1]
        )
        matched = model.matched(first, self.decimal)
        alpha = alpha_for(model, self.rate, lambda: self._score(model, files, [None] * len(files)).p_values)
        if destination is None:
            findings = self._score(model, files, [None] * len(files), alpha)
        else:
            with staging_folder(destination) as stage:
                # Workers may run as another user, with the rights that the output's folder gives them.
                stage.chmod(stage.parent.stat().st_mode)
                parts = [Path(stage, f"{at}.parquet") for at in range(len(files))]
                findings = self._score(model, files, list(map(str, parts)), alpha)
                findings.notes += self._publish(dict(zip(parts, files, strict=True)), destination)
        if extra := findings.notes[_MOST_NOTES:]:
            findings.notes[_MOST_NOTES:] = [
                f"And {counted(len(extra), 'more note')}; --json counts the cells."
            ]
        name = f"{printable(self.folder)} ({counted(len(files), 'file')})"
        return Summary(name, "row", at_alpha(matched, alpha), findings, self.outputs.top, self.rate)

    @property
    def _writes_one_file(self) -> bool:
        given = self.outputs.table
        return given is not None and known_format(given) is not None and not Path(given).is_dir()

    def _checked_destination(self, files: list[Path]) -> Path | None:
        given, inputs = self.outputs.table, [self.model_path, str(self.folder)]
        if given is None or self._writes_one_file:
            self.outputs.check(inputs + [str(file) for file in files])
            return None if given is None else Path(given).absolute()
        destination = Path(given).resolve()
        if destination.is_relative_to(self.folder.resolve()) or destination.is_file():
            raise click.UsageError(f"-o {printable(given)} must name a folder outside the input folder.")
        for file in files:
            check_not_an_input(str(destination / file.relative_to(self.folder)), [*inputs, str(file)])
        if not destination.parent.is_dir():
            raise DataError(
                f"Cannot write {printable(given)}: the folder above it is missing. Make it first."
            )
        return destination

    def _score(
        self, model: TableModel, files: list[Path], parts: list[str | None], alpha: float | None = None
    ) -> Findings:
        model_path = str(Path(self.model_path).resolve())
        tasks = [
            Task(
                model_path,
                file.resolve(),
                printable(file),
                Outputs(part, top=self.outputs.top),
                self.decimal,
                partition,
                self._writes_one_file,
                alpha,
            )
            for file, part, partition in zip(files, parts, partitions_of(self.folder, files), strict=True)
        ]
        if self.scheduler:
            results = map_on_cluster(score_file, tasks, self.scheduler)
        else:
            results = (score_file(task, model, self.n_jobs) for task in tasks)
        findings = Findings(self.outputs.top)
        with closing(results), progress_bar("Scoring", len(tasks), " files") as bar:
            for file, result in zip(files, results, strict=True):
                if isinstance(result, str):
                    raise DataError(result)
                findings.absorb(result, file.relative_to(self.folder).as_posix())
                bar.update()
        return findings

    def _publish(self, sources: dict[Path, Path], destination: Path) -> list[str]:
        """`sources` gives the input of each finished part. Returns notes."""
        if self._writes_one_file:
            table = _open_parquet(
                {part: printable(file) for part, file in sources.items()}, printable(self.folder)
            )
            job = WriteJob(table, [], exact_cells=self.outputs.exact_cells)
            write_table(str(self.outputs.table), job, ((batch, []) for batch in table.batches()))
            return list(table.notes.values())
        targets = {destination / file.relative_to(self.folder): part for part, file in sources.items()}
        for target, part in targets.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            part.replace(target)
        n_others = len(set(parquet_files(destination)) - targets.keys())
        others = counted(n_others, "Parquet file")
        return [f"{printable(self.outputs.table)} also holds {others} not from this run."] if n_others else []
