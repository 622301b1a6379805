"""Hive-partitioned folders keep the columns that their folders' names hold."""

import pyarrow as pa
import pyarrow.parquet as pq

from oedpm.io.read.opening import open_table
from oedpm.io.read.options import ReadOptions
from oedpm.io.read.parquet import open_parquet, parquet_files
from oedpm.io.read.partitions import partitions_of
from oedpm.io.write.job import WriteJob
from oedpm.io.write.output import write_table


def save_parts(folder, parts):
    for name, columns in parts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(pa.table(columns), folder / name)


def columns_of(folder):
    with open_table(folder, ReadOptions()) as table:
        batches = [pa.record_batch(batch.columns, schema=table.schema) for batch in table.batches()]
    return pa.Table.from_batches(batches).to_pydict()


def test_partition_columns_are_modelled_and_written(cli, orders):
    pq.write_to_dataset(pa.table(orders), "parts", partition_cols=["region"])
    assert "region" in cli.json("run", "parts", "-o", "run.parquet", "--save-model", "m")["columns"]["used"]
    cli("score", "m", "parts", "-o", "score.parquet")
    cli("score", "m", "parts", "-o", "scored")
    for output in ("run.parquet", "score.parquet", "scored"):
        written = pq.read_table(output).sort_by("order")
        assert written.select(list(orders)).to_pydict() == orders
        assert written["outlier"][17].as_py() == 1


def test_partition_values_keep_their_spelling_and_gaps(tmp_path):
    parts = {
        "year=2023/zip=007/_to=a%2Fb%20c/000000_0": {"x": [1, 2]},
        "year=2024/zip=12/_to=__HIVE_DEFAULT_PARTITION__/0.parquet": {"x": [3]},
        "z.parquet": {"x": [4]},
        "_temporary/0.parquet": {"x": [5]},
    }
    save_parts(tmp_path, parts)
    assert columns_of(tmp_path) == {
        "x": [1, 2, 3, 4],
        "year": [2023, 2023, 2024, None],
        "zip": ["007", "007", "12", None],
        "_to": ["a/b c", "a/b c", None, None],
    }


def test_a_column_that_the_files_hold_too_is_not_doubled(tmp_path):
    save_parts(tmp_path, {f"rate={rate}/0.parquet": {"rate": [rate], "x": [1]} for rate in (0.5, 1.5)})
    assert columns_of(tmp_path) == {"rate": [0.5, 1.5], "x": [1, 1]}


def test_output_into_a_partitioned_folder_leaves_the_column_to_the_names(tmp_path):
    folder, out = tmp_path / "in", tmp_path / "out" / "year=2024"
    save_parts(folder, {"year=2024/0.parquet": {"x": [1]}})
    out.mkdir(parents=True)
    files = parquet_files(folder)
    table = open_parquet({files[0]: "a"}, "a", partitions_of(folder, files), write_partitions=False)
    write_table(str(out / "0.parquet"), WriteJob(table, []), ((batch, []) for batch in table.batches()))
    assert table.names == ["x", "year"]
    assert pq.read_table(out.parent).to_pydict() == {"x": [1], "year": [2024]}
