"""Rules that a person writes, and the mistakes that a person makes in them."""

import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from oedpm import check
from oedpm.errors import RulesError
from tests.checks.saved.months import cells, month, written
from tests.checks.tables import table


def of_x(*rules):
    return f"[column.x]\nrules = [{', '.join(f'{{ {rule} }}' for rule in rules)}]"


# A rules file, a table, and the rows that break the rule.
CASES = {
    "filled": (of_x('type = "filled"'), table(x=["a", "", "N/A"]), [2, 3]),
    "number": ('[column.x]\nrole = "number"', table(x=["1.5", "one", "", "inf"]), [2, 4]),
    "date": ('[column.x]\nrole = "date"', table(x=["2024-02-29", "2023-02-29", "soon"]), [2, 3]),
    "no date at all": ('[column.x]\nrole = "date"', table(x=["soon"]), [1]),
    "whole": (of_x('type = "decimals", most = 0'), table(x=["1", "1.5", "x"]), [2, 3]),
    "range": (of_x('type = "range", low = 0, high = 10'), table(x=[0, 10, 10.01, -0.01, None]), [3, 4]),
    "open range": (of_x('type = "range", low = 1'), table(x=["$5.00", "$0.50"]), [2]),
    "dates": (
        of_x('type = "range", high = 2024-12-31'),
        table(x=["2024-12-31 23:59", "2025-01-01 00:00"]),
        [2],
    ),
    "allowed": (of_x('type = "allowed", values = ["01", "b"]'), table(x=["01", "1", "B", ""]), [2, 3]),
    "allowed numbers": (of_x('type = "allowed", values = [1, 2.5]'), table(x=["1.0", "2.50", "3"]), [3]),
    "pattern": (of_x("type = \"pattern\", pattern = '\\d{3}'"), table(x=["007", "0071", "7"]), [2, 3]),
    "slow pattern": (of_x('type = "pattern", pattern = "(a+)+"'), table(x=["a" * 5000 + "b", "aa"]), [1]),
    "unless": (
        of_x('type = "range", high = 9, unless = { y = ["yen"] }'),
        table(x=[500, 500], y=["yen", "euro"]),
        [2],
    ),
    "key": ('[[rule]]\ntype = "key"\nkey = ["x", "y"]', table(x=[1, 1, 1], y=["a", "b", "a"]), [3]),
    "formula": (
        '[[rule]]\ntype = "formula"\nformula = "x = `unit price` * (1 - y)"',
        table(**{"x": ["9.00", "9.00", "3.33"], "unit price": [10, 10.4, 10], "y": [0.1, 0.1, 0.667]}),
        [2],
    ),
    "formula in one row": (
        '[[rule]]\ntype = "formula"\nformula = "x = 2 * y"',
        table(x=["10.00"], y=["5.2"]),
        [1],
    ),
    "order": ('[[rule]]\ntype = "order"\nlow = "x"\nhigh = "y"', table(x=["9", "10"], y=["10", "9"]), [2]),
    "order of dates": (
        '[[rule]]\ntype = "order"\nlow = "x"\nhigh = "y"',
        table(x=["30 Jan 2024", "1 Mar 2024"], y=["1 Feb 2024", "2 Feb 2024"]),
        [2],
    ),
    "dependency": (
        '[[rule]]\ntype = "dependency"\nsource = "x"\ntarget = "y"',
        table(x=list("aaabbcc"), y=["2", "1", "1", "3", "4", "5", ""]),
        [1, 5],
    ),
    "joint dependency": (
        '[[rule]]\ntype = "dependency"\nsource = ["x", "z"]\ntarget = "y"',
        table(x=list("aaa"), z=list("pqp"), y=list("123")),
        [3],
    ),
    "map": (
        '[[rule]]\ntype = "map"\nsource = "x"\ntarget = "y"\nvalues = { a = "A" }',
        table(x=list("aab"), y=list("ABB")),
        [2],
    ),
    "periods": (
        '[[rule]]\ntype = "periods"\ntime = "x"\nevery = "day"',
        table(x=["2024-01-01", "2024-01-02", "2024-01-04", "2024-01-05"]),
        [3],
    ),
    "too few rows": ('[[rule]]\ntype = "rows"\nlow = 3', table(x=[1, 2]), [0]),
    "too many rows": ('[[rule]]\ntype = "rows"\nhigh = 1', table(x=[1, 2]), [0]),
    "enough rows": ('[[rule]]\ntype = "rows"\nlow = 2\nhigh = 2', table(x=[1, 2]), []),
    "exists": ("[column.z]", table(x=[1]), [0]),
    "a rule's column exists": ('[[rule]]\ntype = "key"\nkey = ["z"]', table(x=[1]), [0]),
    "mostly filled": (of_x('type = "mostly_filled", most_blank = 0.4'), table(x=["a", ""]), [0]),
    "no times": ('[[rule]]\ntype = "periods"\ntime = "x"', table(x=["a", "a"]), [0]),
}


