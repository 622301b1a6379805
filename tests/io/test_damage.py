"""With `tolerate_damage`, a damaged line is listed, stays a row, and hides no other."""

import json

import pytest

from oedpm.errors import TableError
from oedpm.io.read.delimited import rows as delimited_rows
from oedpm.io.tables import opened_table

ROWS = [f"A{at:03},North Quay,{40 + at % 9}.5,sound" for at in range(60)]


def read(cli, lines, **options):
    with opened_table(cli.write("data", "\n".join(lines) + "\n"), tolerate_damage=True, **options) as table:
        rows = {
            int(place): [column[at].as_py() for column in batch.columns]
            for batch in table.batches()
            for at, place in enumerate(batch.places)
        }
    return rows, table.damage


def with_lines(changed, header="id,depot,weight,remark"):
    return [changed.get(at + 1, line) for at, line in enumerate([header, *ROWS])]


@pytest.mark.parametrize(
    "line, cells, fault",
    [
        (
            "A9,Quay, North,41.5,sound",
            ["A9", "Quay, North", "41.5", "sound"],
            "5 cells, but the header has 4",
        ),
        ("A9,Quay,41,5,sound", ["A9", "Quay", "41,5", "sound"], "5 cells"),
        ("A9,,Quay,41.5,sound", ["A9", "Quay", "41.5", "sound"], "5 cells"),
        ("A9,41.5,sound", ["A9", "", "41.5", "sound"], "3 cells, but the header has 4"),
        ("A9,Quay", ["A9", "Quay", "", ""], "2 cells"),
        ('A9,"Quay,41.5,sound', ["A9", '"Quay', "41.5", "sound"], "stray quote"),
    ],
)
@pytest.mark.parametrize("place", [2, 30, 61])
def test_the_cells_of_a_damaged_line_go_to_their_columns(cli, line, cells, fault, place):
    rows, damage = read(cli, with_lines({place: line}))
    assert list(rows) == list(range(2, 62)) and rows[place] == cells
    assert list(damage) == [place] and fault in damage[place]


@pytest.mark.parametrize("block_bytes", [100, 1 << 20])
@pytest.mark.parametrize(
    "later", ['A9,Quay,41.5,pipe 12"', 'A9,Quay 2",41.5,sound', 'A9,"Quay, N",41.5,sound']
)
@pytest.mark.parametrize("first, second", [(10, 11), (10, 50), (2, 61)])
def test_a_stray_quote_swallows_no_rows(cli, monkeypatch, block_bytes, later, first, second):
    monkeypatch.setattr(delimited_rows, "BLOCK_BYTES", block_bytes)
    rows, damage = read(cli, with_lines({first: 'A8,Quay,41.5,"dented', second: later}))
    assert list(rows) == list(range(2, 62)) and list(damage) == [first]


@pytest.mark.parametrize(
    "changed",
    [
        {9: 'A8,Quay,41.5,"dented\nbut dry, clean, whole, and new"'},
        {9: 'A8,"Quay\n\nNorth",41.5,sound'},
        {9: 'A8,Quay,41.5,pipe 12"', 10: 'A8,"Old" Quay,41.5,sound', 11: "A8,Quay,41.5,sound,,"},
        {61: ROWS[0] + "\n\nSource: the depot's books"},
        dict.fromkeys(range(2, 62, 2), "A8,Quay,41.5"),  # this program leaves out empty cells at the end
    ],
)
def test_what_is_no_damage(cli, changed):
    rows, damage = read(cli, with_lines(changed))
    assert len(rows) == 60 and damage == {}


def test_without_tolerance_a_long_line_is_an_error(cli):
    path = cli.write("a.csv", "\n".join(with_lines({9: "A9,Quay,41,5,sound"})))
    with pytest.raises(TableError, match="line 9: 5 cells"), opened_table(path) as table:
        list(table.batches())


@pytest.mark.parametrize("place", [1, 2, 20])
def test_a_broken_json_line_keeps_the_cells_before_its_fault(cli, place):
    lines = [json.dumps({"id": at, "weight": 41.5}) for at in range(20)]
    lines[place - 1] = '{"id": 77, "weight": 4'
    rows, damage = read(cli, [*lines, "12"])
    assert list(rows) == list(range(1, 22)) and rows[place] == ["77", ""]
    assert list(damage) == [place, 21] and damage[place].startswith("is not valid JSON")
