import pyarrow as pa

from oedpm.io.table import Table, text_batch
from oedpm.parsing.numbers import NumberStyle
from oedpm.review.matching.rows import match_rows

NAMES = ["id", "city", "price"]
ROWS = [["a1", "Ghent", "$1,200.00"], ["a2", "Lyon", "$7.50"], ["a3", "Lyon", "$9.00"]]


def matched(quotes, rows=ROWS, names=NAMES, **options):
    table = Table("t", NAMES, lambda: (text_batch([row], [at]) for at, row in enumerate(rows)))
    quoted = dict(zip(names, map(pa.array, zip(*quotes, strict=True)), strict=True))
    found = match_rows(table, quoted, **options)
    return {at: own.rows for at, own in found.matched.items()}, found


def test_quotes_follow_their_rows_content_without_a_model():
    rows, found = matched([ROWS[0], ["A2", "lyon ", "$7.50"], ["a9", "Pisa", "1"]], [*ROWS[::-1], ROWS[0]])
    assert (rows, found.unmatched, found.altered) == ({0: [2, 3], 1: [1]}, [2], [])


def test_a_changed_row_is_found_by_its_key_and_gives_its_cells_as_they_now_are():
    quotes = [["a2", "Lille", "$7.50"]]
    assert matched(quotes)[0] == {}
    rows, found = matched(quotes, key="id")
    assert (rows, found.altered, found.matched[0].cells) == ({0: [1]}, [0], ROWS[1])


def test_a_key_that_repeats_does_not_stand_for_a_row():
    assert matched([["a9", "Ghent", "$1"]], key="city")[1].unmatched == [0]
    assert matched([["Lyon"]], names=["city"])[1].ambiguous == [0]


def test_numbers_match_by_value_in_their_columns_style():
    styles = {"price": NumberStyle(".", "$")}
    assert matched([["a1", "Ghent", "1200"]], number_styles=styles)[0] == {0: [0]}
