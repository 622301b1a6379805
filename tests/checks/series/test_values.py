import numpy as np
import pandas as pd
import pytest

from oedpm import check
from tests.checks.series.panels import daily, found, message, panel, series_findings, walk
from tests.checks.tables import places

NUMBERS = ["output", "staff", "stock"]
_NOISE = {
    "normal": lambda rng, n: rng.normal(50, 5, n).round(2),
    "skewed": lambda rng, n: rng.lognormal(3, 1, n).round(2),
    "small counts": lambda rng, n: rng.poisson(3, n),
    "rain": lambda rng, n: (rng.exponential(6, n) * (rng.random(n) < 0.3)).round(1),
    "a price list": lambda rng, n: np.repeat(rng.uniform(5, 9, n // 25).round(2), 25),
    "quiet weekends": lambda rng, n: rng.poisson(np.where(np.arange(n) % 7 < 2, 20, 900)),
    "around zero": lambda rng, n: rng.normal(0, 1, n).cumsum().round(2),
}


@pytest.mark.parametrize("draw", _NOISE.values(), ids=_NOISE)
def test_sound_series_have_no_findings(draw):
    rng = np.random.default_rng(0)
    assert found(daily(1000, first=draw(rng, 1000), second=draw(rng, 1000))) == []


def test_short_series_that_are_calm_by_chance_have_no_spikes():
    assert found(panel(2000, 8)) == []


def test_noise_that_comes_near_zero_is_no_spike():
    frame = daily(level=np.random.default_rng(0).normal(8, 2, 200).round(1))
    frame.loc[100, "level"] = 0.01
    assert found(frame) == []


def test_a_spike_is_found_although_its_value_is_ordinary_for_the_column():
    frame = panel()
    frame.loc[60, "output"] = frame.output[140]
    assert found(frame) == [(60, "output", "error")]
    assert found(frame[::-1]) == [(259, "output", "error")]


@pytest.mark.parametrize("row", [0, 199])
def test_a_spike_is_found_at_either_end(row):
    frame = daily()
    frame.loc[row, "level"] *= 3
    assert found(frame) == [(row, "level", "warning")]


def test_a_slipped_decimal_point_between_sound_neighbours_is_an_error_without_a_suggestion():
    frame = daily()
    frame.loc[90, "level"] *= 10
    assert check(frame)[["row", "level", "suggestion"]].values.tolist() == [[91, "error", ""]]


def test_a_quick_passage_through_zero_is_no_spike():
    level = walk(200) - 200 + np.where(np.arange(200) < 100, -60, 60)
    level[100] = 0.01
    assert not series_findings(daily(level=level.round(2))).message.str.contains("far from").any()


def test_many_gross_spikes_do_not_pass_for_the_nature_of_the_series():
    frame, rows = daily(1000), range(20, 1000, 50)
    frame.loc[rows, "level"] *= 4
    assert [row for row, *_ in found(frame)] == list(rows)


def test_a_run_in_another_unit_is_one_finding_with_its_extent():
    frame = panel()
    frame.loc[50:61, "staff"] /= 100
    findings = check(frame)
    assert places(findings) == [(50, "staff")]
    assert "for 12 values until 2001" in findings.message[0] and "100 times smaller" in findings.message[0]


def test_a_switch_to_fahrenheit_is_blamed_and_the_freezing_days_are_not():
    rng = np.random.default_rng(0)
    celsius = 10 - 12 * np.cos(np.arange(730) / 58.1) + rng.normal(0, 2, 730)
    findings = check(
        daily(730, temperature=np.where(np.arange(730) < 380, celsius, 1.8 * celsius + 32).round(1))
    )
    assert places(findings) == [(380, "temperature")] and "Fahrenheit" in findings.message[0]


@pytest.mark.parametrize(
    ("name", "factor", "offset"), [("load", 1000, 0), ("load", 0.01, 0), ("temp", 1.8, 32)]
)
def test_a_whole_series_in_another_unit_is_one_finding(name, factor, offset):
    frame = panel().assign(**{name: np.concatenate([walk(40, seed, 12 + seed) for seed in range(8)])})
    frame.loc[80:119, name] = (frame[name] * factor + offset).round(2)
    assert found(frame) == [(80, name, "warning")]


def test_a_series_that_sums_the_others_is_in_no_other_unit():
    values = np.array([walk(40, seed) for seed in range(60)])
    assert (
        found(panel(61)[["site", "year"]].assign(load=np.append(values, values.sum(axis=0)).round(2))) == []
    )


def test_a_spike_stays_an_error_if_it_is_one_for_its_column():
    frame = daily(level=np.random.default_rng(0).normal(50, 8, 200).round(2))
    frame.loc[89:91, "level"] = 38.11, 561.7, 40.25
    assert found(frame) == [(90, "level", "warning")]
    assert check(frame, skip="series").level.tolist() == ["error"]
    assert check(frame)[["kind", "level"]].values.tolist() == [["series", "error"]]


def test_a_shock_that_all_series_share_is_one_note():
    frame = panel()
    frame.loc[frame.year == 2009, "output"] *= np.linspace(0.2, 0.5, 8)
    assert check(frame)[["column", "level"]].values.tolist() == [["output", "note"]]


def test_a_lockdown_is_a_note_although_one_series_lands_on_a_hundredth():
    frame = panel()
    frame.loc[frame.year.between(2009, 2012), "output"] *= np.repeat(np.geomspace(0.01, 0.2, 8), 4)
    assert {level for *_, level in found(frame)} == {"note"}


def test_a_shock_that_related_columns_share_is_a_note():
    frame = panel()
    frame.loc[60, NUMBERS] *= 0.4
    assert {level for *_, level in found(frame)} == {"note"}


def test_a_new_unit_in_all_series_is_one_warning():
    frame = panel()
    frame.loc[frame.year >= 2009, "output"] *= 1000
    assert found(frame)[0][1:] == ("output", "warning") and "at least 7 other series" in message(frame)


def test_fast_growth_is_no_slipped_decimal_point():
    frame = panel(12)
    growth = np.exp(np.maximum(frame.year - 2010, 0) ** 1.5 / 4)
    frame["output"] = (frame.output * np.where(frame.site == "site 11", growth, 1)).round(2)
    assert not check(frame, skip="series").empty
    assert check(frame).empty


def test_a_noisy_series_does_not_vouch_for_a_wrong_sign():
    frame = daily(level=np.random.default_rng(0).uniform(10, 90, 200).round(1))
    frame.loc[100, "level"] = -20.5
    assert places(check(frame)) == [(100, "level")]


def test_a_stuck_run_is_one_finding_on_its_first_repeat():
    frame = daily()
    frame.loc[80:86, "level"] = frame.level[80]
    assert found(frame) == [(81, "level", "warning")] and "stands 7 times in a row" in message(frame)


def test_a_run_of_zeros_is_not_stuck():
    level = np.abs(np.sin(np.arange(200) / 20) * walk(200)).round(2)
    assert found(daily(level=np.where(level < 40, 0, level))) == []


@pytest.mark.parametrize("n_copies", [1, 6])
def test_copied_rows_are_one_finding(n_copies):
    frame = panel()
    frame.loc[51 : 50 + n_copies, NUMBERS] = frame.loc[50, NUMBERS].tolist()
    assert found(frame) == [(51, "", "warning")]


def test_values_that_are_carried_over_each_weekend_are_no_copies():
    weekdays = np.cumsum(np.arange(200) % 7 < 5)
    assert (
        found(daily(**{name: walk(200, seed)[weekdays] for seed, name in enumerate(["level", *NUMBERS])}))
        == []
    )


def running_total():
    return np.random.default_rng(0).integers(20, 60, 200).cumsum()


@pytest.mark.parametrize("change", [70, -70])
def test_a_fall_in_a_running_total_blames_the_value_that_is_out_of_line(change):
    frame = daily(visits=running_total())
    frame.loc[90, "visits"] += change
    assert found(frame) == [(90, "visits", "warning")]


def test_a_total_may_start_again():
    total = running_total()
    frame = daily(visits=np.where(np.arange(200) < 120, total, total - total[119]))
    assert found(frame) == []
    frame.loc[50, "visits"] -= 70
    assert found(frame) == [(50, "visits", "warning")]


@pytest.mark.parametrize("last", [100, 130, 199])
def test_two_columns_that_change_places_are_one_finding(last):
    frame = daily(other=walk(200, 1, 500))
    frame.loc[100:last, ["level", "other"]] = frame.loc[100:last, ["other", "level"]].to_numpy(copy=True)
    assert found(frame) == [(100, "level", "warning")] and f"for {last - 99} row" in message(frame)


def test_noisy_columns_that_change_places_for_good_are_found():
    rng = np.random.default_rng(0)
    low, high = rng.normal([[5], [15]], 2, (2, 200)).round(1)
    is_late = np.arange(200) >= 120
    assert found(daily(low=np.where(is_late, high, low), high=np.where(is_late, low, high))) == [
        (120, "high", "warning")
    ]


def test_columns_that_cross_have_not_changed_places():
    assert found(daily(level=walk(200) + np.arange(200), other=walk(200, 1, 400) - np.arange(200))) == []


def test_columns_of_words_that_change_places_are_found_without_a_time():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"colour": rng.choice(["red", "blue", "green"], 200), "size": rng.choice(["small", "large"], 200)}
    )
    frame.loc[120:] = frame.loc[120:, ["size", "colour"]].to_numpy(copy=True)
    assert places(check(frame)) == [(120, "colour")]


