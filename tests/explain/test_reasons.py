import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from sklearn.datasets import load_breast_cancer

from benchmarks.reasons import coverage, fitted, flagged_with_blanks, printed_ranges
from oedpm import TableDetector
from oedpm.columns.plan import ColumnChoices
from oedpm.explain.clauses import ColumnWords
from oedpm.io.frames import frame_table
from oedpm.settings import Settings
from oedpm.tabular.model import TableModel

SIZES = ["length", "width", "height"]


def stones(n_rows=2000):
    rng = np.random.default_rng(0)
    mass = np.exp(rng.normal(-0.3, 0.5, n_rows))
    mass[0] = 6
    sizes = np.cbrt(mass)[:, None] * [6.4, 6.4, 4] * np.exp(0.01 * rng.normal(size=(n_rows, 3)))
    price = 4000 * mass**1.6 * np.exp(0.2 * rng.normal(size=n_rows))
    return pd.DataFrame(
        {"mass": mass, "price": price.round(), **dict(zip(SIZES, sizes.T, strict=True))}
    ).round(2)


def reasons_of(frame, rows):
    model, encoded = fitted(frame, n_members=1)
    return model.reasons().of(encoded, np.array(rows))


def encoded_by(model, frame):
    table = frame_table(frame)
    return next(iter(model.matched(table).encoder(table)))


@pytest.mark.parametrize("factor", [0, 10, 0.1])
def test_cells_that_are_wrong_together_are_named_and_the_sound_ones_are_not(factor):
    frame = stones()
    sound = frame.copy()
    frame.loc[5:8, SIZES] *= factor
    for row, reason in enumerate(reasons_of(frame, range(5, 9)), 5):
        assert sorted(reason.columns) == sorted(SIZES)
        for name, (_, low, high) in printed_ranges(reason.text).items():
            assert (low, high) == pytest.approx((sound.at[row, name],) * 2, rel=0.05)


def test_a_row_that_is_large_in_everything_is_said_to_be_so():
    frame = stones()
    frame.loc[1] = frame.loc[1] * 100
    for reason in reasons_of(frame, [0, 1]):
        assert reason.text == "among the largest 0.1 % in mass, price, length, width and height"


def test_a_new_row_past_every_training_row_is_given_no_share():
    frame = stones(400)
    model = fitted(frame[1:], n_members=1)[0]
    [reason] = model.reasons().of(encoded_by(model, frame), np.array([0]))
    assert reason.text == "above all the model's training rows in mass, price, length, width and height"


def test_one_wrong_cell_of_a_large_row_is_named_without_a_range_from_smaller_rows():
    frame = stones()
    frame.loc[0, "height"] = 3.5
    [reason] = reasons_of(frame, [0])
    assert reason.text.startswith(
        "height is 3.5, low for the rest of its row; among the largest 0.1 % in mass"
    )


def test_a_nearly_constant_column_is_not_blamed_for_another():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.poisson([0.4, 0.02, 0.4], (1000, 3)), columns=["gold", "silver", "bronze"])
    frame = frame.assign(total=frame.sum(axis=1), age=rng.normal(26, 5, 1000).round())
    frame.loc[7, "age"] = 260
    assert reasons_of(frame, [7])[0].columns == ("age",)


def test_a_misspelt_category_hides_no_number_and_narrows_no_range():
    amount = np.random.default_rng(0).normal(100, 10, 500).round(1)
    amount[0] = 190
    [reason] = reasons_of(pd.DataFrame({"shop": ["Nroth"] + ["North"] * 499, "amount": amount}), [0])
    assert 'shop is "Nroth" (0.2 % of rows)' in reason.text
    _, low, high = printed_ranges(reason.text)["amount"]
    assert np.mean((amount >= low) & (amount <= high)) == pytest.approx(0.9, abs=0.03)


def test_a_wrong_category_is_blamed_in_place_of_the_numbers_that_contradict_it():
    rng = np.random.default_rng(0)
    kind = rng.integers(3, size=900)
    frame = pd.DataFrame(rng.normal(size=(900, 3)) + 10 * kind[:, None], columns=list("abc"))
    frame["kind"] = np.array(["low", "middle", "high"])[kind]
    frame.loc[0] = [10.1, 9.9, 10.2, "low"]
    assert reasons_of(frame, [0])[0].text == 'kind is "low" (similar rows: most often "middle")'


