"""Files as people save them give the clean file's numbers, or a message that says why not."""

import bz2
import gzip
import io
import json
import lzma
import zipfile

import numpy as np
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

from oedpm.errors import TableError
from oedpm.io.read.delimited import rows as delimited_rows
from oedpm.io.read.opening import open_table
from oedpm.io.read.options import ReadOptions
from oedpm_cli.analysis.matrix import load_matrix

ROWS = [
    ["Zoë", "1200.5", "3"],
    ["Müller", "980.25", "14"],
    ["Peña", "-45.75", "7"],
    ["Åsa", "15300.5", "2"],
    ["Léa", "310.5", "9"],
    ["Jörg", "77.25", "5"],
]
NUMBERS = [[float(price), float(count)] for _, price, count in ROWS]
CLEAN = "name,price,count\n" + "".join(",".join(row) + "\n" for row in ROWS)
HEADER, BODY = CLEAN.split("\n", 1)
RECORDS = [{"name": name, "price": float(price), "count": int(count)} for name, price, count in ROWS]


def with_prices(spell, delimiter=";"):
    rows = [HEADER.split(","), *([name, spell(float(price)), count] for name, price, count in ROWS)]
    return "".join(delimiter.join(row) + "\n" for row in rows)


def german(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


SAME_TABLE = {
    "clean": CLEAN,
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "one cp1252 byte in utf-8": CLEAN.encode().replace("é".encode(), b"\xe9"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled windows line ends": CLEAN.replace("\n", "\r\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "dos end mark": CLEAN + "\x1a",
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zstd": pa.compress(CLEAN.encode(), "zstd", asbytes=True),
    "zstd in frames": b"\x50\x2a\x4d\x18\x04\0\0\0skip"
    + b"".join(pa.compress(part.encode(), "zstd", asbytes=True) for part in (CLEAN[:30], CLEAN[30:])),
    "zip": zipped(data=CLEAN),
    "bars": CLEAN.replace(",", "|"),
    "aligned with spaces": CLEAN.replace(",", "    "),
    "space after commas": CLEAN.replace(",", ", "),
    "space before quotes": with_prices(lambda price: f'"{price:,}"', ", "),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "decimal commas": with_prices(lambda price: str(price).replace(".", ",")),
    "quoted decimal commas": with_prices(lambda price: f'"{german(price)}"', ","),
    "thousands points": with_prices(german),
    "thousands spaces": with_prices(lambda price: german(price).replace(".", "\u202f") + "\xa0€"),
    "thousands apostrophes": with_prices(lambda price: f"CHF {price:,}".replace(",", "’")),
    "accounting": with_prices(lambda price: f"${price:,} " if price > 0 else f"$({-price:,})"),
    "trailing minus": with_prices(lambda price: f"{abs(price)}{'-' * (price < 0)}"),
    "true minus": CLEAN.replace("-", "\u2212"),
    "percent": with_prices(lambda price: f"{price}%"),
    "units": with_prices(lambda price: f"{price} kg"),
    "exponents": with_prices(lambda price: f"{price:.8E}"),
    "title": "Sales, first quarter\n\n" + CLEAN,
    "padded title": "Sales,,\nExported:,2024-01-31,\nRows,6,\n,,\n" + CLEAN,
    "comments": "# made by a logger\n# version 2\n" + CLEAN,
    "header as a comment": "# " + CLEAN,
    "group names": "Who,Order,Order\n" + CLEAN,
    "row of units": f"{HEADER}\n,EUR,pcs\n{BODY}",
    "row of dashes for units": f"{HEADER}\n,-,-\n{BODY}",
    "padded header": " name , price ,count \n" + BODY,
    "header of two lines": '"name\n",price,count\n' + BODY,
    "header again": CLEAN.replace("Åsa", f"{HEADER}\nÅsa"),
    "blank rows": CLEAN.replace("Åsa", "\n  \n,,\nÅsa") + ",,\n\n",
    "trailing delimiters": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "named total": CLEAN + "Total,1,2\n",
    "unnamed total": CLEAN + ",17823.25,40\n",
    "total and remarks": CLEAN + "Yhteensä,17823.25,40\n\nSource: our shop\n(6 rows affected)\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "json lines": "".join(json.dumps(record) + "\n" for record in RECORDS),
    "json array": json.dumps(RECORDS, indent=2),
    "json objects in a row": "".join(json.dumps(record, indent=1) for record in RECORDS),
    "json wrapper": json.dumps({"status": "ok", "data": RECORDS}),
    "json wrapper, a record a line": '{"data":[' + ",\n".join(map(json.dumps, RECORDS)) + "]}",
    "json array, a record a line": "[" + ",\n".join(map(json.dumps, RECORDS)) + "]",
    "json deep wrapper": json.dumps({"meta": {"links": [{"to": 1}]}, "result": {"records": RECORDS}}),
    "json page": json.dumps([{"page": 1}, RECORDS]),
    "json by key": json.dumps({"orders": {f"k{at}": record for at, record in enumerate(RECORDS)}}),
    "json rows under names": json.dumps([list(RECORDS[0]), *ROWS]),
    "json described columns": json.dumps({"columns": [{"name": key} for key in RECORDS[0]], "rows": ROWS}),
    "json lists": json.dumps({key: [r[key] for r in RECORDS] for key in RECORDS[0]}),
    "json columns": json.dumps({key: dict(enumerate(r[key] for r in RECORDS)) for key in RECORDS[0]}),
    "json split": json.dumps({"columns": list(RECORDS[0]), "data": [list(r.values()) for r in RECORDS]}),
    "arff": "% shop\n@RELATION s\n@attribute name string\n@attribute 'price' real\n"
    "@attribute count integer\n@data\n" + BODY.replace("Zoë", "'Zoë'"),
}


def read(cli, content, **options):
    with open_table(cli.write("data", content), ReadOptions(**options)) as table:
        batches = list(table.batches())
    rows = [list(row) for b in batches for row in zip(*(c.to_pylist() for c in b.columns), strict=True)]
    return table, rows, [place for batch in batches for place in batch.places.tolist()]


def notes_of(table):
    return {getattr(topic, "name", topic): text for topic, text in table.notes.items()}


@pytest.mark.parametrize("content", SAME_TABLE.values(), ids=SAME_TABLE)
def test_every_way_of_saving_gives_the_clean_table(cli, content):
    table, rows, _ = read(cli, content)
    assert table.names == ["name", "price", "count"]
    assert [row[0] for row in rows] == [row[0] for row in ROWS]
    assert_array_equal(load_matrix("data").X, NUMBERS)


@pytest.mark.parametrize(
    ("content", "names", "first_row"),
    [
        ("1.5,2\n3.5,4\n0.5,7\n", ["x1", "x2"], ["1.5", "2"]),
        ("1,2,3\n4,5,6\n7,8,9\n", ["x1", "x2", "x3"], ["1", "2", "3"]),
        ("1,5;2,5\n3,5;4,5\n", ["x1", "x2"], ["1,5", "2,5"]),
        ("5.1,3.5,setosa\n4.9,3.0,setosa\n6.3,2.9,virginica\n", ["x1", "x2", "x3"], ["5.1", "3.5", "setosa"]),
        ("?,2.5,1\n3.5,4,2\n0.5,7,3\n", ["x1", "x2", "x3"], ["?", "2.5", "1"]),
        ("Readings\n1.5,2,1\n3.5,4,1\n0.5,7,1\n", ["x1", "x2", "x3"], ["1.5", "2", "1"]),
        ("0,1\n0.5,2.5\n1.5,3.5\n", ["0", "1"], ["0.5", "2.5"]),
        (",0,1\n0,0.5,2.5\n1,1.5,3.5\n", ["unnamed_1", "0", "1"], ["0", "0.5", "2.5"]),
        ("land,2019,2020\nPeru,5,6\nChad,7,9\n", ["land", "2019", "2020"], ["Peru", "5", "6"]),
        ("400,402,404\n0.5,0.1,0.9\n0.3,0.2,0.8\n", ["400", "402", "404"], ["0.5", "0.1", "0.9"]),
        ("who,100m,400m\nAl,10.5,50\nBo,11,49\n", ["who", "100m", "400m"], ["Al", "10.5", "50"]),
        ("id,a,b\nS1,lost,late\nS2,1,2\nS3,3,4\nS4,5,6\n", ["id", "a", "b"], ["S1", "lost", "late"]),
        ("a,a,,a_2\n1,2,3,4\n", ["a", "a_3", "unnamed_3", "a_2"], ["1", "2", "3", "4"]),
        ('"a" "b"\n"1" 0.5 2\n"2" 1.5 3\n', ["unnamed_1", "a", "b"], ["1", "0.5", "2"]),
        ("# a b\n0.5 2\n1.5 3\n", ["a", "b"], ["0.5", "2"]),
        ("price\n1,5\n2,25\n3\n", ["price"], ["1,5"]),
        ("unit price\n1.5\n2.5\n", ["unit price"], ["1.5"]),
        ("1.5\n2.5\n", ["x1"], ["1.5"]),
        ("tags,n\na;b,1\nc;d,2\ne;f,3\n", ["tags", "n"], ["a;b", "1"]),
        ("colour,size\nred,big\nblue,small\n", ["colour", "size"], ["red", "big"]),
        ("a,b\noops,#DIV/0!\n1,2\n3,4\n5,6\n", ["a", "b"], ["oops", "#DIV/0!"]),
        ("a,b,c\nx,,\ny,1,2\nz,3,4\n", ["a", "b", "c"], ["x", "", ""]),
        ("[[1, 2],\n[3, 4]]", ["x1", "x2"], ["1", "2"]),
        ('["a", 2]\n["b", 4]\n', ["x1", "x2"], ["a", "2"]),
        ('[["a]", 2],\n["b", 4]]', ["x1", "x2"], ["a]", "2"]),
        ("[\n1.5,\n2.5,\n3\n]", ["x1"], ["1.5"]),
        ("[1],[2]\n1.5,2\n3,4\n", ["[1]", "[2]"], ["1.5", "2"]),
        ('{"a": {"0": 1, "1": 2}, "b": {"0": 3, "1": 4}, "c": {"0": 5, "1": 6}}', list("abc"), list("135")),
        ('{"a": [1, 2], "b": [3, 4], "tags": [["x"], []]}', ["a", "b", "tags"], ["1", "3", '["x"]']),
        ('{"columns": ["a", "b"], "index": [0, 1], "data": [[1, 2], [3, 4]]}', ["a", "b"], ["1", "2"]),
        ('[null, {"a": 1}]', ["a"], [""]),
        ("[1, 2]\n[3, 4]\n", ["x1", "x2"], ["1", "2"]),
        ('{"a": {"b": 1}, "c": [1]}\n{"d": true}\n', ["a.b", "c", "d"], ["1", "[1]", ""]),
        ("@relation r\n@attribute a real\n@attribute b {p,q}\n@data\n{0 2}\n{1 q}\n", ["a", "b"], ["2", "p"]),
    ],
)
def test_the_header_is_told_from_the_data(cli, content, names, first_row):
    table, rows, _ = read(cli, content)
    assert (table.names, rows[0]) == (names, first_row)


QUARTERS = "".join(f"S{at},{at}.5,{at + 7},{at * 3}.25,{9 - at}\n" for at in range(8))
JOINED = ["Store", "Sales Q1", "Sales Q2", "Costs Q1", "Costs Q2"]


@pytest.mark.parametrize(
    ("top", "names"),
    [
        ("Store,Sales,,Costs,\n,Q1,Q2,Q1,Q2\n", JOINED),
        (",Sales,,Costs,\nStore,Q1,Q2,Q1,Q2\n", JOINED),
        ("Store,Sales,Sales,Costs,Costs\n,Q1,Q2,Q1,Q2\n", JOINED),
        ("Store,Sales,Sales,Costs,Costs\nStore,Q1,Q2,Q1,Q2\n", JOINED),
        ("Report,,,,\nStore,Sales,,Costs,\n,Q1,Q2,Q1,Q2\n,EUR,EUR,EUR,EUR\n", JOINED),
        (",Sales,Sales,Costs,Costs\n,Q1,Q2,Q1,Q2\nStore,,,,\n", JOINED),
        ("Store,In,,Out,\n,2023,2024,2023,2024\n", ["Store", "In 2023", "In 2024", "Out 2023", "Out 2024"]),
        (",2023,,2024,\nStore,a,b,a,b\n", ["Store", "2023 a", "2023 b", "2024 a", "2024 b"]),
        ("Store,In,,Out,\n,a,b,c,d\n", ["Store", "In a", "In b", "Out c", "Out d"]),
        ("Store,A,,B,\n,x,,x,\n,p,q,p,q\n", ["Store", "A x p", "A x q", "B x p", "B x q"]),
        ("Report,,,,\n,a,b,c,d\n", ["unnamed_1", "a", "b", "c", "d"]),
        ("Report,,,2024-01-31,\n,a,b,c,d\n", ["unnamed_1", "a", "b", "c", "d"]),
        ("Report,,,,\nStore,a,b,a,b\n", ["Store", "a", "b", "a_2", "b_2"]),
    ],
)
def test_header_rows_are_joined_where_one_cannot_name_the_columns(cli, top, names):
    table, rows, _ = read(cli, top + QUARTERS)
    assert (table.names, len(rows)) == (names, 8)


def test_a_model_that_knows_the_lower_names_scores_a_table_with_joined_ones(cli):
    cli.write("a.csv", "Store,Sales,,Costs,\n,Q1,Q2,Q1,Q2\n" + QUARTERS * 3)
    fitted = cli.rows("run", "a.csv", "--header-row", 2, "--save-model", "m")
    assert [row["severity"] for row in cli.rows("score", "m", "a.csv")] == [row["severity"] for row in fitted]


def test_a_header_of_two_rows_is_skipped_where_it_comes_again(cli):
    assert len(read(cli, ("Store,Sales,,Costs,\n,Q1,Q2,Q1,Q2\n" + QUARTERS * 3) * 2)[1]) == 48


@pytest.mark.parametrize("first", ["S9,lost,lost,3,4", "S9,lost,late,lost,late", "Oslo,1950,2010,1999,2001"])
def test_a_first_row_of_data_is_not_joined_to_repeated_names(cli, first):
    table, rows, _ = read(cli, f"Store,a,a,b,b\n{first}\n{QUARTERS}")
    assert (table.names[1:3], rows[0]) == (["a", "a_2"], first.split(","))


def test_options_overrule_what_is_detected(cli):
    assert read(cli, "1,2\n3,4\n5,6\n", header_row=1)[0].names == ["1", "2"]
    assert read(cli, CLEAN, header_row=0)[1][0] == ["name", "price", "count"]
    assert read(cli, CLEAN.replace(",", "~"), delimiter="~")[1] == ROWS
    assert read(cli, "miasto,n\nŁódź,1\n".encode("cp1250"), encoding="cp1250")[1] == [["Łódź", "1"]]
    assert read(cli, CLEAN + "Total,1,2\n", keep_all_rows=True)[1][-1] == ["Total", "1", "2"]


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", ["Москва столица", "Нижний Новгород", "Казань"]),
        ("cp932", ["東京都です", "おおさか", "さっぽろ"]),
        ("cp1250", ["Łódź", "Gdańsk", "Wrocław"]),
        ("cp1250", ["Plzeň", "České Budějovice", "Přerov"]),
        ("cp1250", ["Győr", "Pécs", "Hódmezővásárhely"]),
        ("cp1254", ["İstanbul", "Diyarbakır", "Muğla"]),
        ("gbk", ["北京", "上海", "广州"]),
        ("gbk", ["挨酣", "敞雏", "挨敞"]),
        ("big5", ["台北市", "高雄市", "新竹縣"]),
        ("cp949", ["서울", "부산", "대구"]),
        ("cp1252", ["µg/m³", "£12", "±3 °C"]),
        ("cp1252", ["Læsø", "São João", "Cassarà"]),
    ],
)
def test_code_pages_are_recognised(cli, encoding, words):
    content = "city,n\n" + "".join(f"{word},{at}\n" for at, word in enumerate(words * 5))
    table, rows, _ = read(cli, content.encode(encoding))
    assert [row[0] for row in rows[:3]] == words
    assert "`encoding`" in notes_of(table)["encoding"]


