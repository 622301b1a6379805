"""Rows that add up other rows are left out with a note. Rows that only sound like totals stay."""

import numpy as np
import pytest

from oedpm.io.read.delimited import rows as delimited_rows
from oedpm.io.read.opening import open_table
from oedpm.io.read.options import ReadOptions

REGIONS = ["North", "South", "East", "West"]


def groups(sizes=(6, 9, 5, 7), seed=0):
    rng = np.random.default_rng(seed)
    return [
        [[region, round(rng.normal(100, 9), 2), int(rng.integers(1, 9))] for _ in range(size)]
        for region, size in zip(REGIONS, sizes, strict=False)
    ]


class Total(list):
    def __init__(self, label, rows, scale=1):
        rows = [row for row in rows if not isinstance(row, Total)]
        super().__init__([label, round(scale * sum(row[1] for row in rows), 2), sum(row[2] for row in rows)])


def under(label, parts):
    return [row for rows in parts for row in [*rows, Total(label.format(rows[0][0]), rows)]]


def kept(cli, rows, spell=lambda row: ",".join(map(str, row)), **options):
    """The rows that are read, the same on a second reading, and the notes."""
    cli.write("a.csv", "".join(spell(row) + "\n" for row in [["region", "sales", "items"], *rows]))
    with open_table("a.csv", ReadOptions(**options)) as table:
        first, second = ([p for batch in table.batches() for p in batch.places.tolist()] for _ in range(2))
    assert first == second
    return [rows[place - 2] for place in first], " ".join(table.notes.values())


def assert_only_totals_go(cli, rows, **options):
    data, notes = kept(cli, rows, **options)
    assert data == [row for row in rows if not isinstance(row, Total)]
    assert ("subtotals" in notes) == (len(data) < len(rows))


@pytest.mark.parametrize(
    "label",
    ["{} Total", "Total {}", "Subtotal", "Sub-total: {}", "Summe {}", "{} 合計", "Итого", "{} Result", ""],
)
def test_subtotals_go_however_they_are_labelled(cli, label):
    assert_only_totals_go(cli, under(label, groups()))


def test_totals_of_totals_and_of_single_rows_go(cli):
    halves = [under("{} Total", groups((4, 1, 2, 6), seed)) for seed in (1, 2)]
    rows = [*halves[0], Total("Total 2023", halves[0]), *halves[1], Total("Total 2024", halves[1])]
    assert_only_totals_go(cli, [*rows, Total("Grand Total", rows)])


def test_totals_above_their_groups_go(cli):
    assert_only_totals_go(cli, under("{} Total", groups((6, 6, 6, 6)))[::-1])
    rows = under("{} Total", groups())
    assert_only_totals_go(cli, [Total("All", rows), *rows])


def test_rounded_and_formatted_subtotals_go(cli):
    def spell(row):
        sales = f"{row[1]:,.1f} €".translate(str.maketrans(",.", ".,")) if row[1] != "sales" else row[1]
        return f"{row[0]};{sales}"

    assert_only_totals_go(cli, under("Zwischensumme", groups((30, 20, 25))), spell=spell)


def test_a_subtotal_stays_one_after_a_cell_of_its_group_was_changed(cli):
    rows = under("{} Total", groups())
    rows[2][1:] = [190.0, rows[2][2] + 1]
    assert_only_totals_go(cli, rows)


@pytest.mark.parametrize("sizes", [(2500, 2600), (20, 30, 2500, 10)])
def test_subtotals_are_found_across_batches(cli, monkeypatch, sizes):
    monkeypatch.setattr(delimited_rows, "BLOCK_BYTES", 5_000)
    assert_only_totals_go(cli, under("{} Total", groups(sizes)))


@pytest.mark.parametrize("name", ["Total Wine", "Total", "North Total", "All", ""])
def test_a_row_that_only_sounds_like_a_total_is_data(cli, name):
    rows = sum(groups(), [])
    rows.insert(6, [name, 5000.5, 70])
    assert_only_totals_go(cli, rows)


def test_a_shop_called_total_wine_stays_among_subtotals(cli):
    parts = groups()
    for rows in parts[:2]:
        rows[1] = ["Total Wine", *rows[0][1:]]
    assert_only_totals_go(cli, under("{} Total", parts))


@pytest.mark.parametrize("name", ["Total Wine", "Total", ""])
def test_small_counts_that_add_up_by_chance_are_data(cli, name):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        names = rng.choice([name, "Aldi", "Lidl", "Spar"], 40).tolist() + ["Spar"]
        assert_only_totals_go(cli, [[shop, *rng.integers(-seed % 2, 6, 2).tolist()] for shop in names])


def test_keep_all_rows_keeps_subtotals(cli):
    rows = under("{} Total", groups())
    assert kept(cli, rows, keep_all_rows=True)[0] == rows


def test_subtotals_change_no_result(cli):
    results = []
    for rows in (sum(groups(), []), under("{} Total", groups())):
        kept(cli, rows)
        results.append(cli.rows("run", "a.csv"))
    assert results[0] == results[1]
