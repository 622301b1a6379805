import numpy as np
import pytest

from oedpm import check
from oedpm.checks.rules.text.pattern import Pattern
from tests.checks.tables import assert_no_findings, only_finding, spoilt, table

NUMBERS = np.random.default_rng(0).choice(range(30_000, 70_000), 300, replace=False)


def codes(form="AB-{}"):
    return table(code=[form.format(number) for number in NUMBERS])


@pytest.mark.parametrize("cell", ["AB_12345", "AB-1234", "AB-1234O", "ab-12345", "12345", "soon"])
def test_a_code_of_another_form(cell):
    finding = only_finding(spoilt(codes(), code=cell))
    assert (finding.kind, finding.level, finding.suggestion) == ("pattern", "warning", "")
    assert "299 of the 300 filled cells have the form of" in finding.message


@pytest.mark.parametrize("form", ["({})+", "a.b*{}", "[{}]\\", "É|{}$"])
def test_marks_in_a_code_stand_for_themselves(form):
    assert only_finding(spoilt(codes(form), code="a-b-12345")).kind == "pattern"


def test_codes_may_vary_in_length_and_have_several_forms():
    frame = table(code=[f"{'AB'[at % 2 :]}{'-/'[at % 3 == 0]}{at}" for at in range(300)])
    assert_no_findings(frame)
    assert only_finding(spoilt(frame, code="AB 40")).kind == "pattern"


def test_numbers_in_a_row_may_gain_a_digit():
    assert_no_findings(table(code=[f"T{number}" for number in range(700, 1_003)]))
    assert (
        only_finding(spoilt(table(code=[f"T{n}" for n in range(400, 700)]), code="T4400")).kind == "pattern"
    )


def test_one_elaborate_form_outweighs_many_breaks():
    frame = spoilt(codes("AB-{}-C"), list(range(14)), code=[f"AB{at}" for at in range(14)])
    assert len(check(frame, kinds="pattern")) == 14


def test_a_code_that_recurs_like_the_others_is_one_of_them():
    frame = table(family=[f"F{number}" for number in NUMBERS[:60]] * 5)
    assert_no_findings(spoilt(frame, list(range(5)), family="F136A"))


def test_a_category_may_have_its_own_form():
    frame = codes().assign(kind=np.resize(["shop", "depot"], 300))
    rows = [0, 1, 2, 3]
    frame = spoilt(frame, rows, code=["WEB", "APP", "TEL", "FAX"])
    assert len(check(frame)) == 4
    assert_no_findings(spoilt(frame, rows, kind="remote"))


def test_phrases_have_no_pattern():
    frame = table(address=[f"{number % 997} Old Mill Lane" for number in NUMBERS])
    assert_no_findings(spoilt(frame, address="The Grange"))


def test_a_person_can_write_a_pattern(tmp_path):
    path = tmp_path / "rules.toml"
    path.write_text('[[rule]]\ntype = "pattern"\ncolumn = "code"\npattern = \'AB-\\d+\'\n', encoding="utf-8")
    finding = only_finding(spoilt(codes(), code="xAB-1"), rules=path)
    assert finding.level == "error"
    assert finding.message == '"xAB-1", but the rule is that code matches AB-\\d+'


@pytest.mark.parametrize("pattern", ["(", "a)(b", r"(a)\1", "(?=a)a"])
def test_an_expression_that_cannot_be_read_is_refused(pattern):
    with pytest.raises(ValueError, match="is not a regular expression"):
        Pattern(column="code", pattern=pattern)