@pytest.mark.parametrize("name", CASES)
def test_each_break_of_a_written_rule_is_an_error(name, tmp_path):
    text, frame, rows = CASES[name]
    findings = check(frame, rules=written(tmp_path, text))
    assert [row for row, _ in cells(findings)] == rows, findings.message.tolist()
    assert set(findings.level) <= {"error"}


@pytest.mark.parametrize("name", CASES)
def test_written_rules_are_the_same_after_saving(name, tmp_path):
    rules = written(tmp_path, CASES[name][0])
    rules.save(tmp_path / "again.toml")
    assert rules.load(tmp_path / "again.toml") == rules


def test_a_rule_that_every_row_breaks_names_each_row(tmp_path):
    rules = written(tmp_path, of_x('type = "range", high = 0'))
    assert len(check(table(x=range(1, 51)), rules=rules)) == 50


def test_a_mild_rule_does_not_hide_a_grave_one(tmp_path):
    rules = written(tmp_path, of_x('type = "range", high = 5, level = "note"', 'type = "range", high = 9'))
    findings = check(table(x=[6, 10]), rules=rules)
    assert findings[["row", "level", "rule"]].values.tolist() == [
        [2, "error", "x is at most 9"],
        [1, "note", "x is at most 5"],
    ]


def test_a_warning_of_a_repeated_row_does_not_hide_a_repeated_key(tmp_path):
    text = '[[rule]]\ntype = "distinct_rows"\ncompared = ["x"]\nlevel = "warning"\n'
    rules = written(tmp_path, text + '[[rule]]\ntype = "key"\nkey = ["x"]')
    assert check(table(x=["a", "a"]), rules=rules).level.tolist() == ["error", "warning"]


def test_a_column_can_be_optional(tmp_path):
    rules = written(tmp_path, of_x('type = "exists", level = "note"', 'type = "filled"'))
    assert check(table(y=[1]), rules=rules).level.tolist() == ["note"]


def test_an_allowed_value_in_another_case_is_suggested(tmp_path):
    rules = written(tmp_path, of_x('type = "allowed", values = ["Paid", "Open"]'))
    assert check(table(x=["PAID", "lost"]), rules=rules).suggestion.tolist() == ["Paid", ""]


def test_an_order_of_a_date_and_a_number_is_refused(tmp_path):
    with pytest.raises(RulesError, match="two columns of numbers or two of dates"):
        check(table(x=["2024-01-01"], y=[3]), rules=written(tmp_path, CASES["order"][0]))


def test_values_are_looked_up_in_a_file_beside_the_rules(tmp_path):
    (tmp_path / "customers.csv").write_text("name,id\nAda,7\nBo,8\n", encoding="utf-8")
    rules = written(tmp_path, of_x('type = "lookup", file = "customers.csv", among = "id"'))
    findings = check(table(x=[7, 9, None]), rules=rules)
    assert findings[["row", "message"]].values.tolist() == [
        [2, '"9" does not occur in customers.csv, column id']
    ]


