"""Codes such as -999 are told from real values, and kept out of the fit."""

import numpy as np
import pytest

from oedpm.columns import survey as surveys
from oedpm.columns.plan import ColumnChoices, Planner
from oedpm.parsing.missing import find_missing_codes
from tests.tabular.surveys import planned, table_of

RANDOM = np.random.default_rng(3)
TEMPERATURES = RANDOM.normal(5, 6, 300).round(1)
AGES = RANDOM.integers(18, 80, 300)
INCOMES = RANDOM.lognormal(10, 1, 300).round()
ANSWERS = RANDOM.integers(1, 6, 300)


@pytest.mark.parametrize(
    ("real", "codes"),
    [
        *(
            (TEMPERATURES, [code])
            for code in (-999, 9999, -9999, 999.9, -99.99, -999.25, -32768, 65535, 1e20)
        ),
        (TEMPERATURES, [float(np.float32(-999.9))]),
        (TEMPERATURES, [-999, 9999]),
        (np.append(TEMPERATURES, 1e6), [9999]),
        (AGES, [999]),
        (AGES, [-1]),
        (INCOMES, [-99]),
        (INCOMES, [-666666666]),
        (INCOMES, [99999999]),
        (ANSWERS, [77, 98, 99]),
        (ANSWERS, [-9, -8]),
        (ANSWERS[:5], [999]),
    ],
)
def test_codes_are_found(real, codes):
    assert find_missing_codes(np.concatenate([real, np.repeat(codes, 12), [np.nan]])) == tuple(codes)


@pytest.mark.parametrize(
    ("real", "value"),
    [
        (RANDOM.normal(900, 80, 300).round(), 999),
        (RANDOM.choice([199, 249, 299], 300), 999),
        (RANDOM.choice([4.99, 9.99, 19.99], 300), 99.99),
        (AGES, 99),
        (INCOMES, 99999),
        (INCOMES - 30_000, -999),
        (TEMPERATURES, -9),
        (TEMPERATURES, -1),
        (TEMPERATURES, 5000),
        (ANSWERS - 1, -1),
        (AGES - 18, -1),
        (ANSWERS, 98),
        (np.append(ANSWERS, [950, 1010]), 999),
        (np.zeros(300), 999),
        (TEMPERATURES, 100_000),
    ],
)
def test_real_values_are_no_codes(real, value):
    assert find_missing_codes(np.append(real, [value] * 12)) == ()


def weather(n_codes):
    temp = np.random.default_rng(0).normal(15, 3, 300).round(1)
    temp[48], temp[200 : 200 + n_codes] = 51, -999
    return {"temp": temp, "humidity": np.random.default_rng(1).normal(60, 8, 300).round(1)}


def test_common_codes_are_blanks_that_hide_no_outlier(cli):
    result = cli.json("run", cli.write("a.csv", weather(15)))
    assert (result["top"][0]["row"], result["top"][0]["outlier"]) == (49, 1)
    assert "-999 in temp (15 cells)" in result["notes"][0]


def test_rare_codes_are_flagged_and_hide_no_outlier(cli):
    top = cli.json("run", cli.write("a.csv", weather(4)))["top"][:5]
    assert {row["row"] for row in top if row["outlier"]} == {49, 201, 202, 203, 204}


def test_a_lone_code_stays_a_value():
    plan, notes = planned(weather(1))
    assert (plan.features[0].lowest, plan.features[0].missing_codes) == (-999, ())
    assert "taken as values" in notes


def test_codes_can_be_kept():
    plan, notes = planned(weather(15), keep_codes=True)
    assert (plan.features[0].lowest, plan.features[0].missing_codes, notes) == (-999, (), "")


def test_codes_that_the_sample_missed_leave_the_moments(monkeypatch):
    monkeypatch.setattr(surveys, "sample_size", lambda _: 100)
    temp = np.tile(TEMPERATURES, 20)
    temp[[1000, 3000, 5000]] = -9999
    table = table_of({"temp": temp}, batch_rows=2000)
    survey = surveys.survey_table(table, None, seed=0)
    assert -9999 not in survey.numbers(0)
    Planner(table, ColumnChoices()).plan(survey)
    assert survey.profiles[0].moments.total().std[0] == pytest.approx(6, abs=1.5)
    assert "(3 cells)" in " ".join(table.notes.values())