def test_of_two_common_values_that_contradict_only_each_other_both_are_named():
    rng = np.random.default_rng(0)
    weight = rng.normal(50, 10, 1000)
    frame = pd.DataFrame({"weight": weight, "price": 30 * weight + rng.normal(0, 20, 1000)}).round(1)
    frame.loc[0], frame.loc[1] = [45, 1650], [50, 2300]
    either, rarer = reasons_of(frame, [0, 1])
    assert "; or else " in either.text and sorted(either.columns) == ["price", "weight"]
    assert rarer.columns == ("price",)


FLOATS = st.floats(-1e150, 1e150) | st.floats(-3, 3)


@given(FLOATS, FLOATS, FLOATS, st.sampled_from([None, 0, 2]))
def test_no_rounding_puts_a_value_inside_the_range_beside_it(value, one, other, decimals):
    low, high = sorted([one, other])
    for outside in (value, float(np.nextafter(high, np.inf)), float(np.nextafter(low, -np.inf))):
        assume(not low <= outside <= high)
        text = ColumnWords("x", most_decimals=decimals).beside_range(outside, low, high, "similar rows")
        shown, first, last = printed_ranges(text)["x"]
        assert not first <= shown <= last


def test_a_model_without_expected_values_quotes_only_what_ordinary_rows_held():
    frame = stones()
    frame.loc[5, SIZES] = 0
    frame.loc[6, "price"] = np.nan
    model = replace(fitted(frame, n_members=10)[0], expectation=None)
    zeros, blank = model.reasons().of(encoded_by(model, frame), np.array([5, 6]))
    assert sorted(zeros.columns) == sorted(SIZES) and zeros.text.count("(ordinary rows: ") == 3
    assert "price has no number, and this model takes it as" in blank.text and not blank.columns


def test_typical_values_are_given_for_every_column_that_has_similar_rows():
    model, encoded = fitted(stones(), n_members=1)
    large, usual = model.reasons().typical(encoded, np.array([0, 1]))
    low, high = map(float, usual["length"].split(" to "))
    assert (low, high) == pytest.approx((stones().at[1, "length"],) * 2, rel=0.04)
    assert (len(large), len(usual)) == (0, 5)


def test_blanks_among_numbers_and_categories_invent_no_outliers():
    frame = stones(1000)
    frame["cut"] = np.random.default_rng(0).choice(["fair", "good", "ideal"], 1000)
    before, after = flagged_with_blanks(frame.assign(mine="Argyle"), np.random.default_rng(0), n_members=30)
    assert before > 20 and after <= 1.3 * before


@pytest.mark.parametrize("n_sparse", [1, 3])
def test_mostly_blank_columns_do_not_make_outliers_of_the_rows_that_have_values(n_sparse):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(1500, 6)), columns=list("abcdef"))
    frame[["b", "c"]] += 3 * frame[["a"]].to_numpy()
    frame.iloc[200:, :n_sparse] = np.nan
    model, encoded = fitted(frame, n_members=30)
    assert model.score(encoded).outlier[:200].mean() < 0.15


def test_common_blanks_are_a_category_of_their_own():
    frame = stones(200).assign(often=["a", "b", None, "a"] * 50, seldom=["a", "b"] * 99 + [None] * 2)
    assert [f.levels for f in fitted(frame, 1)[0].plan.features[-2:]] == [("", "a", "b"), ("a", "b")]


def test_stray_text_and_codes_show_in_rows_that_are_not_flagged(cli, orders):
    orders["price"][3], orders["price"][4] = "1O5", ""
    orders["weight"][20:32] = [-999] * 12
    rows = cli.rows("run", cli.write("a.csv", orders))
    assert [(row["outlier"], row["reasons"]) for row in (rows[3], rows[4], rows[20])] == [
        ("0", 'price is "1O5", not a number'),
        ("0", ""),
        ("0", 'weight is -999, a likely code for "missing"'),
    ]