def test_values_are_looked_up_in_another_table_of_the_database(tmp_path):
    with closing(sqlite3.connect(tmp_path / "shop.db")) as database:
        table(x=["a", "b"]).to_sql("customers", database, index=False)
        table(x=["b", "c", "a"]).to_sql("orders", database, index=False)
    rules = written(tmp_path, of_x('type = "lookup", table = "customers"'))
    assert cells(check(tmp_path / "shop.db", table="orders", rules=rules)) == [(2, "x")]


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ('file = "gone.csv"', "there is no file"),
        ('file = "customers.csv"', 'has no column "x".*among'),
        ('table = "customers"', "is not in a database"),
    ],
)
def test_a_lookup_that_cannot_be_made_stops_the_check(where, words, tmp_path):
    (tmp_path / "customers.csv").write_text("name,id\nAda,7\nBo,8\n", encoding="utf-8")
    with pytest.raises(RulesError, match=f"cannot be applied.*{words}"):
        check(pd.DataFrame({"x": [1]}), rules=written(tmp_path, of_x(f'type = "lookup", {where}')))


START = '# Orders\n[column.x]\nrole = "category"\nrules = [\n    { type = "filled" },\n'


@pytest.mark.parametrize(
    ("rest", "line", "words"),
    [
        ('{ type = "rang" },\n]', 6, 'Did you mean "range"'),
        ("{ low = 1 },\n]", 6, "needs its type"),
        ('{ type = "filled", levle = "note" },\n]', 6, 'Did you mean "level"'),
        ('{ type = "filled", level = "fatal" },\n]', 6, '"error", "warning", "note"'),
        ('{ type = "allowed" },\n]', 6, "Add values ="),
        ('{ type = "allowed", values = [\n"a",\ntrue,\n] },\n]', 8, "text in quotes, or a number"),
        ('{ type = "range", low = 1 },\n]', 6, "needs numbers"),
        ('{ type = "pattern", pattern = "(a" },\n]', 6, "not a regular expression"),
        ("{ type = 'pattern', pattern = '(a)\\1' },\n]", 6, "not a regular expression"),
        ('{ type = "key", key = ["x"] },\n]', 6, r"Move it under \[\[rule\]\]"),
        ('{ type = "lookup", file = "postgresql://me:secret@localhost/db" },\n]', 6, "no address"),
        (']\nvalues = ["a"]', 7, 'type = "allowed"'),
        (']\n[column.y]\nrole = "float"', 8, '"number"'),
        ("]\n[column.y]\nlow = 1", 8, '"low" means nothing here'),
        (']\n[[rule]]\ntype = "range"\ncolumn = "y"\nlow = 2\nhigh = 1', 7, "low is above high"),
        (']\n[[rule]]\ntype = "range"\ncolumn = "y"\nlow = nan', 10, "a number"),
        (']\n[[rule]]\ntype = "key"\nkey = "x"', 9, "square brackets"),
        (']\n[[rule]]\ntype = "key"\nkey = []', 7, "names no column"),
        (']\n[[rule]]\ntype = "formula"\n\nformula = "a = unit price"', 10, "backticks"),
        (']\n[[rule]]\ntype = "formula"\nformula = "a = open(b)"', 9, "no function"),
        (']\n[rule]\ntype = "key"', 7, r"Write \[\[rule\]\]"),
        (']\n[[rules]]\ntype = "key"', 7, 'Did you mean "rule"'),
        ("]\n[[rule]]\ntype = key", 8, "not valid TOML"),
    ],
)
def test_a_mistake_in_the_file_gets_its_line_and_the_way_out(rest, line, words, tmp_path):
    with pytest.raises(RulesError, match=words) as raised:
        written(tmp_path, START + rest)
    assert f"line {line}" in str(raised.value) and "secret" not in str(raised.value)


@pytest.mark.parametrize(("text", "words"), [("", "holds no rules"), ("format = 2", "line 1.*Upgrade")])
def test_a_file_without_rules_or_of_a_later_format_is_refused(text, words, tmp_path):
    with pytest.raises(RulesError, match=words):
        written(tmp_path, text)


def test_an_impossible_date_is_found_in_a_column_that_no_rule_names(tmp_path):
    rules = written(tmp_path, '[[rule]]\ntype = "formula"\nformula = "total = price * quantity"\n')
    frame = month(1)
    frame.loc[4, "shipped"], frame.loc[9, "shipped"] = "2023-02-30", "on hold"
    assert cells(check(frame, rules=rules)) == [(5, "shipped")]
