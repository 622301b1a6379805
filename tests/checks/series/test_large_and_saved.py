import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from oedpm import Rules, check, learn_rules
from oedpm.checks import sample
from oedpm.checks.rules.series import store
from oedpm.errors import RulesError
from oedpm.io import frames
from oedpm_cli.reports.check import plots
from tests.checks.series.panels import daily, found, panel, series_findings
from tests.checks.tables import places

SHOPS = Path(__file__).parents[3] / "datasets" / "shops.csv"


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(sample, "SAMPLE_ROWS", 600)
    monkeypatch.setattr(store, "MOST_ROWS", 1500)
    monkeypatch.setattr(frames, "rows_per_batch", lambda width: 256)


@pytest.mark.parametrize("order", [["site", "year"], ["year", "site"], ["stock"]])
def test_a_panel_too_large_to_hold_has_the_same_findings_in_any_order(small_limits, order):
    frame = panel(100)
    frame.loc[500, "output"] *= 2
    frame.loc[1010:1016, "staff"] = frame.staff[1010]
    frame = frame.drop(2020).sort_values(order)
    assert sorted((frame.index[row], column) for row, column, _ in found(frame)) == [
        (500, "output"),
        (1011, "staff"),
        (2021, "year"),
    ]


def test_a_large_table_with_many_gaps_gives_no_rule_against_them(small_limits):
    rules = learn_rules(panel(100).drop(range(5, 4000, 31)), kinds="period")
    assert found(panel().drop(50), rules=rules) == []
    assert found(panel().drop(50), rules=learn_rules(panel(100), kinds="period")) == [(50, "year", "warning")]


def test_the_store_hands_out_each_series_whole_in_parts_of_bounded_size(monkeypatch):
    monkeypatch.setattr(store, "MOST_ROWS", 400)
    rng, own = np.random.default_rng(0), store.SeriesStore(2, "test")
    hashes = rng.permutation(np.repeat(64 * rng.integers(2**40, size=60), 50))  # all in one bucket at first
    for block in np.split(np.array([hashes, np.arange(3000)], float), 30, axis=1):
        own.add(block)
    parts, are_whole = zip(*own.parts(), strict=True)
    assert all(are_whole) and max(part.shape[1] for part in parts) <= 400
    assert [n for part in parts for n in np.unique(part[0], return_counts=True)[1]] == [50] * 60


def test_a_series_too_long_to_hold_is_checked_in_stretches(small_limits):
    frame, gaps = daily(4000), [512, 1025, 2000, 3990]
    assert [row + nth for nth, (row, *_) in enumerate(found(frame.drop(gaps)))] == gaps


def test_a_series_too_long_to_sort_is_left_out_and_the_limit_is_stated(small_limits):
    findings = series_findings(daily(4000).sample(frac=1, random_state=0))
    assert findings.empty and "more than 1,500 rows" in findings.attrs["limits"][-1]


def test_saved_rules_pass_the_next_month_and_find_its_faults(tmp_path):
    frame = daily(230, total=np.random.default_rng(0).integers(20, 60, 230).cumsum())
    learn_rules(frame[:200]).save(tmp_path / "rules.toml")
    rules, later = Rules.load(tmp_path / "rules.toml"), frame[200:].copy()
    assert found(later, rules=rules) == []
    later.loc[210, "level"] *= 10
    later.loc[220, "total"] -= 70
    expected = [(10, "level", "warning"), (20, "total", "warning"), (25, "date", "warning")]
    assert found(later.drop(225), rules=rules) == expected
    assert found(later.drop(225), rules=rules, exclude="total") == expected[::2]
    renamed = later.drop(225).assign(day=later.date, date="2023-08-01")
    assert found(renamed, rules=rules, time="day")[-1] == (25, "day", "warning")


def test_saved_rules_read_packed_dates(tmp_path):
    frame = daily().assign(date=lambda own: own.date.str.replace("-", ""))
    learn_rules(frame[:150]).save(tmp_path / "rules.toml")
    assert places(check(frame[150:].drop(160), rules=tmp_path / "rules.toml")) == [(10, "date")]


def test_a_rule_whose_times_cannot_be_read_does_not_pass_in_silence(tmp_path):
    frame = daily().assign(date=lambda own: own.date.mask(own.index >= 170, "later"))
    findings = check(frame, rules=written(tmp_path, type="periods", time="date"))
    assert "30 rows had no time" in findings.attrs["limits"][0]


def written(tmp_path, **fields):
    lines = [f"{name} = {json.dumps(value)}" for name, value in fields.items()]
    (tmp_path / "rules.toml").write_text("\n".join(["[[rule]]", *lines]), encoding="utf-8")
    return tmp_path / "rules.toml"


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"type": "periods", "every": "day", "except_days": ["Sat", "Sun"]}, [(3, "day")]),
        ({"type": "periods", "every": "day"}, [(1, "day"), (3, "day")]),
        ({"type": "never_falls", "column": "total"}, [(2, "total")]),
        ({"type": "chain", "end": "until"}, [(3, "day")]),
        ({"type": "steady", "numbers": "total"}, []),
    ],
)
def test_a_written_rule_holds_however_few_the_rows(tmp_path, fields, expected):
    days = ["2024-03-01", "2024-03-04", "2024-03-05", "2024-03-07"]
    frame = pd.DataFrame(
        {"day": days, "until": [*days[1:3], "2024-03-06", "2024-03-08"], "total": [5, 6, 2, 7]}
    )
    findings = check(frame, rules=written(tmp_path, time="day", **fields))
    assert places(findings) == expected and (findings.level == "error").all()


@pytest.mark.parametrize(
    "fields",
    [
        {"every": "often"},
        {"every": "0 days"},
        {"every": "day", "except_days": ["Saturnday"]},
        {"every": "month", "except_days": ["Sat"]},
        {"every": "hour", "hours": ["17:00", "09:00"]},
    ],
)
def test_a_rhythm_that_makes_no_sense_is_refused_with_its_line(tmp_path, fields):
    with pytest.raises(RulesError, match="line 1"):
        Rules.load(written(tmp_path, type="periods", time="day", **fields))


def test_the_sample_has_the_mistakes_that_its_readme_lists():
    assert sorted(check(SHOPS).line) == [47, 67, 138, 181, 188, 246, 275]


def test_the_command_says_which_columns_it_took(cli):
    assert (
        "time in day, one series for each shop; a row every day except Sat and Sun"
        in cli("check", SHOPS).stdout
    )
    assert json.loads(cli("check", SHOPS, "--json", "--time", "day", "--by", "shop").stdout)["by"] == ["shop"]
    assert json.loads(cli("check", SHOPS, "--json", "--by", "").stdout)["time"] == []


def test_the_page_draws_each_finding_in_its_series(cli, browser, tmp_path):
    frame = panel().rename(columns={"output": "<b>out"})
    frame.loc[60, "<b>out"] *= 2
    frame.sample(frac=1, random_state=0).to_csv(tmp_path / "sites.csv", index=False)
    cli("check", tmp_path / "sites.csv", "--report", tmp_path / "page.html")
    browser.goto((tmp_path / "page.html").as_uri())
    plot = browser.locator("#findings svg.series")
    assert plot.get_attribute("aria-label") == "<b>out from 1980 to 2019"
    assert plot.locator(".dots").get_attribute("d").count("M") == 40
    assert float(plot.locator("circle").get_attribute("cy")) < 10  # at the top


def test_the_number_of_plots_is_bounded(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "MOST_PLOTS", 3)
    cli("check", SHOPS, "--report", tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text(encoding="utf-8").count('<svg class="series"') == 3
