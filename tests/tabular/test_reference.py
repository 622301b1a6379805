"""Scoring against a reference that has rare categories, codes, blanks and constant columns."""

import itertools
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from benchmarks.reference_tables import GROSS_WEIGHT, MESSES, parcels, put, trial
from oedpm import TableDetector
from oedpm.errors import TableWarning

pytestmark = pytest.mark.filterwarnings("ignore::oedpm.errors.TableWarning")


def tables(messes=(), n_rows=400, seed=0):
    rng = np.random.default_rng(seed)
    return parcels(n_rows, messes, rng), parcels(200, messes, rng)


def fitted(reference, **parameters):
    return TableDetector(10, preset="novelty", **parameters).fit(reference)


def scored_with_notes(model, frame):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TableWarning)
        result = model.score_table(frame)
    return result, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("name", [name for name in MESSES if name.startswith(("1.5", "5 %", "All"))])
def test_messy_references_keep_the_error_rate_and_still_flag_gross_errors(name):
    sound, gross = map(np.array, zip(*(trial(MESSES[name], 600, seed, 10) for seed in range(8)), strict=True))
    assert 0.003 < np.mean(sound <= 0.01) < 0.015
    assert 0.03 < np.mean(sound <= 0.05) < 0.06
    assert (gross <= 0.01).all()


def test_rows_with_blanks_are_calibrated_with_their_expected_values():
    # The fit draws such blanks at random. Calibrating on those draws would make the p-values too large.
    messes = [put(column, 0.6, lambda _: None) for column in ("price", "length")]
    sound = np.concatenate([trial(messes, 600, seed, 10)[0] for seed in range(4)])
    assert np.mean(sound <= 0.3) == pytest.approx(0.3, abs=0.03)


@pytest.mark.parametrize("n_one_offs", [0, 1, 5, 16])
def test_a_new_category_is_about_as_rare_as_the_references_one_offs(n_one_offs):
    reference, new = tables()
    reference.loc[: n_one_offs - 1, "shop"] = [
        f"stall {letter}" for letter in "abcdefghijklmnop"[:n_one_offs]
    ]
    p_values = fitted(reference).p_value(new.assign(shop="kiosk"))
    assert (1 + n_one_offs) / 401 <= np.median(p_values) <= (1 + 2 * n_one_offs) / 401


@pytest.mark.parametrize("value", ["-999", "inf"])
def test_a_code_or_an_infinity_counts_for_as_much_as_it_is_rare(value):
    reference, new = tables(n_rows=1000)
    new["length"] = value
    p_values = []
    for n_cells in (3, 50):
        reference.loc[: n_cells - 1, "length"] = value
        p_values.append(np.median(fitted(reference).p_value(new)))
    assert p_values[0] <= 0.01 and 0.05 < p_values[1] <= 0.101


def test_gross_errors_in_the_reference_bring_a_warning_that_others_would_pass():
    reference, new = tables()
    assert scored_with_notes(fitted(reference), new)[1] == ""
    for row, (column, value) in enumerate(itertools.product(["weight", "price", "length"], ["-1e6", "1e6"])):
        reference.loc[row, column] = value
    new.loc[0, "weight"] = str(GROSS_WEIGHT)
    result, notes = scored_with_notes(fitted(reference), new)
    assert not result.outlier[0] and "10 standard deviations out would have p = 0.0" in notes


@pytest.mark.parametrize(("was", "becomes"), [("EUR", "USD"), ("7", "8"), ("2.5", "2.51"), ("", "see me")])
def test_a_new_value_in_a_constant_column_is_flagged_and_named(was, becomes, tmp_path):
    reference, new = (frame.assign(currency=was) for frame in tables())
    new.loc[10, "currency"] = becomes
    fitted(reference).save(tmp_path / "model")
    result = TableDetector.load(tmp_path / "model").score_table(new)
    assert result.outlier[10] and result.reasons[10].startswith("currency is") and result.outlier.sum() < 10


def test_a_constant_that_names_the_batch_is_reported_and_flags_no_row():
    reference, new = tables()
    model = fitted(reference.assign(month="April"))
    result, notes = scored_with_notes(model, new.assign(month="May"))
    assert 'month (always "April")' in notes
    assert_array_equal(result.p_value, model.p_value(new))


def test_a_constant_that_is_excluded_or_may_be_the_label_flags_no_row():
    reference, new = tables()
    model = fitted(reference.assign(label="", y="0"), exclude=["currency"])
    changed = new.assign(label="", y="0")
    changed.loc[:9, ["label", "y", "currency"]] = "1"
    assert_array_equal(model.p_value(changed), model.p_value(new))


@pytest.mark.parametrize("column", ["weight", "shop", "currency", "parcel"])
def test_a_column_that_was_always_filled_is_reported(column):
    reference, new = (frame.assign(parcel=[f"P{at}" for at in frame.index]) for frame in tables())
    model = fitted(reference)
    new.loc[7, column] = ""
    notes = scored_with_notes(model, new)[1]
    assert f"Always filled in the reference, but not here: {column} (" in notes and "shifted" not in notes
    new.loc[:79, column] = ""
    assert f"{column} is empty in 40% of the rows, against none" in scored_with_notes(model, new)[1]


def test_more_new_categories_than_the_reference_suggests_are_a_shift():
    reference, new = tables(MESSES["All but the 5 %"])
    model = fitted(reference)
    assert "shifted" not in scored_with_notes(model, new)[1]
    new.loc[:59, "shop"] = "kiosk"
    assert "shifted from the reference: shop is a new category in 3" in scored_with_notes(model, new)[1]


def test_a_long_reference_gives_floors_in_proportion(monkeypatch):
    monkeypatch.setattr("oedpm.ensemble.novelty.training.MOST_KEPT_ROWS", 1000)
    reference, new = tables(MESSES["1.5 % of inf"], n_rows=3000)
    assert np.median(fitted(reference).p_value(new.assign(length="inf"))) == pytest.approx(0.03, abs=0.008)
