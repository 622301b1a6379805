import datetime as dt

import numpy as np
import pyarrow as pa
import pytest

from oedpm.io.table import Batch, Table, text_batch
from oedpm.review.matching.join import row_texts
from oedpm_cli.reports.sorting import sort_keys


def table_of(cells):
    return Table("t", ["a"], lambda: iter([text_batch([[cell] for cell in cells], range(len(cells)))]))


@pytest.mark.parametrize(
    ("rising", "others"),
    [
        (["05/01/2025", "02/03/2025", "01/04/2025"], ["25/01/2025"]),
        (["01/04/2025", "02/03/2025", "05/01/2025"], ["01/25/2025"]),
        (["9 Dec 2024", "1 Feb 2025", "3 Apr 2025"], ["NA"] * 9),
        (["USD 99.10", "USD 987.00", "USD 1,012.17"], []),
        (["12", "980", "4.968"], ["1.204.000"]),
        (["4.968", "12", "980"], ["0.5"]),
        (["($1,987.17)", "($987.17)", "$3.00"], []),
        (["-12.0 °C", "-0.3 °C", "0.25 °C", "4 °C"], []),
        (["-inf", "90071992547409921", "90071992547409922", "inf"], []),
    ],
)
def test_cells_are_ranked_by_the_values_that_the_whole_column_gives_them(rising, others):
    rows = [[cell] for cell in [*reversed(rising), "", "see note"]]
    keys = sort_keys(table_of(rising * 2 + others), rows, [0])
    assert keys == {0: [*reversed(range(len(rising))), None, None]}


def test_the_users_decimal_mark_decides_and_adds_no_note():
    table = table_of(["4.968", "12"])
    assert [sort_keys(table, [["4.968"], ["12"]], [0], mark)[0] for mark in ".,"] == [[0, 1], [1, 0]]
    table.delimiter = ";"
    sort_keys(table, [["4.968"]], [0])
    assert not table.notes


def test_typed_columns_keep_their_values_whatever_the_decimal_mark():
    days = [dt.datetime(2025, 3, 1, 9), dt.datetime(2024, 12, 31, 23)]
    batch = Batch([pa.array([12.0, 4.968]), pa.array(days), pa.array(["b", "a"])], np.arange(2))
    keys = sort_keys(Table("t", list("abc"), lambda: iter([batch])), row_texts(batch), range(3), ",")
    assert keys == {0: [1, 0], 1: [1, 0], 2: [None, None]}


def test_headings_sort_by_value_and_the_first_order_comes_back(cli, browser):
    table = "#top-rows"
    rng = np.random.default_rng(0)
    steps = rng.permutation(300).tolist()
    weights = rng.normal(50, 3, 300).round(1)
    weights[::40] *= 100
    columns = {
        "day": [f"{dt.date(2024, 11, 1) + dt.timedelta(step):%d/%m/%Y}" for step in steps],
        "balance": [f"(${9 * (150 - step):,.2f})" if step < 150 else f"${9 * step:,.2f}" for step in steps],
        "name": [f"item {step}" for step in steps],
        "weight": weights.tolist(),
    }
    cli("run", cli.write("data.csv", columns), "--report", "page.html")
    browser.goto((cli.folder / "page.html").as_uri())

    def order(heading=None):
        if heading:
            browser.locator(f"{table} th").get_by_role("button", name=heading).click()
        return [steps[int(line) - 2] for line in browser.locator(f"{table} td:first-child").all_inner_texts()]

    first = order()
    assert len(first) >= 8
    assert first != sorted(first)
    assert [order("day") for _ in range(3)] == [sorted(first), sorted(first, reverse=True), first]
    assert order("balance") == order("name") == sorted(first)
    browser.get_by_role("button", name="Restore the first order").click()
    assert order() == first
