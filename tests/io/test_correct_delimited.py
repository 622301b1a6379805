"""A corrected copy of delimited text differs from the file only in the cells and rows that were named."""

import bz2
import csv
import gzip
import io
import lzma
import random
import zipfile

import pyarrow as pa
import pytest

from oedpm.errors import TableError
from oedpm.io.correct import delimited
from oedpm.io.read.opening import open_table
from oedpm.io.read.options import ReadOptions
from tests.io.correcting import obstacles, write_corrected

ENCODINGS = {
    "utf-8": "Zoë 日本",
    "utf-8-sig": "Zoë",
    "utf-16": "Zoë ਊ😀",
    "utf-16-be": "Zoë ഊ",
    "utf-32": "日本",
    "cp1252": "Müller",
    "cp932": "ソ表ポ",  # their second bytes are \\ and |
    "cp037": "Zoë",
}


def corrected(tmp_path, content, edits=(), dropped=(), name="in.csv", to="out.csv", **options):
    (tmp_path / name).write_bytes(content)
    with open_table(tmp_path / name, ReadOptions(**options)) as table:
        notes = write_corrected(table, tmp_path / to, dict(edits), set(dropped))
    assert (tmp_path / name).read_bytes() == content
    return (tmp_path / to).read_bytes(), notes


def barred(tmp_path, content, edits, **options):
    (tmp_path / "in.csv").write_bytes(content)
    with open_table(tmp_path / "in.csv", ReadOptions(**options)) as table:
        found = obstacles(table, tmp_path / "out.csv", edits, set())
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]
    return {(obstacle.row, obstacle.column): obstacle.reason for obstacle in found}


@pytest.mark.parametrize("seed", range(48))
def test_only_the_named_cells_and_rows_differ_in_any_dialect_and_encoding(tmp_path, monkeypatch, seed):
    rng = random.Random(seed)
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", rng.choice([7, 64, 1 << 20]))
    encoding, mark = list(ENCODINGS)[seed % 8], rng.choice(",;\t|")
    end, quotes_all = rng.choice(["\n", "\r\n", "\r"]), rng.random() < 0.3
    words = ["plain", ENCODINGS[encoding], f"a{mark}b", 'say "hi"', f"two{end}lines", " padded ", ""]

    def field(cell, is_quoted=False):
        needs_quotes = quotes_all or is_quoted or any(sign in cell for sign in f'{mark}"\r\n')
        return '"' + cell.replace('"', '""') + '"' if needs_quotes else cell

    def content(rows):
        lines = ["Orders in May", "", mark.join(["id", "name", "size", "remark"])]
        for at, row in enumerate(rows):
            lines += [mark.join(row)] * bool(row) + [""] * (at == 5)
        return end.join([*lines, "Source: made up", *[""] * (seed % 2)]).encode(encoding)

    cells = [[str(at), rng.choice(words), f"{at * 7 % 31}.50", rng.choice(words)] for at in range(30)]
    fields = [list(map(field, row)) for row in cells]
    original, options = content(fields), {"delimiter": mark, "header_row": 3}
    if encoding in ("cp932", "cp037"):
        options["encoding"] = encoding
    assert corrected(tmp_path, original, **options) == (original, [])

    edits = {(rng.randrange(30), rng.randrange(1, 4)): rng.choice(words) for _ in range(8)}
    dropped = rng.sample(range(30), 3)
    for (row, column), text in edits.items():
        fields[row][column] = field(text, fields[row][column].startswith('"'))
    expected = content([[] if at in dropped else row for at, row in enumerate(fields)])
    assert corrected(tmp_path, original, edits, dropped, **options) == (expected, [])


@pytest.mark.parametrize(
    ("content", "edits", "dropped", "expected"),
    [
        (b"\xef\xbb\xbf1,2\n3,4\n5,6", {(2, 1): "7"}, {0}, b"\xef\xbb\xbf3,4\n5,7"),
        (b'a, b\n1, "x, y"\n2, z\n', {(0, 1): "w", (1, 1): " v"}, (), b'a, b\n1, "w"\n2, " v"\n'),
        (b"a  b\n 1  2\n 3\t4\n 5  6\n", {(0, 0): "", (1, 1): "9"}, (), b'a  b\n ""  2\n 3\t9\n 5  6\n'),
        (b"a,b,c\n1,2,3\n4,5\n6,7,8\n", {(1, 2): "9"}, (), b"a,b,c\n1,2,3\n4,5,9\n6,7,8\n"),
        (b"a\n1\n2\n3\n", {(1, 0): ""}, (), b'a\n1\n""\n3\n'),
        (b"a\nx\ny\n", {(1, 0): "y,z"}, (), b'a\nx\n"y,z"\n'),
        (b"a,b\r\n1,2\r\n3,4\x1a", {(1, 1): "5"}, (), b"a,b\r\n1,2\r\n3,5\x1a"),
        (b"sep=;\na;b\n1;2\na;b\n;\n3;4\n", {(1, 0): "1,5"}, (), b"sep=;\na;b\n1;2\na;b\n;\n1,5;4\n"),
        (b'a,b\n"x, \\"y" ,2\nz,3\n', {(0, 1): "5"}, (), b'a,b\n"x, \\"y" ,5\nz,3\n'),
        (b"a,b\nx,1\ny,2\nz,4\nTotal,7\n", {}, {2}, b"a,b\nx,1\ny,2\nTotal,7\n"),
        # UTF-8 with one foreign byte stays UTF-8.
        (
            "a,b\néüö,1\n".encode() + b"\xe9,2\n",
            {(1, 1): "日"},
            (),
            "a,b\néüö,1\n".encode() + b"\xe9,\xe6\x97\xa5\n",
        ),
    ],
)
def test_awkward_lines_keep_their_other_bytes(tmp_path, content, edits, dropped, expected):
    assert corrected(tmp_path, content, edits, dropped)[0] == expected


