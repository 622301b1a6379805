"""`oedpm score` over a folder of Parquet files, here and on a cluster."""

import os

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

N_FILES = 20


@pytest.fixture
def whole(cli, orders):
    """The scored table of the run that saved m.oedpm; the folder `parts` holds the same rows."""
    table = pa.table(orders | {"label": [int(at == 17) for at in range(200)]})
    pq.write_table(table, "all.parquet")
    (cli.folder / "parts" / "late").mkdir(parents=True)
    (cli.folder / "parts" / "_SUCCESS").touch()
    for at in range(N_FILES):
        pq.write_table(table[10 * at : 10 * at + 10], f"parts/{'late/' * (at >= 10)}{at:02}.parquet")
    cli("run", "all.parquet", "--save-model", "m.oedpm", "-o", "whole.parquet")
    return pq.read_table("whole.parquet")


def read_folder(folder):
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    assert len(files) == N_FILES
    return pa.concat_tables(map(pq.read_table, files))


def test_a_folder_scores_as_the_whole_table(cli, whole):
    result, expected = (
        cli.json("score", "m.oedpm", "parts", "-o", "out"),
        cli.json("score", "m.oedpm", "all.parquet"),
    )
    assert read_folder(cli.folder / "out").equals(whole)
    assert (result["n_flagged"], result["metrics"]) == (expected["n_flagged"], expected["metrics"])
    assert [result["top"][0][key] for key in ("file", "line", "row")] == ["01.parquet", 8, 18]


def test_a_folder_can_be_written_as_one_file_and_be_trained_on(cli, whole):
    cli("score", "m.oedpm", "parts", "-o", "one.parquet")
    assert pq.read_table("one.parquet").equals(whole)
    cli("run", "parts", "-o", "two.parquet")
    assert pq.read_table("two.parquet").equals(whole)


def test_one_bad_file_is_named_and_nothing_is_written(cli, whole):
    before = set(cli.folder.iterdir())
    cli.write("parts/late/15.parquet", b"PAR1")
    assert "15.parquet is damaged" in cli.error("score", "m.oedpm", "parts", "-o", "out")
    assert set(cli.folder.iterdir()) == before


@pytest.mark.parametrize("output", ["parts", "parts/scored", "parts/all.parquet"])
def test_results_never_land_among_the_inputs(cli, whole, output):
    assert "input" in cli.error("score", "m.oedpm", "parts", "-o", output, status=2)


def test_a_worker_killed_midway_loses_and_duplicates_nothing(cli, whole, cluster, monkeypatch):
    from distributed import Client

    marker, usual_map = cli.folder / "died", Client.map

    def score_and_die_once(task, score):
        findings = score(task)
        if task.source.name == "10.parquet" and not marker.exists():
            marker.touch()
            os._exit(1)  # its part is written, and the scheduler never hears of it
        return findings

    def map_with_a_death(client, score, tasks, **options):
        return usual_map(client, score_and_die_once, tasks, score=score, **options)

    monkeypatch.setattr(Client, "map", map_with_a_death)
    result = cli.json("score", "m.oedpm", "parts", "-o", "out", "--scheduler", cluster.address)
    assert marker.exists()
    assert read_folder(cli.folder / "out").equals(whole)
    assert result == cli.json("score", "m.oedpm", "parts")