@pytest.mark.parametrize("block_bytes", [7, 1 << 20])
def test_lines_are_counted_through_breaks_in_cells_and_loose_quotes(cli, monkeypatch, block_bytes):
    monkeypatch.setattr(delimited_rows, "BLOCK_BYTES", block_bytes)
    content = 'a,b\n"two\nlines",1\n\n5" pipe,2\n"open,3\n"say "hi" now",4\n"a \\"b\\"",5\nlast,6\n'
    _, rows, places = read(cli, content)
    assert [row[0] for row in rows] == ["two\nlines", '5" pipe', '"open', 'say "hi" now', 'a "b"', "last"]
    assert places == [2, 5, 6, 7, 8, 9]


def test_a_quote_that_is_never_closed_costs_no_rows_in_a_long_file(cli, monkeypatch):
    monkeypatch.setattr(delimited_rows, "BLOCK_BYTES", 50)
    monkeypatch.setattr(delimited_rows, "MAX_ROW_BYTES", 200)
    _, rows, places = read(cli, 'a,b\n"open,1\n' + "x,2\n" * 100)
    assert (rows[0], places) == (['"open', "1"], list(range(2, 103)))


def test_rows_caught_between_two_ditto_marks_are_pointed_out(cli):
    table, _, _ = read(cli, CLEAN.replace("Müller", '"').replace("Åsa", '"'))
    assert notes_of(table)["swallowed"].startswith("Line 3")


