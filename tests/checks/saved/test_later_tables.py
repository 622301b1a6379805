"""Learned rules, applied to the next month's table."""

import numpy as np
import pandas as pd
import pytest

from oedpm import check, learn_rules
from oedpm.checks import enforcing, sample
from tests.checks.saved.months import cells, errors, january_rules, month
from tests.checks.tables import COUNTRIES, days, names, spoilt, table


def found(frame, **options):
    findings = check(frame, rules=january_rules(), **options)
    return findings[findings.level != "note"]


def scaled(column, factor):
    return (column.astype(float) * factor).round(6).astype(str)


@pytest.mark.parametrize(("number", "n_rows"), [(1, 300), (7, 40), (60, 300), (2, 1)])
def test_later_dates_and_new_ids_are_no_findings(number, n_rows):
    assert found(month(number, n_rows)).empty


@pytest.mark.parametrize("n_wrong", [1, 38, 300])
def test_a_rule_is_enforced_however_many_rows_break_it(n_wrong):
    frame = month(1)
    frame.loc[: n_wrong - 1, "total"] = (frame.total.astype(float) + 7).round(2).astype(str)
    findings = found(frame)
    assert sorted(findings.row) == list(range(1, n_wrong + 1))
    assert set(findings.level) == {"error"} and set(findings.kind) == {"arithmetic"}


def test_a_table_of_one_row_is_checked():
    findings = found(spoilt(month(1, 1), 0, city="Rome", country="France", shipped="2023-02-30"))
    assert cells(errors(findings)) == [(1, "country"), (1, "shipped")]


def test_rules_learned_from_a_table_with_mistakes_still_give_errors():
    rules = learn_rules(spoilt(month(0), range(10), total="77.77"))
    assert cells(errors(check(spoilt(month(1), 5, total="77.77"), rules=rules))) == [(6, "total")]


def test_columns_are_found_by_name():
    frame = spoilt(month(1), total="1.00")
    turned = frame[frame.columns[::-1]].assign(extra="x")
    assert found(turned).message.tolist() == found(frame).message.tolist() != []


