"""A run on our own output gives the result of a run on the original."""

import numpy as np
import pytest

from oedpm.columns.plan import ColumnChoices, find_label
from oedpm.columns.roles import Role
from tests.tabular.surveys import planned, table_of

N = 200
RANDOM = np.random.default_rng(4)
FLAGS, GRADES, SHARES = (
    (RANDOM.random(N) < 0.1).astype(int),
    RANDOM.integers(1, 5, N),
    RANDOM.random(N).round(2),
)
CELLS = {
    "outlier": FLAGS,
    "severity": RANDOM.normal(size=N),
    "reasons": np.where(FLAGS, "a is 5", ""),
    "answer": np.where(FLAGS, "yes", ""),
}
OWN = {"Severity": GRADES, "severity": GRADES, "priority": GRADES, "p_value": SHARES, "outlier_score": SHARES}
OWN |= {"outlier": FLAGS, "Outlier": FLAGS, "Reasons": RANDOM.choice(["late", "lost"], N), "answer": GRADES}


def outcome(result):
    top = [{key: value for key, value in row.items() if key != "line"} for row in result["top"]]
    return result["columns"]["used"], result["label"], result["n_flagged"], top


@pytest.mark.parametrize(
    ("own", "suffix"),
    [
        ([], "csv"),
        (["Severity"], "parquet"),
        (["severity", "Outlier"], "xlsx"),
        (["outlier", "outlier_score", "severity", "Reasons"], "jsonl"),
    ],
)
def test_once_or_twice_through_any_format(cli, orders, own, suffix):
    signs = {"test": RANDOM.choice(["+ve", "-ve", "*weak"], N)}
    cli.write("0.csv", orders | signs | {name: OWN[name] for name in own})
    first = cli.json("run", "0.csv", "-o", f"1.{suffix}")
    second = cli.json("run", f"1.{suffix}", "-o", f"2.{suffix}")
    assert outcome(second) == outcome(first) == outcome(cli.json("run", f"2.{suffix}"))


@pytest.mark.parametrize(
    "header",
    [
        "priority | outlier outlier_score severity reasons |",
        "p_value answer | outlier outlier_score severity reasons oedpm_p_value priority oedpm_answer |",
        "| outlier outlier_score severity p_value reasons answer | Severity",
        "| outlier outlier_score severity reasons oedpm_outlier oedpm_outlier_score oedpm_severity |",
        "severity | reasons oedpm_severity outlier_score outlier |",
        "priority | outlier outlier_score severity |",
        "severity | outlier outlier_score reasons |",
        "outlier severity priority p_value answer | |",
    ],
)
def test_only_our_columns_are_set_aside(header):
    """Ours stand between the bars."""
    before, ours, after = (part.split() for part in header.split("|"))
    columns = {"a": SHARES} | {name: OWN[name] for name in before}
    columns |= {name: CELLS.get(name.removeprefix("oedpm_"), SHARES) for name in ours}
    columns |= {name: OWN[name] for name in after}
    plan = planned(columns)[0]
    assert [name for name, role in plan.roles.items() if role is Role.EARLIER_RESULT] == ours
    assert find_label(table_of(columns), ColumnChoices(), None) == plan.label
    assert (plan.label is not None) == ("outlier" in before)
