"""Has a Dask cluster judge the rows of a folder of Parquet files, each file as one task.

What spans the files, such as keys and whole columns, is checked by this process, as it is in a local run.
"""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path

import pyarrow as pa

from oedpm.checks.blocks import BlockJudge, Judged
from oedpm.errors import TableError
from oedpm.io.read.parquet import open_parquet
from oedpm.io.read.partitions import Partition, partitions_of
from oedpm.io.table import Table
from oedpm.wording import printable
from oedpm_cli.cluster import map_on_cluster
from oedpm_cli.errors import DataError


@dataclass(frozen=True)
class Task:
    name: str
    source: Path
    partition: Partition
    schema: pa.Schema  # of the folder, in which one file's whole numbers may be another's floats
    start: int  # the rows in earlier files


def judge_file(task: Task, judge: BlockJudge) -> list[Judged] | str:
    """What each of a file's blocks holds, or what is wrong with the file."""
    try:
        file = open_parquet({task.source: task.name}, task.name, [task.partition], schema=task.schema)
        batches = (replace(batch, places=batch.places + task.start) for batch in file.batches())
        return list(map(judge.judge, judge.blocks(replace(file, batches=lambda: batches), task.start)))
    except TableError as error:
        return str(error)


def judge_on_cluster(folder: Path, table: Table, address: str, judge: BlockJudge) -> Iterator[Judged]:
    """Yield what each block of the folder's `table` holds, in their order."""
    files = [folder / name for name in table.files]
    schema = pa.schema(zip(table.headers, table.stored_types, strict=True))
    starts = accumulate(table.files.values(), initial=0)
    tasks = [
        Task(printable(file), file.resolve(), partition, schema, start)
        for file, partition, start in zip(files, partitions_of(folder, files), starts, strict=False)
    ]
    with closing(map_on_cluster(judge_file, tasks, address, judge)) as results:
        for result in results:
            if isinstance(result, str):
                raise DataError(result)
            yield from result
