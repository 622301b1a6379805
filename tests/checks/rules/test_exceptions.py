"""A value that a category of its row explains is no finding, and the same value in another row is one."""

import numpy as np
import pytest

from tests.checks.tables import ROW, assert_no_findings, days, only_finding, spoilt, table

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
    assert 'apart from rows with entry "Transfer"' in finding.message or "of the" not in finding.message.partition("but")[2]


def test_a_category_that_odd_rows_share_by_chance_explains_nothing():
    frame = spoilt(ledger(), [ROW, 90, 130], amount=["512000", "498000", "630000"], entry="Sale")
    frame.loc[[90, 130], "amount"] = ["4980.25", "5120.5"]
    assert only_finding(frame).column == "amount"


def test_a_currency_explains_large_amounts_beside_their_conversion():
    rng = np.random.default_rng(0)
    currency = rng.choice(["EUR", "GBP", "HUF", "KRW"], 500, p=[0.6, 0.37, 0.02, 0.01])
    rate = np.array([{"EUR": 1, "GBP": 0.86, "HUF": 390, "KRW": 1450}[own] for own in currency])
    rent = (rng.normal(1500, 250, 500) * rate).round(-1).astype(int)
    assert_no_findings(table(currency=currency, rent=rent, rent_eur=(rent / rate).round(2)))
