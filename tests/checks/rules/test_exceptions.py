"""A value that a category of its row explains is no finding, and the same value in another row is one."""

import numpy as np
import pytest

from oedpm.checks.rules.exceptions import explaining_categories
from oedpm.checks.sample import Choices, draw_sample
from oedpm.io.frames import frame_table
from tests.checks.tables import (
    ROW,
    assert_no_findings,
    days,
    names,
    only_finding,
    spoilt,
    spoilt_orders,
    table,
)

N_ROWS = 800


def ledger():
    rng = np.random.default_rng(0)
    net, fee = rng.normal(400, 60, N_ROWS).round(2), rng.uniform(5, 30, N_ROWS).round(2)
    return table(
        entry=rng.choice(["Sale", "Rental", "Service"], N_ROWS),
        booked=days(rng.integers(700, size=N_ROWS)),
        amount=rng.normal(5000, 700, N_ROWS).round(2),
        net=net,
        fee=fee,
        gross=(net + fee).round(2),
    )


@pytest.mark.parametrize(
    ("column", "change"),
    [
        ("amount", lambda old: (old * 1300).round(2)),
        ("amount", lambda old: -old),
        ("amount", lambda old: 0 * old),
        ("amount", lambda old: np.nan * old),
        ("gross", lambda old: (old - 50).round(2)),
        ("booked", lambda old: "1995" + old.str[4:7] + "-15"),
    ],
    ids=["large", "negative", "zero", "blank", "sum", "date"],
)
def test_a_category_explains_its_own_rows_only(column, change):
    frame, rows = ledger(), np.arange(7, N_ROWS, 70)
    odd = change(frame[column])
    frame.loc[rows, "entry"] = "Transfer"
    frame.loc[rows, column] = odd[rows]
    assert_no_findings(frame)
    frame.loc[ROW, column] = odd[ROW]
    finding = only_finding(frame)
    assert finding.column == column
    has_counts = " of the " in finding.message
    assert ('apart from rows with entry "Transfer"' in finding.message) == has_counts


def test_a_small_category_whose_rows_are_odd_by_chance_explains_nothing():
    rng = np.random.default_rng(0)
    frame = table(clerk=names(np.arange(600) // 2, "clerk"), amount=rng.normal(size=600))
    sample = draw_sample(frame_table(frame), Choices([]), lambda _: None)
    is_odd = rng.random(600) < 0.2
    assert is_odd.reshape(-1, 2).all(axis=1).any()
    assert not explaining_categories(sample, is_odd[sample.cells.rows], np.ones(600, bool), ("amount",))


def test_a_category_explains_the_exceptions_to_a_dependency():
    frame = spoilt(spoilt_orders(country="Italy"), [1, 2, 3, 4, 5, 6], channel="Export", country="Belgium")
    assert only_finding(frame).suggestion == "France"


def test_a_currency_explains_large_amounts_beside_their_conversion():
    rng = np.random.default_rng(0)
    currency = rng.choice(["EUR", "GBP", "HUF", "KRW"], 500, p=[0.6, 0.37, 0.02, 0.01])
    rate = np.array([{"EUR": 1, "GBP": 0.86, "HUF": 390, "KRW": 1450}[own] for own in currency])
    rent = (rng.normal(1500, 250, 500) * rate).round(-1).astype(int)
    assert_no_findings(table(currency=currency, rent=rent, rent_eur=(rent / rate).round(2)))


def test_one_of_many_categories_explains_numbers_that_are_odd_only_for_their_rows():
    rng = np.random.default_rng(0)
    area, agent = rng.uniform(20, 200, 1500).round(1), rng.integers(60, size=1500)
    rent = area * rng.normal(12, 0.4, 1500)
    agent[:15], rent[:15] = 60, rent[:15] * rng.uniform(0.05, 0.15, 15)
    assert_no_findings(table(agent=names(agent, "agent"), area=area, rent=rent.round(2)))