def test_a_replacement_that_looks_like_a_formula_stays_text(tmp_path):
    edits = {(0, 0): "=1+1", (0, 1): "-2.5", (1, 0): "+1 (555) 0100", (2, 0): "a;=1"}
    result, notes = corrected(tmp_path, b"a,b\nx,1\n+1 (555)  0100,2\nz,3\n", edits)
    assert result == b'a,b\n\'=1+1,-2.5\n+1 (555) 0100,2\n"a;=1",3\n'
    assert "1 new value" in notes[0]


def test_a_letter_that_the_encoding_lacks_is_an_obstacle(tmp_path):
    found = barred(tmp_path, "a,b\nMüller,1\nx,2\n".encode("cp1252"), {(0, 0): "Łódź", (1, 0): "é"})
    assert list(found) == [(0, 0)] and 'Line 2, column "a"' in found[0, 0] and "cp1252" in found[0, 0]


def test_a_damaged_line_can_be_dropped_but_not_edited(tmp_path):
    lines = [b"a,b,c\n", *(b"%d,x,2\n" % at for at in range(20))]
    lines[3], lines[6], lines[12] = b"2,x,y,2\n", b'5,"x,2\n', b'11,x",2\n'
    assert list(barred(tmp_path, b"".join(lines), {(2, 1): "z", (3, 1): "z"}, tolerate_damage=True)) == [
        (2, 1)
    ]
    result, _ = corrected(tmp_path, b"".join(lines), {(7, 1): "z"}, {2, 5}, tolerate_damage=True)
    assert result == b"".join([*lines[:3], *lines[4:6], lines[7], b"7,z,2\n", *lines[9:]])


def unzip(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.read("out.csv")


def unzstd(data):
    return pa.input_stream(io.BytesIO(data), "zstd").read()


@pytest.mark.parametrize(
    ("suffix", "unpack"),
    {
        "": bytes,
        ".gz": gzip.decompress,
        ".bz2": bz2.decompress,
        ".xz": lzma.decompress,
        ".zip": unzip,
        ".zst": unzstd,
    }.items(),
)
def test_the_copy_is_packed_as_its_suffix_says(tmp_path, suffix, unpack):
    packed = gzip.compress(b"a;b\r\n1;2\r\n3;4\r\n")
    result, _ = corrected(tmp_path, packed, {(0, 1): "5"}, name="in.csv.gz", to=f"out.csv{suffix}")
    assert unpack(result) == b"a;b\r\n1;5\r\n3;4\r\n"
    assert corrected(tmp_path, result, name=f"again.csv{suffix}", to=f"same.csv{suffix}")[0] == result


def test_a_table_that_was_read_is_not_parsed_again(tmp_path):
    (tmp_path / "in.csv").write_bytes(b"a,b\n1,2\n\n3,4\n")
    with open_table(tmp_path / "in.csv", ReadOptions()) as table:
        list(table.batches())
        table.batches = None
        write_corrected(table, tmp_path / "out.csv", {(1, 0): "5"}, set())
    assert list(csv.reader((tmp_path / "out.csv").read_text("utf-8").split()))[-1] == ["5", "4"]


def test_the_input_is_never_written_over(tmp_path):
    (tmp_path / "in.csv").touch()
    (tmp_path / "link.csv").hardlink_to(tmp_path / "in.csv")
    for name in ("in.csv", "link.csv"):
        with pytest.raises(TableError, match="over the input"):
            corrected(tmp_path, b"a,b\n1,2\n", {(0, 0): "3"}, to=name)


@pytest.mark.parametrize("cell", [(1, 0), (-1, 0), (0, 2)])
def test_a_position_outside_the_table_is_refused(tmp_path, cell):
    with pytest.raises(IndexError):
        corrected(tmp_path, b"a,b\n1,2\n", {cell: "3"})
