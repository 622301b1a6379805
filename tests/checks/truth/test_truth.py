"""Every count, range, quotation and formula in a message is true, and every repair mends its row.

A few real tables are read by default. With OEDPM_ALL_TABLES=1, all are.
"""

import os

import pandas as pd
import pytest

from benchmarks.cells import read_text
from tests.checks.tables import SOUND, checked, sound_orders, spoilt_orders
from tests.checks.truth.audit import faults_of
from tests.checks.truth.planting import with_mistakes

EVERY_NTH_TABLE = 1 if os.environ.get("OEDPM_ALL_TABLES") else 40


@pytest.mark.parametrize("seed", range(4))
def test_the_findings_of_generated_tables_are_true(seed):
    frame = with_mistakes(sound_orders(200 + 100 * seed), seed)
    result = checked(frame)
    assert len({finding.kind for finding in result.findings}) >= 6
    assert faults_of(frame, result) == []


@pytest.mark.parametrize(
    ("folder", "spoil"),
    [("untouched", False), ("untouched", True), ("series", False)],
    ids=["as published", "with mistakes", "series"],
)
def test_the_findings_of_real_tables_are_true(shared_dir, folder, spoil):
    n_findings, faults = 0, []
    for path in sorted((shared_dir / "cells" / folder).glob("*.csv"))[::EVERY_NTH_TABLE]:
        frame = with_mistakes(read_text(path), 0) if spoil else read_text(path)
        result = checked(frame)
        n_findings += len(result.findings)
        faults += [f"{path.name}: {fault}" for fault in faults_of(frame, result)]
    assert n_findings or not spoil
    assert faults == []


@pytest.mark.parametrize(
    ("cells", "true", "untrue"),
    [
        ({"country": "Italy"}, "other 59", "other 60"),
        ({"country": "Italy"}, "Paris", "Lyon"),
        ({"country": "Italy"}, '"Italy"', '"Spain"'),
        ({"total": "333.33"}, "amount + postage", "amount + price"),
        ({"total": "333.33"}, "299 of", "298 of"),
        ({"total": "333.33"}, f"gives {SOUND.total}", "gives 270.5"),
        ({"height": "1720"}, "between 155", "between 154"),
        ({"height": "tall"}, "the 300", "the 301"),
        ({"height": "tall"}, "hold numbers", "hold numbers, and 7 are odd"),
    ],
)
def test_the_audit_notices_an_untrue_message(cells, true, untrue):
    frame = spoilt_orders(**cells)
    result = checked(frame)
    (finding,) = result.findings
    assert true in finding.message and not faults_of(frame, result)
    result.findings[0] = finding._replace(message=finding.message.replace(true, untrue))
    assert faults_of(frame, result)


@pytest.mark.parametrize(("suggestion", "fault"), [("270.5", "breaks"), (f"${SOUND.total}", "written")])
def test_the_audit_notices_an_unsound_repair(suggestion, fault):
    frame = spoilt_orders(total="333.33")
    result = checked(frame)
    result.findings[0] = result.findings[0]._replace(suggestion=suggestion)
    assert pd.Series(faults_of(frame, result)).str.startswith(fault).any()
