"""Which columns are modelled, what stands in for a bad cell, and how labels are read."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from oedpm_cli.analysis.matrix import load_matrix

N = 200
RANDOM = np.random.default_rng(1)
SCATTERED = RANDOM.permutation(50 * N)[:N]


@pytest.mark.parametrize(
    ("name", "cells", "why"),
    [
        ("n", range(N), "row counter"),
        ("n", RANDOM.permutation(N) + 1, "row counter"),
        ("n", np.sort(SCATTERED), "row counter"),
        ("", SCATTERED, "id"),
        ("CustomerID", SCATTERED % 30, "id"),
        ("invoice no", SCATTERED, "id"),
        ("account_number", SCATTERED % 30, "id"),
        ("price_index", SCATTERED, None),
        ("zip", SCATTERED + 10_000, "codes"),
        ("card", SCATTERED + 4 * 10**15, "id"),
        ("host", [f"192.168.100.{100 + at % 150}" for at in range(N)], "id"),
        ("agent", [f"{at:05}" for at in SCATTERED], "codes"),
        ("when", [f"2024-01-0{at % 3 + 1}" for at in range(N)], "dates or times"),
        ("when", [f"{at % 28 + 1}.01.2024 10:30" for at in range(N)], "dates or times"),
        ("created_at", SCATTERED + 1_700_000_000, "dates or times"),
        ("date", SCATTERED % 28 + 20240101, "dates or times"),
        ("remark", [f"called back {at} times" for at in range(N)], "free text"),
        ("town", [f"town {chr(97 + at % 25)}" for at in range(N)], "more than 20 categories"),
        ("spare", ["", "NA"] * (N // 2), "empty"),
        ("source", ["web"] * N, "one value only"),
        ("paid", SCATTERED, None),
        ("phone_calls", SCATTERED % 9, None),
        ("education_num", SCATTERED % 16, None),
        ("time", SCATTERED + 10_000, None),
        ("y", SCATTERED / 7, None),
        ("class", SCATTERED % 3, None),
        ("status_code", 200 + SCATTERED % 3, None),
        ("gift", ["TRUE", "false"] * (N // 2), None),
    ],
)
def test_a_column_is_modelled_or_set_aside_with_a_reason(cli, orders, name, cells, why):
    columns = cli.json("run", cli.write("a.csv", {name: cells} | orders))["columns"]
    assert columns["not_used"].get(name or "unnamed_1") == why
    assert (name in columns["used"]) == (why is None)


def test_columns_and_exclude_overrule(cli, orders):
    cli.write("a.csv", orders | {"n": range(N), "a,b": SCATTERED})
    assert cli.json("run", "a.csv", "--columns", "N, price", "--columns", "a,b")["columns"]["used"] == [
        "price",
        "n",
        "a,b",
    ]
    assert cli.json("run", "a.csv", "--exclude", "region,items")["columns"]["used"] == [
        "weight",
        "price",
        "a,b",
    ]


@pytest.mark.parametrize("option", ["--columns", "--exclude", "--label"])
def test_a_misspelt_name_gets_a_suggestion(cli, orders, option):
    assert 'Did you mean "price"?' in cli.error("run", cli.write("a.csv", orders), option, "prise")


def test_bad_cells_are_counted_named_and_filled_from_their_rows(cli, orders):
    prices = list(orders["price"])
    prices[3:8] = ["", "n/a", "12 EUR", "#DIV/0!", "NULL"]
    result = cli.json("run", cli.write("a.csv", orders | {"price": prices}))
    assert result["n_rows"] == N
    assert (result["cells"]["empty"], result["cells"]["stray"]) == ({"price": 3}, {"price": 2})
    assert 'a.csv, line 7, column "price": "12 EUR" is not a number' in result["notes"][0]
    assert 'line 8 "#DIV/0!"' in result["notes"][0]
    loaded = load_matrix("a.csv")
    filled = loaded.X[3:8, loaded.feature_names.index("price")]
    assert_allclose(filled, 30 * np.array(orders["weight"][3:8]), atol=60)


def test_numbers_that_become_categories_do_so_aloud(cli, orders):
    result = cli.json("run", cli.write("a.csv", orders | {"rooms": ["1", "2", "3", "4+"] * 50}))
    assert result["columns"]["categories"]["rooms"] == ["1", "2", "3", "4+"]
    assert 'line 5, "4+"' in result["notes"][0]


@pytest.mark.parametrize(("cell", "shown"), [("inf", "inf"), ("-1e300", "-1e+300")])
def test_an_extreme_cell_is_the_strangest(cli, orders, cell, shown):
    orders["weight"][40] = cell
    top = cli.json("run", cli.write("a.csv", orders))["top"][0]
    assert (top["row"], top["outlier"]) == (41, 1)
    assert top["reasons"].startswith(f"weight is {shown} (")


def test_a_rare_category_does_not_drown_the_numbers(cli, orders):
    orders["region"][5] = "Atlantis"
    orders["weight"][60] = 5
    top = cli.json("run", cli.write("a.csv", orders), "--estimators", 50)["top"]
    assert {row["row"] for row in top[:2]} == {18, 61}


def test_spellings_of_one_category_are_one_category(cli, orders):
    regions = ["Süd", " süd", "Su\u0308d", "Nord", "NA"] * 40
    assert cli.json("run", cli.write("a.csv", orders | {"region": regions}))["columns"]["categories"] == {
        "region": ["", "Nord", "Süd"]
    }


@pytest.mark.parametrize(
    ("inlier", "outlier", "n_outliers"),
    [
        ("0", "1", 120),
        ("0.0", "1.0", 10),
        ("1", "-1", 10),
        ("-1", "1", 10),
        ("no", "Yes", 120),
        ("normal", "smurf", 120),
        ("cat", "dog", 10),
        ("1", "2", 10),
    ],
)
def test_labels_in_any_spelling_measure_the_result_and_do_not_change_it(
    cli, orders, inlier, outlier, n_outliers
):
    plain = cli.json("run", cli.write("a.csv", orders))
    labels = [outlier] * n_outliers + [inlier] * (N - n_outliers)
    labelled = cli.json("run", cli.write("a.csv", orders | {"Class": labels}))
    assert labelled["label"]["outlier_value"] == outlier.removesuffix(".0")
    assert labelled["label"]["n_outliers"] == n_outliers
    assert labelled["top"] == plain["top"]
    assert "--no-label" in labelled["notes"][0]


def test_the_label_can_be_named_turned_round_or_turned_off(cli, orders):
    cli.write("a.csv", orders | {"target": [0, 1] * 100, "kind": list("aaabc") * 40})
    assert "target" in cli.json("run", "a.csv", "--no-label")["columns"]["used"]
    assert "--outlier-value" in cli.error("run", "a.csv", "--label", "kind")
    result = cli.json("run", "a.csv", "--label", "kind", "--outlier-value", "c")
    assert result["label"]["n_outliers"] == 40
    assert result["columns"]["not_used"]["target"] == "looks like a label"


def test_a_label_with_gaps_or_a_slip_never_becomes_a_feature(cli, orders):
    gaps = cli.json("run", cli.write("a.csv", orders | {"y": [0, 0, 1, ""] * 50}))
    assert gaps["label"]["n_labelled"] == 150
    slip = cli.json("run", cli.write("a.csv", orders | {"y": [11] + [0] * 180 + [1] * 19}))
    assert slip["columns"]["not_used"]["y"] == "looks like a label"


def test_a_model_reads_na_as_it_did_in_its_own_data(cli, orders):
    cli.write("new.csv", orders | {"region": ["NA", "EU", "AS", "EU"] * 50})
    for first, n_empty in (("NA", {}), ("", {"region": 50})):
        cli.write("a.csv", orders | {"region": [first, "EU", "AS", "EU"] * 50})
        fitted = cli.json("run", "a.csv", "--save-model", "model")
        scored = cli.json("score", "model", "new.csv")
        assert scored["cells"]["empty"] == n_empty
        assert [row["severity"] for row in scored["top"]] == [row["severity"] for row in fitted["top"]]
