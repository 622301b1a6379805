"""An odd table gets findings or a clear error, and never a traceback or a numerical warning."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oedpm import check
from oedpm.errors import TableError
from tests.checks.tables import assert_no_findings, days, places, sound_orders, spoilt_orders

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

STEPS = np.random.default_rng(0).permutation(np.linspace(1, 2, 50))


@pytest.mark.parametrize(
    "columns",
    [
        pytest.param({"a": [1, 2], "b": ["2020-01-01", "2020-01-02"]}, id="two rows"),
        pytest.param({"a": STEPS}, id="one column"),
        pytest.param({"a": [1] * 50, "b": ["x"] * 50}, id="identical rows"),
        pytest.param({"a": [None] * 50, "b": STEPS}, id="empty column"),
        pytest.param({"a": [None] * 50, "b": [""] * 50}, id="all blank"),
        pytest.param({"a": (2 * STEPS - 3) * 1e308, "b": STEPS[::-1] * 1e-308}, id="extreme numbers"),
        pytest.param({"a": [str(10**30 + 7**at) for at in range(30)]}, id="long whole numbers"),
        pytest.param({"a": [[1, 2], [3]] * 25, "b": [True, False] * 25}, id="lists"),
        pytest.param(
            {"a": days(range(50), "0001-01-01"), "b": days(range(50), "9999-11-11")}, id="far dates"
        ),
    ],
)
def test_awkward_tables_have_no_findings(columns):
    assert_no_findings(pd.DataFrame(columns))


@pytest.mark.parametrize(
    "frame", [sound_orders(1), sound_orders()[:0], pd.DataFrame()], ids=["one", "none", "no columns"]
)
def test_a_table_without_two_rows_is_refused(frame):
    with pytest.raises(TableError, match=r"at least|no rows"):
        check(frame)


@pytest.mark.parametrize(
    "name",
    ["", " ", "postage", "a`b", "1", "x", "log", "a = b", "{}", "a * (b", "\x1b[2J", "é" * 300, 7, None],
)
def test_a_formula_is_found_whatever_its_columns_are_called(name):
    frame = spoilt_orders(total="333.33")[["amount", "postage", "total"]]
    (message,) = check(frame.set_axis([name, "postage", "total"], axis=1)).message
    assert "299 of the 300" in message and message.isprintable()


def test_a_very_wide_table_is_checked_to_its_last_column():
    frame = pd.DataFrame(np.random.default_rng(0).normal(50, 5, (40, 300)).round(1)).astype(str)
    frame.iloc[7, -1] = "see note"
    assert (7, "299") in places(check(frame))


COLUMNS = {
    "count": st.integers(-2, 30).map(str),
    "amount": st.floats().map(str),
    "price": st.integers(0, 10**6).map(lambda cents: f"${cents / 100:,.2f}"),
    "start": st.dates().map(str),
    "end": st.integers(1, 28).map("{}/02/2024".format),
    "latitude": st.floats(-200, 200).map("{:.3f}".format),
    "zip": st.integers(0, 99_999).map(str),
    "town": st.sampled_from(["Oslo", "Bergen", "oslo ", "Bergan"]),
}
ODD_CELLS = st.sampled_from(["", "n/a", "inf", "-999", "1e400", "9999-12-31", "0001-01-01", "0"]) | st.text()


@settings(max_examples=25)
@given(st.lists(st.sampled_from(list(COLUMNS)), min_size=1, max_size=4, unique=True), st.data())
def test_any_table_gets_findings_that_quote_its_cells(names, data):
    rng = np.random.default_rng(data.draw(st.integers(0, 99)))
    n_rows = data.draw(st.sampled_from([2, 13, 60]))
    pools = {name: data.draw(st.lists(COLUMNS[name], min_size=1, max_size=20)) for name in names}
    frame = pd.DataFrame({name: rng.choice(pool, n_rows) for name, pool in pools.items()})
    for cell in data.draw(st.lists(ODD_CELLS, max_size=4)):
        frame.iloc[rng.integers(n_rows), rng.integers(len(names))] = cell
    for finding in check(frame).dropna(subset="row").query("column != ''").itertuples():
        assert finding.value == frame[finding.column][finding.row - 1]
