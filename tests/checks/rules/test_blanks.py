import numpy as np
import pytest

from oedpm import check
from tests.checks.tables import (
    SOUND,
    assert_no_findings,
    days,
    names,
    only_finding,
    places,
    sound_orders,
    spoilt,
    spoilt_orders,
    table,
)


@pytest.mark.parametrize(
    ("column", "cell", "words", "suggestion"),
    [
        ("channel", "", "blank, but 299 of the 300 rows have a value", ""),
        ("height", "n/a", '"n/a" stands for no value', ""),
        ("country", "", 'with city "Paris" have "France"', "France"),
        ("total", "", "total = amount + postage", SOUND.total),
    ],
)
def test_a_blank_is_found_and_filled_where_a_rule_gives_its_value(column, cell, words, suggestion):
    finding = only_finding(spoilt_orders(**{column: cell}))
    assert (finding.column, finding.kind, finding.suggestion) == (column, "blank", suggestion)
    assert words in finding.message


def test_several_blanks_in_a_row_give_one_note():
    finding = only_finding(spoilt_orders(channel="", height=""))
    assert finding.level == "note" and "also blank in this row: height" in finding.message


def test_a_blank_is_natural_where_a_category_never_has_a_value():
    assert_no_findings(spoilt(sound_orders(), [5, 50, 150, 250], channel="Post", height=""))


def visits(n_rows=600):
    rng = np.random.default_rng(0)
    shop = rng.integers(25, size=n_rows)
    day = days(np.sort(rng.choice(2 * n_rows, n_rows, replace=False)))
    return table(day=day, shop=names(shop), owner=names(shop % 9, "owner"))


def test_many_blanks_are_found_where_other_rows_of_the_same_thing_have_the_value():
    frame, rows = visits(), list(range(3, 600, 10))
    findings = check(spoilt(frame, rows, owner="")).sort_values("row")
    assert findings.suggestion.tolist() == frame.owner[rows].tolist()


def test_blanks_in_a_mostly_blank_column_mean_none():
    rows = np.flatnonzero(np.random.default_rng(1).random(600) < 0.6)
    assert_no_findings(spoilt(visits(), rows, owner=""))


@pytest.mark.parametrize("rows", [range(150), range(480, 600), range(200, 300)], ids=str)
def test_a_column_that_starts_late_ends_early_or_pauses_gives_at_most_a_note(rows):
    frame = spoilt(visits(), list(rows), owner="").sample(frac=1, random_state=0)
    assert check(frame).level.tolist() in ([], ["note"])


def test_an_empty_column_is_said_to_be_unchecked():
    assert "postage is empty" in check(sound_orders().assign(postage="")).attrs["limits"][0]


@pytest.mark.parametrize(("n_sources", "n_found"), [(6, 0), (150, 12)], ids=["kind of row", "one of many"])
def test_a_category_explains_blanks_that_others_could_fill_unless_it_is_one_of_many(n_sources, n_found):
    frame = visits().assign(source=names(np.random.default_rng(1).integers(n_sources, size=600), "desk"))
    frame = spoilt(frame, list(range(5, 600, 50)), source="by post", owner="")
    assert len(check(frame, kinds="blank")) == n_found


def test_a_blank_is_found_where_the_rows_of_its_thing_have_values_that_only_mostly_agree():
    rng, train = np.random.default_rng(0), np.resize(np.arange(40), 600)
    crew = np.where(rng.random(600) < 0.75, train, rng.integers(40, size=600))
    rows = sorted(rng.choice(600, 60, replace=False).tolist())
    frame = spoilt(table(train=names(train, "train"), crew=names(crew, "crew")), rows, crew="")
    assert places(check(frame, kinds="blank")) == [(row, "crew") for row in rows]