def test_a_short_row_is_kept_and_named(cli):
    table, rows, _ = read(cli, CLEAN.replace(",310.5,9", ",310.5"))
    assert rows[4] == ["Léa", "310.5", ""]
    assert "line 6" in notes_of(table)["short"]


@pytest.mark.parametrize("last", ["Otto,,", "Mean Machine,4,2", "Otto,17823.25,1"])
def test_a_last_row_of_data_is_not_taken_for_a_footer(cli, last):
    assert read(cli, CLEAN + last)[1][-1] == last.split(",")


def test_an_empty_cell_of_a_single_column_is_a_row(cli):
    assert read(cli, 'a\n1\n""\n\n3\n')[1] == [["1"], [""], ["3"]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,b\n", "0 rows of data"),
        ("a,b\n1,2\n", "1 row of data"),
        (CLEAN.replace("Peña", "Peña, Ana"), "line 4: 4 cells in a table of 3 columns"),
        ("id,price\n1,12,5\n2,13,5\n", "line 2: 3 cells in a table of 2 columns"),
        (gzip.compress(CLEAN.encode())[:-20], "damaged or cut short"),
        (pa.compress(CLEAN.encode(), "zstd", asbytes=True)[:-20], "damaged or cut short"),
        (
            zipped(**{"[Content_Types].xml": "<Types/>", "word/document.xml": ""}),
            "a document, not a workbook",
        ),
        (zipped(one=CLEAN, two=CLEAN), "archive of one, two"),
        (b"PAR1\x15" + bytes(40), "damaged or cut short"),
        ("<!DOCTYPE html><p>Sign in", "web page"),
        (np.random.default_rng(0).bytes(2000), "not a kind of file"),
        ('{"a": 1}\n{"a": 2}\n{"a": \n', "line 3: this is not valid JSON"),
        ('[\n{"a": 1},\n]', "a comma after the last item"),
        ("[" * 100_000, "not valid JSON"),
        ("@relation r\n@attribute a real\n@data\n1\n2,3\n", "line 5: 2 values for 1 attribute"),
        ("name\nAl\nBo\nCy\n", "no column of numbers or categories"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_what_cannot_be_read_is_explained(cli, content, message):
    with pytest.raises(TableError, match=message) as raised:
        load_matrix(cli.write("export", content))
    assert str(raised.value).startswith("export")