FAULTS = {
    "missing": (lambda f: f.drop(columns="price"), "price", "the column is missing"),
    "renamed": (lambda f: f.rename(columns={"price": "Price"}), "price", 'now be called "Price"'),
    "emptied": (lambda f: f.assign(channel=""), "channel", "blank in all 300 rows"),
    "partly emptied": (lambda f: spoilt(f, range(120), height=""), "height", "blank in 120 of the 300 rows"),
    "stuck number": (lambda f: f.assign(price="40.5"), "price", "stuck at 40.5 in all 300"),
    "stuck word": (lambda f: f.assign(channel="Online"), "channel", 'stuck at "Online"'),
    "stuck date": (lambda f: f.assign(ordered="1970-01-01"), "ordered", "stuck at 1970-01-01"),
    "zeros": (lambda f: spoilt(f, range(200), height="0"), "height", "200 of the 300 numbers are 0"),
    "cents": (lambda f: f.assign(price=scaled(f.price, 100)), "price", "another unit"),
    "metres": (lambda f: f.assign(height=scaled(f.height, 0.01)), "height", "another unit"),
    "swapped numbers": (lambda f: f.assign(height=f.width, width=f.height), "height", "swapped with width"),
    "swapped words": (lambda f: f.assign(city=f.country, country=f.city), "city", "swapped with country"),
    "swapped dates": (lambda f: f.assign(ordered=f.shipped, shipped=f.ordered), "ordered", "with shipped"),
    "recoded": (lambda f: f.replace({"channel": {"Online": "WEB"}}), "channel", '"Online" is gone'),
    "recoded source": (lambda f: f.assign(country=f.country.str[:2]), "country", "recoded"),
    "words for numbers": (lambda f: f.assign(height="h" + f.height + "x"), "height", "not a plain number"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_of_a_whole_column_is_one_error(name):
    spoil, column, words = FAULTS[name]
    findings = found(spoil(month(1)))
    assert cells(findings) == [(0, column)], findings.message.tolist()
    assert findings.level.item() == "error" and words in findings.message.item()


def test_other_columns_are_still_checked_beside_a_whole_column_s_fault():
    frame = spoilt(month(1), total="1.00")
    assert cells(found(frame.assign(height=scaled(frame.height, 1000)))) == [(0, "height"), (41, "total")]


def test_a_missing_column_is_reported_whatever_kinds_are_chosen_unless_it_is_excluded():
    frame = month(1).drop(columns="price")
    assert cells(found(frame, kinds="arithmetic")) == [(0, "price")]
    assert found(frame, exclude="price").empty


def test_drift_is_a_warning_for_the_column_and_hides_no_wrong_total():
    findings = found(spoilt(month(1, growth=3), total="1.00"))
    assert cells(errors(findings)) == [(41, "total")]
    assert cells(findings[findings.level == "warning"]) == [(0, "price")]


def test_a_new_category_is_one_warning():
    findings = found(spoilt(month(1), range(50), channel="App"))
    assert findings.level.tolist() == ["warning"] and "first of 50" in findings.message.item()


def test_a_category_that_is_gone_is_no_finding():
    assert found(month(1).query("channel != 'Telephone'")).empty


def test_a_new_price_list_is_no_error():
    rng = np.random.default_rng(0)
    product = rng.choice(["mug", "kettle", "toaster"], 300)
    frame = pd.DataFrame({"product": product}).assign(price=lambda f: f["product"].str.len() * 2.5)
    findings = check(frame.replace(7.5, 8.5), rules=learn_rules(frame))
    assert "dependency" in set(findings.kind) and errors(findings).empty


def test_a_date_that_catches_up_with_an_unrelated_one_is_no_error():
    ends = days(np.random.default_rng(5).integers(60, 90, 300))
    rules = learn_rules(month(0)[["ordered"]].assign(offer_ends=ends))
    findings = check(month(2)[["ordered"]].assign(offer_ends=ends), rules=rules)
    assert "date" in set(findings.kind) and errors(findings).empty


def test_a_large_dependency_is_also_checked_among_new_values():
    def orders(first):
        return table(customer=names(np.arange(1000) // 5 + first), town=np.repeat(list(COUNTRIES) * 40, 5))

    findings = check(spoilt(orders(1000), 41, town="Rome"), rules=learn_rules(orders(0)))
    assert findings[["row", "column", "level"]].values.tolist() == [[42, "town", "warning"]]


def test_the_next_year_of_a_growing_panel_is_no_error():
    rng = np.random.default_rng(0)
    year, shop = np.tile(np.arange(1990, 2021), 20), np.repeat(np.arange(20), 31)
    frame = pd.DataFrame(
        {
            "shop": [f"shop {chr(65 + at)}" for at in shop],
            "year": year,
            "government": np.where(year < 2005, "first", np.where(year < 2020, "second", "third")),
            "rate": rng.uniform(1, 9, 31).round(2)[year - 1990],
            "sales": ((20 + shop) * 1.3 ** (year - 1990) * rng.normal(1, 0.02, len(year))).round(1),
        }
    )
    findings = check(frame[year == 2020], rules=learn_rules(frame[year < 2020]))
    assert errors(findings).empty, findings.message.tolist()
    assert "year" not in set(findings.column)


def test_january_may_follow_december():
    rng = np.random.default_rng(0)
    autumn = table(month=np.repeat([9, 10, 11, 12], 75), amount=rng.normal(50, 5, 300).round(1))
    assert check(autumn[:75].assign(month=1), rules=learn_rules(autumn)).empty


def test_the_next_run_of_a_sorted_table_is_no_error():
    rng = np.random.default_rng(0)
    size = np.repeat([1, 1, 1, 1, 60, 60], 50) * rng.uniform(1, 2, 300)
    frame = table(region=np.repeat(["East", "Islands", "Lakes", "North", "South", "West"], 50), size=size)
    rules = learn_rules(frame.iloc[np.r_[:250]])
    assert errors(check(frame[225:], rules=rules)).empty


def test_a_column_that_is_mostly_one_long_number_has_not_drifted():
    frame = table(share=np.where(np.arange(300) % 10, 1 / 3, np.linspace(0.1, 0.3, 300)))
    assert "column" not in set(check(frame, rules=learn_rules(frame)).kind)


def test_a_few_rows_are_a_note_and_none_an_error():
    rules = january_rules()
    assert check(month(1, 30), rules=rules)[["kind", "level"]].values.tolist() == [["rows", "note"]]
    assert check(month(1)[:0], rules=rules)[["kind", "level"]].values.tolist() == [["rows", "error"]]


def test_a_repeated_row_is_one_error():
    frame = month(1)
    findings = found(pd.concat([frame, frame[:1]]))
    assert findings[["row", "kind", "level"]].values.tolist() == [[301, "duplicate", "error"]]


def test_the_first_rows_of_a_long_table_do_not_decide_what_is_checked(monkeypatch):
    monkeypatch.setattr(enforcing, "SAMPLE_ROWS", 50)
    frame = spoilt(month(1), 250, total="1.00")
    frame.loc[:49, "price"] = "40"
    frame.loc[:49, "total"] = scaled(frame.quantity, 40)
    assert cells(errors(found(frame))) == [(251, "total")]
    frame.loc[50:, "price"] = scaled(frame.price, 1000)
    assert cells(errors(found(frame))) == [(0, "price")]


def test_a_column_that_only_a_sample_shows_as_unique_is_not_saved_as_a_key(monkeypatch):
    monkeypatch.setattr(sample, "SAMPLE_ROWS", 500)
    ids = [f"AB-{100_000 + at // 2}" for at in range(60_000)]
    frame = pd.DataFrame({"order_id": ids, "amount": np.random.default_rng(0).uniform(1, 9, len(ids))})
    assert "order_id names one row" in str(learn_rules(frame[::2]))
    assert "order_id names one row" not in str(learn_rules(frame))


def test_a_column_in_a_near_unit_takes_one_line_if_its_rows_predict_it():
    def weighed(frame, factor):
        noise = np.random.default_rng(0).normal(2, 0.05, len(frame))
        return frame.assign(weight=(factor * frame.quantity.astype(float) * noise).round(1))

    findings = check(weighed(month(1), 2.2046), rules=learn_rules(weighed(month(0), 1)))
    assert findings.column.tolist() == ["weight"] and findings.row.isna().all()
    assert "another unit" in findings.message[0] and "about 2.2" in findings.message[0]