@pytest.mark.parametrize("preset", ["paper", "plus"])
@pytest.mark.parametrize("n_levels", [2, 7])
def test_an_unseen_category_never_scores_better_than_a_known_one(preset, n_levels):
    rng = np.random.default_rng(0)
    shops, tills = [f"shop {letter}" for letter in "abcdefg"[:n_levels]], ["left", "right"]
    shop = np.minimum(rng.geometric(0.6, 400), n_levels) - 1
    frame = pd.DataFrame({"shop": np.array(shops)[shop], "till": rng.choice(tills, 400)})
    frame = frame.assign(
        sales=rng.normal(shop, 1), rent=np.where(np.arange(400) % 9, rng.normal(shop, 1), np.nan)
    )
    model = TableModel.fit(frame_table(frame), ColumnChoices(), Settings(n_estimators=15, preset=preset))
    scores = {
        (shop, till): model.score(encoded_by(model, frame.assign(shop=shop, till=till)))
        for shop, till in itertools.product([*shops, "new"], [*tills, "new"])
    }
    for (shop, till), known in scores.items():
        for unseen in (scores["new", till], scores[shop, "new"]):
            assert (unseen.votes >= known.votes).all() and (unseen.severity >= known.severity).all()
    [reason] = model.reasons().of(encoded_by(model, frame.assign(shop="new")), np.array([1]))
    assert reason.text.startswith('shop is "new", a new category') and reason.columns[0] == "shop"


def test_a_row_of_more_unseen_categories_than_can_be_tried_is_flagged():
    frame = pd.DataFrame(np.random.default_rng(0).choice(list("abcdefghi"), (200, 4)), columns=list("pqrs"))
    model, known = fitted(frame, n_members=5)
    scores = model.score(encoded_by(model, frame[:3].map(lambda _: "new")))
    assert scores.outlier.all() and scores.severity.min() > model.score(known).severity.max()


@pytest.mark.parametrize("name", ["olympics", "penguins", "supermarket", "superstore", "taxis", "weather"])
def test_ranges_cover_what_they_claim_on_real_tables(shared_dir, name):
    frame = pd.read_csv(shared_dir / "cells" / "tables" / f"{name}.csv")
    found = coverage(frame)
    # A cell that arithmetic fixes is always in its range, and these two tables are mostly such cells.
    assert 0.85 <= found.overall <= (0.99 if name in ("olympics", "supermarket") else 0.95)
    assert found.held_out >= 0.85 and found.largest_rows >= 0.75
    for reason in reasons_of(frame, range(len(frame))):
        assert not any(low <= value <= high for value, low, high in printed_ranges(reason.text).values())


def test_slips_zeros_extremes_and_rare_categories_each_get_their_own_words():
    rng = np.random.default_rng(0)
    mass = rng.lognormal(0, 0.4, 1000)
    columns = {
        "mass": mass,
        "length": 6.4 * mass ** (1 / 3) * rng.normal(1, 0.01, 1000),
        "height": 4.0 * mass ** (1 / 3) * rng.normal(1, 0.01, 1000),
        "price": 4000 * mass**1.6 * rng.lognormal(0, 0.15, 1000),
        "cut": rng.choice(["good", "ideal"], 1000),
    }
    frame = pd.DataFrame(columns).round(2)
    frame.loc[0] = [1.0, 64.0, 4.0, 4100, "good"]
    frame.loc[1] = [1.0, 0, 0, 4100, "good"]
    frame.loc[2] = [8.0, 12.8, 8.0, 111000, "ideal"]
    frame.loc[3] = [1.0, 6.4, 4.0, 41000, "idael"]
    assert TableDetector().fit(frame).score_table(frame)["reasons"][:4].tolist() == [
        "length is 64 (similar rows: 6.30 to 6.51)",
        "height is 0 (similar rows: 3.94 to 4.06); length is 0 (similar rows: 6.30 to 6.51)",
        "among the largest 0.2 % in mass, length, height and price",
        'price is 41,000 (similar rows: 3125 to 5232); cut is "idael" (0.1 % of rows)',
    ]


def test_a_row_far_out_in_many_columns_is_not_blamed_for_its_ordinary_cells():
    largest_tumours = reasons_of(load_breast_cancer(as_frame=True).data, [212, 461])
    for reason in largest_tumours:
        assert "among the largest" in reason.text and "similar rows" not in reason.text
