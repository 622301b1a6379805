"""A decision follows its row, and is applied to nothing else."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from oedpm import check, fix, learn_rules
from oedpm.checks.rules.declared.values import Allowed
from oedpm.errors import TableError, TableWarning
from tests.checks.tables import ROW, sound_orders, spoilt, spoilt_orders
from tests.fixing.support import decide, read_text, shuffled

FIXTURES = Path(__file__).with_name("fixtures")
with_and_without_a_key = pytest.mark.parametrize("dropped", [[], ["order_id"]], ids=["key", "no key"])


def unapplied(frame, findings, why):
    with pytest.warns(TableWarning, match=why):
        return fix(frame, findings).equals(frame)


@with_and_without_a_key
def test_decisions_follow_their_rows_through_sorting_and_new_rows_and_columns(dropped):
    frame = spoilt(spoilt_orders(country="Italy"), [5, 6], height="tall").drop(columns=dropped)
    findings = decide(frame[:250], "fix", column="country")
    findings.loc[findings.row == 6, "decision"] = "drop"
    later = shuffled(frame).iloc[:, ::-1].assign(remark="new")
    assert fix(later, findings).equals(spoilt(later.drop(5), country="France"))


@with_and_without_a_key
def test_decisions_apply_to_data_that_was_saved_with_other_headers_and_digits(dropped):
    frame = spoilt_orders(country="Italy").drop(columns=dropped)
    resaved = frame.assign(price=frame.price.astype(float).map("{:.3f}".format)).rename(columns=str.upper)
    assert fix(resaved, decide(frame, "fix")).equals(spoilt(resaved, COUNTRY="France"))


def test_only_the_decisions_are_applied_unless_the_sure_repairs_are_asked_for():
    frame = spoilt(spoilt(spoilt_orders(height="tall"), 5, channel="Online "), 2, height="short")
    frame = spoilt(frame, 6, channel="ONLINE")
    findings = decide(frame, "fix", "171", value="tall")
    findings.loc[findings.row == 7, "decision"] = "keep"
    findings.loc[findings.row == 3, "decision"] = "drop"
    expected = spoilt(frame, height="171").drop(2)
    assert fix(frame, findings).equals(expected)
    assert fix(frame, findings, sure=True).equals(spoilt(expected, 5, channel="Online"))


def test_a_decision_follows_its_key_when_another_cell_has_changed():
    findings = decide(spoilt_orders(country="Italy"), "fix")
    assert fix(shuffled(spoilt_orders(country="Italy", height="171")), findings).country[ROW] == "France"


def test_a_key_that_now_names_a_different_row_is_not_followed():
    frame = spoilt_orders(height="tall")
    other = frame.assign(order_id=np.roll(frame.order_id, 1), height=np.roll(frame.height, 1))
    assert unapplied(other, decide(frame, "fix", "171"), "no single row")


@pytest.mark.parametrize("word", ["fix", "drop"])
@pytest.mark.parametrize(("dropped", "why"), [([], "has changed"), (["order_id"], "no single row")])
def test_a_decision_whose_cell_has_changed_is_named_and_not_applied(word, dropped, why):
    findings = decide(spoilt_orders(country="Italy").drop(columns=dropped), word)
    assert unapplied(spoilt_orders(country="Spain").drop(columns=dropped), findings, f"position 0.*{why}")


@with_and_without_a_key
@pytest.mark.filterwarnings("ignore::oedpm.errors.TableWarning")
def test_the_same_decisions_change_nothing_the_second_time(dropped):
    sound = sound_orders().drop(columns=dropped)
    frame = pd.concat([spoilt(sound, country="Italy"), sound[7:8], sound[9:10], sound[9:10]])
    findings = decide(frame, "drop", kind="duplicate")
    findings.loc[findings.column == "country", "decision"] = "fix"
    findings.loc[findings.row == len(frame), "decision"] = "keep"
    once = fix(shuffled(frame), findings)
    assert once.sort_index().equals(pd.concat([sound, sound[9:10]]).sort_index())
    assert fix(once, findings).equals(once)


@pytest.mark.filterwarnings("ignore::oedpm.errors.TableWarning")
@pytest.mark.parametrize("word", ["fix", "drop"])
def test_a_repeated_key_never_leads_to_the_row_that_is_left(word):
    frame = sound_orders()
    frame.loc[ROW] = spoilt(frame, 3, height="171").loc[3]
    once = fix(frame, findings := decide(frame, word, "AB-11111", kind="key"))
    assert once.loc[3].equals(frame.loc[3]) and not once.equals(frame)
    assert fix(once, findings).equals(once)


@pytest.mark.parametrize(("row", "fixed"), [(5, ["apple", "apple "]), (9, ["apple ", "apple"])])
def test_identical_rows_get_their_own_decisions(row, fixed):
    frame = pd.DataFrame({"fruit": ["apple", "pear"] * 100, "size": ["big", "big", "small", "small"] * 50})
    frame.loc[[4, 8], "fruit"] = "apple "
    findings = decide(frame, "fix", row=row)
    assert fix(frame, findings).fruit[[4, 8]].tolist() == fixed
    assert (fix(shuffled(frame), findings).fruit == "apple ").sum() == 1
    assert unapplied(fix(frame, findings), findings, "fewer copies")


def test_cells_that_were_not_checked_are_not_quoted_and_still_tell_rows_apart():
    frame = spoilt(sound_orders(), [5, 6], height="tall")
    findings = check(frame, columns=["height"]).assign(decision=["", "drop"])
    assert frame.order_id[6] not in findings.to_csv()
    assert fix(frame[::-1], findings).equals(frame[::-1].drop(6))


def test_a_table_too_wide_to_quote_keeps_its_anchors_short():
    cells = np.random.default_rng(0).integers(10, 99, (60, 50)).astype(str)
    frame = pd.DataFrame(cells).add_prefix("c").assign(essay=[f"a{at} " * 500 for at in range(60)])
    for at in range(40):
        frame.iloc[at, at] = "high"
    findings = check(frame, kinds="text").assign(decision="fix", suggestion="50")
    assert findings.anchor.str.len().max() < 1000
    assert fix(frame[::-1], findings).equals(frame[::-1].replace("high", "50"))


@with_and_without_a_key
def test_findings_without_anchors_go_by_key_or_else_by_row_and_value(dropped):
    frame = spoilt_orders(country="Italy").drop(columns=dropped)
    findings = decide(frame, "fix").drop(columns="anchor")
    assert fix(frame, findings).country[ROW] == "France"
    if dropped:
        assert unapplied(frame[4:], findings, "has changed")
    else:
        assert fix(frame[4:], findings).country[ROW] == "France"


@pytest.mark.parametrize("columns", [slice(None), slice(-1)], ids=["anchors", "no anchors"])
def test_a_repair_of_two_cells_is_applied_whole_or_not_at_all(columns):
    sound = sound_orders()
    frame = spoilt_orders(price=sound.postage[ROW], postage=sound.price[ROW])
    both = decide(frame, "fix").iloc[:, columns]
    assert len(both) == 2 and fix(frame, both).equals(sound)
    for half in (both[:1], both.assign(decision=["fix", "keep"]), both.assign(decision=["", "fix"])):
        assert unapplied(frame, half, "several cells")
    assert unapplied(spoilt(frame, postage="1.0"), both, "several cells|has changed")


def test_a_repair_is_withheld_whole_if_one_cell_cannot_hold_its_value():
    sound = sound_orders()
    frame = spoilt_orders(price=sound.postage[ROW], postage=sound.price[ROW])
    frame = frame.astype({"price": float, "postage": float})
    assert unapplied(frame, decide(frame, "fix").assign(suggestion=["1.5", "much"]), "cannot become")


def test_a_blank_suggestion_empties_no_cell_unless_it_says_so():
    frame = spoilt_orders(height="tall")
    assert unapplied(frame, decide(frame, "fix"), "no suggestion")
    assert fix(frame, decide(frame, " Fix", "(empty)")).fillna("").equals(spoilt_orders(height=""))


def test_lines_that_contradict_each_other_are_not_applied():
    frame = spoilt_orders(country="Italy")
    assert unapplied(frame, [decide(frame, "fix"), decide(frame, "keep")], "decides otherwise")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"decision": "France"}, 'position 0: "France" is no decision'),
        ({"anchor": '{"cells": [1]}'}, '"anchor" has been changed'),
        ({"anchor": '{"cells'}, '"anchor" has been changed'),
    ],
)
def test_a_line_that_cannot_be_read_is_an_error(change, message):
    frame = spoilt_orders(country="Italy")
    with pytest.raises(TableError, match=message):
        fix(frame, decide(frame, "fix").assign(**change))


@with_and_without_a_key
def test_what_was_kept_is_left_out_and_counted_also_in_the_fixed_table(dropped):
    frame = spoilt(spoilt_orders(country="Italy", height="tall"), 5, height="tall").drop(columns=dropped)
    findings = decide(frame, "keep", column="height", row=ROW + 1)
    findings.loc[findings.column == "country", "decision"] = "fix"
    later = shuffled(fix(frame, findings))
    left = check(later, decisions=findings)
    assert later.index[left.row - 1].tolist() == [5] and left.attrs["n_kept"] == 1


def test_a_kept_cell_that_has_changed_is_reported_again():
    findings = decide(spoilt_orders(height="tall"), "keep")
    with pytest.warns(TableWarning, match="has changed"):
        assert check(spoilt_orders(height="short"), decisions=findings).value.tolist() == ["short"]


def test_kept_copies_and_repeated_keys_stay_kept_in_any_order():
    frame = pd.concat([spoilt_orders(order_id=sound_orders().order_id[3]), sound_orders()[7:8]])
    findings = decide(frame, "keep")
    assert set(findings.kind) == {"key", "duplicate"} and check(frame[::-1], decisions=findings).empty


@pytest.mark.parametrize("value", ["Onlnie", "Market stall"])
def test_a_kept_spelling_or_category_stays_kept_in_other_rows(value):
    orders = sound_orders(900)
    rules, listed = (
        learn_rules(orders[:300]),
        Allowed(column="channel", values=tuple(orders.channel.unique())),
    )
    rules = replace(rules, rules=[*rules.rules, listed])
    findings = check(spoilt(orders[300:600], 340, channel=value), rules=rules).query("column == 'channel'")
    june = spoilt(spoilt(orders[600:], [610, 620], channel=value), 630, channel="Countre")
    left = check(june, rules=rules, decisions=findings.assign(decision="keep"))
    assert left.query("column == 'channel'").value.tolist() == ["Countre"] and left.attrs["n_kept"] == 2


def test_a_stored_decisions_file_still_applies():
    fixed = fix(read_text(FIXTURES / "orders.csv"), FIXTURES / "format-1-decisions.csv")
    assert fixed.fillna("").reset_index(drop=True).equals(read_text(FIXTURES / "format-1-fixed.csv"))
    left = check(fixed, decisions=FIXTURES / "format-1-decisions.csv")
    assert "Onlnie" in check(fixed).value.tolist() and "Onlnie" not in left.value.tolist()
