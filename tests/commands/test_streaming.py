"""A table longer than the sample, at a size that a test can afford."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from oedpm.columns import survey
from oedpm.io.read.delimited import rows as delimited_rows
from oedpm.model_file import load_model
from oedpm.stats.reservoir import Reservoir
from oedpm_cli.analysis.matrix import load_matrix

N = 5_000


@pytest.fixture
def long_table(monkeypatch):
    monkeypatch.setattr(survey, "SAMPLE_ROWS", survey.FEWEST_SAMPLE_ROWS)
    monkeypatch.setattr(delimited_rows, "BLOCK_BYTES", 9_000)
    rng = np.random.default_rng(0)
    return {
        "level": (rng.normal(size=N) + np.arange(N) / 1000).round(3).tolist(),
        "flow": [None if at % 50 == 0 else value for at, value in enumerate(rng.random(N).round(4).tolist())],
        "pump": rng.choice(["a", "b", "c"], N).tolist(),
    }


def test_the_result_depends_on_neither_format_nor_batches_nor_threads(cli, long_table):
    pq.write_table(pa.table(long_table), "a.parquet")
    in_batches = cli.rows("run", cli.write("a.csv", long_table), "--jobs", 2)
    at_once = cli.rows("run", "a.parquet", "--jobs", 1)
    assert len(in_batches) == N
    for name in ("outlier", "severity", "reasons"):
        assert [row[name] for row in in_batches] == [row[name] for row in at_once]
    assert [row["row"] for row in cli.json("run", "a.csv")["top"]] == [
        row["row"] for row in cli.json("run", "a.parquet")["top"]
    ]


def test_columns_are_standardised_by_the_whole_file(cli, long_table):
    cli("run", cli.write("a.csv", long_table), "--save-model", "m.oedpm")
    scaling, X = load_model("m.oedpm")[0].scaling, load_matrix("a.csv").X
    assert_allclose(scaling.centre, X.mean(axis=0), rtol=1e-3)
    assert_allclose(scaling.centre[0], X[:, 0].mean(), rtol=1e-12)
    assert_allclose(scaling.scale[:2], X[:, :2].std(axis=0), rtol=1e-3)


@pytest.mark.parametrize("row", [3, N - 3])
def test_a_surprise_is_handled_alike_early_and_late(cli, long_table, row):
    long_table["level"][row] = "sensor off"
    long_table["pump"][row] = "spare é"
    content = (cli.folder / cli.write("a.csv", long_table)).read_text(encoding="utf-8").encode("cp1252")
    result = cli.json("run", cli.write("a.csv", content + b"Total,,\n"))
    assert result["n_rows"] == N
    assert result["columns"]["categories"]["pump"] == ["a", "b", "c", "spare é"]
    assert any(f'line {row + 2}, column "level": "sensor off"' in note for note in result["notes"])


def test_a_column_that_starts_empty_is_still_used(cli, long_table):
    long_table["flow"] = [None] * 3000 + [f"{at % 70},5 m" for at in range(N - 3000)]
    result = cli.json("run", cli.write("a.csv", long_table))
    assert (result["cells"]["empty"], result["cells"]["stray"]) == ({"flow": 3000}, {})


def sampled_rows(batch_size):
    reservoir = Reservoir(1_000, seed=0)
    for rows in np.arange(20_000).reshape(-1, batch_size):
        reservoir.advance(len(rows))
        reservoir.store("row", rows)
    return reservoir["row"][reservoir.order()]


def test_the_sample_is_uniform_whatever_the_batches():
    rows = sampled_rows(20_000)
    assert_array_equal(rows, sampled_rows(125))
    assert len(set(rows)) == 1_000
    assert_allclose(np.bincount(rows // 5_000), 250, atol=45)  # three standard deviations