def test_columns_that_share_their_words_have_not_changed_places():
    teams = np.random.default_rng(0).choice(list("ABCDEFGH"), (200, 2))
    assert series_findings(pd.DataFrame(teams, columns=["home", "away"])).empty


def test_a_stuck_run_that_a_sum_confirms_is_only_a_note():
    frame = daily(spare=walk(200, 1))
    frame.loc[80:85, "level"] = frame.level[80]
    frame["total"] = (frame.level + frame.spare).round(2)
    assert check(frame.drop(columns="total")).level.tolist() == ["warning"]
    assert check(frame).level.tolist() == ["note"]


def test_a_total_that_starts_again_during_a_break_has_not_fallen():
    days = pd.date_range("2021-01-01", "2023-12-31")
    gains = pd.Series(np.random.default_rng(0).integers(20, 90, len(days)), days)
    frame = pd.DataFrame({"date": days.astype(str), "so_far": gains.groupby(days.to_period("Q")).cumsum()})
    frame = frame[(days < "2022-03-20") | (days > "2022-05-25")].reset_index(drop=True)
    assert "series" not in check(frame).kind.tolist()


def test_a_count_up_and_a_count_down_that_start_again_have_not_changed_places():
    played = np.concatenate(
        [np.arange(1, 151) % 150 // 100 + 20, np.arange(3, 11), np.arange(3, 7), [20] * 38]
    )
    left = np.concatenate([np.arange(150) % 2 + 30, np.arange(10, 2, -1), np.arange(10, 6, -1), [30] * 38])
    assert not check(daily(played=played, left=left)).message.str.contains("changed places").any()
