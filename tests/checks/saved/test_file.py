"""Saving and loading.

To make the fixture of a new format, run: python -m tests.checks.saved.test_file
"""

import re
import tomllib
from dataclasses import fields, replace
from datetime import date
from pathlib import Path
from types import UnionType
from typing import Literal, get_args, get_origin, get_type_hints

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oedpm import Rules, check, learn_rules, read_table
from oedpm.checks.rules.numbers.expected import Expected
from oedpm.checks.saved.parts import FORMAT_VERSION, read_rule, rule_classes, rule_table
from oedpm.checks.saved.toml_text import table_lines
from oedpm.errors import RulesError, TableWarning
from tests.checks.saved.months import cells, errors, january_rules, month, written
from tests.checks.tables import spoilt

ROOT = Path(__file__).parents[3]
MANUAL = (ROOT / "docs" / "rules.md").read_text(encoding="utf-8")
FIXTURES = Path(__file__).with_name("fixtures")
# What a field must be for its rule to accept it.
VALID = {
    "formula": "a = b + 1",
    "rounded": ("b",),
    "every": "day",
    "except_days": ("Sun",),
    "hours": (),
    "pattern": r"\d+'\"",
}
SCALARS = {bool: True, int: 7, float: 0.5, date: date(2024, 2, 29)}


def example(kind, name):
    origin, parts = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return example(parts[0], name)
    if origin is Literal:
        return parts[-1]
    if origin is tuple:
        return tuple(example(part, name) for part in parts if part is not ...)
    if origin is dict:
        return {f"{name} {at}": example(parts[1], name) for at in range(30)}
    return name if kind is str else SCALARS[kind]


def wrong_month():
    return spoilt(spoilt(month(1), 3, total="1.00", channel="Onlnie"), 9, country="Belgium", height="1700")


@pytest.mark.parametrize("kind", [own for own in rule_classes().values() if own is not Expected])
def test_every_class_of_rule_survives_its_text_with_every_field_set(kind):
    hints, names = get_type_hints(kind), [own.name for own in fields(kind) if own.init]
    rule = kind(**{name: VALID[name] if name in VALID else example(hints[name], name) for name in names})
    text = "\n".join(["[rule]", *table_lines(rule_table(rule), "rule")])
    assert read_rule(tomllib.loads(text)["rule"], ("rule",)) == rule


def test_the_manual_has_every_type_of_rule():
    assert [name for name in rule_classes() if f"`{name}`" not in MANUAL] == []


@pytest.mark.filterwarnings("ignore::oedpm.errors.TableWarning")
def test_the_manual_s_rules_can_be_loaded_and_find_the_sample_s_mistakes(tmp_path):
    rules, lookups = (written(tmp_path, text) for text in re.findall("```toml\n(.*?)```", MANUAL, re.S))
    findings = check(read_table(ROOT / "datasets" / "orders-may.csv"), rules=rules)
    assert set(findings.column) == {"total", "country", "shipped", "product", "weight"}
    assert len(lookups.rules) == 2


@given(st.dictionaries(st.text(), st.text() | st.floats(allow_nan=False) | st.lists(st.text())))
def test_any_text_or_number_survives_toml(values):
    assert tomllib.loads("\n".join(table_lines(values, "rule"))) == values


@pytest.fixture
def saved(tmp_path):
    january_rules().save(tmp_path / "rules.toml")
    return tmp_path / "rules.toml"


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_loaded_rules_find_what_the_learned_ones_do(saved):
    expected = check(wrong_month(), rules=january_rules())
    assert len(expected) == 4
    pd.testing.assert_frame_equal(check(wrong_month(), rules=saved), expected)


def test_the_file_does_not_depend_on_the_run_or_on_being_loaded(saved, tmp_path):
    text = saved.read_bytes()
    learn_rules(month(0)).save(saved)
    assert saved.read_bytes() == text
    Rules.load(saved).save(saved)
    assert saved.read_bytes() == text


def test_the_file_says_whose_texts_it_holds(saved):
    heading = " ".join(line[2:] for line in saved.read_text(encoding="utf-8").splitlines() if line[:1] == "#")
    assert "texts from order_id, city, country, channel, ordered, shipped." in heading


def test_a_level_can_be_changed(saved):
    edit(saved, 'quantity"\nlevel = "error"', 'quantity"\nlevel = "note"')
    findings = check(spoilt(month(1), total="300.00"), rules=saved)
    assert findings[findings.kind == "arithmetic"].level.tolist() == ["note"]


def test_a_value_is_added_to_all_of_a_column_s_rules_at_once(saved):
    frame = month(1).replace({"channel": {"Online": "Onlne"}})
    assert len(check(frame, rules=saved)) == 1
    edit(saved, "Online = ", "Onlne = 1, Online = ")
    assert check(frame, rules=saved).empty


@pytest.mark.parametrize("fate", ["missing", "not the one"])
def test_the_rules_work_without_their_side_file_and_say_so(saved, fate, tmp_path):
    side = tmp_path / "rules.toml.model"
    side.unlink()
    if fate != "missing":
        learn_rules(month(5)).save(tmp_path / "other.toml")
        (tmp_path / "other.toml.model").rename(side)
    with pytest.warns(TableWarning, match=f"rules.toml.model is {fate}"):
        findings = check(wrong_month(), rules=saved)
    assert cells(errors(findings)) == cells(errors(check(wrong_month(), rules=january_rules())))
    assert fate in findings.attrs["limits"][0]


def test_a_lost_rule_that_gives_errors_stops_the_check(saved, tmp_path):
    edit(saved, 'stored = 1\nlevel = "warning"', 'stored = 1\nlevel = "error"')
    (tmp_path / "rules.toml.model").unlink()
    with pytest.raises(RulesError, match="line.*is missing"):
        Rules.load(saved)


def test_a_model_that_does_not_fit_its_columns_is_refused(tmp_path):
    rules = january_rules()
    (model,) = [rule for rule in rules.rules if isinstance(rule, Expected)]
    narrow = replace(model, predictors=replace(model.predictors, numbers=model.predictors.numbers[1:]))
    replace(rules, rules=[narrow]).save(tmp_path / "rules.toml")
    with pytest.raises(RulesError, match="damaged"):
        Rules.load(tmp_path / "rules.toml")


def test_many_values_go_to_the_side_file(tmp_path):
    names = [f"{a}{b}ton" for a in ("Bla", "Cre", "Dru", "Fli", "Gro", "Hau", "Kno") for b in "bdgklmnps"]
    frame = pd.DataFrame({"town": names * 10})
    learn_rules(frame).save(tmp_path / "rules.toml")
    assert "Blabton" not in (tmp_path / "rules.toml").read_text(encoding="utf-8")
    assert check(spoilt(frame, town="BLABTON"), rules=tmp_path / "rules.toml").suggestion.item() == "Blabton"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_file_of_each_format_still_works(version):
    findings = check(wrong_month(), rules=FIXTURES / f"format-{version}.toml")
    assert cells(findings) == [(4, "channel"), (4, "total"), (10, "country"), (10, "height")]


if __name__ == "__main__":
    january_rules().save(FIXTURES / f"format-{FORMAT_VERSION}.toml")
