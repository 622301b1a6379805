import numpy as np
import pandas as pd
import pytest

from oedpm import check, fix, learn_rules
from oedpm.checks import sample
from tests.checks.tables import ROW, assert_no_findings, only_finding, places, spoilt, table


def column_of(**counts):
    return table(value=[text.replace("_", " ") for text, count in counts.items() for _ in range(count)])


def channels(n_rows=300):
    return table(channel=np.resize(["Online", "Counter", "Telephone"], n_rows))


def random_names(n_names):
    rng = np.random.default_rng(0)
    return ["".join(rng.choice(list("abdeghiklmnoprstu"), 9)).title() for _ in range(n_names)]


@pytest.mark.parametrize("cell", ["Conter", "Countter", "Cuonter", "Counyer", " conter"])
def test_a_typical_slip_is_an_error_with_a_sure_repair(cell):
    frame = spoilt(channels(), channel=cell)
    finding = only_finding(frame)
    assert (finding.kind, finding.level, finding.suggestion) == ("spelling", "error", "Counter")
    assert finding.message == f'"{cell}", but 99 rows have "Counter"'
    assert fix(frame).channel[ROW] == "Counter"


@pytest.mark.parametrize("cell", ["Counters", "Caunter", "Coun-ter", "Countér"])
def test_what_may_be_another_word_is_only_a_warning(cell):
    frame = spoilt(channels(), channel=cell)
    finding = only_finding(frame)
    assert (finding.level, finding.suggestion) == ("warning", "Counter")
    assert fix(frame).channel[ROW] == cell


def test_a_weak_resemblance_gets_no_suggestion():
    assert only_finding(column_of(Beef=40, Beer=1, Lamb=40)).suggestion == ""


def test_a_slip_for_either_of_two_values_gets_no_suggestion():
    assert only_finding(column_of(Painter=40, Paiter=1, Paister=40)).suggestion == ""


def test_the_likelier_of_two_near_values_is_suggested():
    assert only_finding(column_of(Female=40, Fmale=1, Male=60)).suggestion == "Female"


@pytest.mark.parametrize(
    ("usual", "rare"),
    [
        ("Room 12", "Room 13"),
        ("active", "inactive"),
        ("Made for TV", "Made for Toy"),
        ("Stage III", "Stage II"),
        ("Stage IIIa", "Stage IIIb"),
        ("XXXL", "XXL"),
        ("AAA", "AA"),
        ("Type A+", "Type A-"),
        ("Higher", "Higher*"),
        ("ward a", "ward b"),
        ("KJFK", "KJFA"),
        ("March", "May"),
        ("dose 1.5 mg", "dose 15 mg"),
    ],
)
def test_a_rare_value_near_a_common_one_may_be_another_thing(usual, rare):
    assert_no_findings(table(value=[usual] * 900 + ["something else"] * 100 + [rare]))


def test_a_value_made_of_the_columns_own_words_is_no_slip():
    assert_no_findings(column_of(Harlem_North=300, Harlem_Forth=1, Forth_Bridge=50))
    assert len(check(column_of(Harlem_North=300, Harlem_Forth=1, Tower_Bridge=50))) == 1


def test_an_unusual_slip_that_recurs_is_a_category():
    assert_no_findings(column_of(Microbiology=70, Histology=70, Macrobiology=3))
    assert len(check(column_of(Microbiology=70, Histology=70, Microbilogy=3))) == 3


def test_in_a_column_full_of_slips_any_may_recur():
    frame = column_of(hospital=200, hxspital=3, hoxpital=2, hosxital=2, hospxtal=1, hospixal=1)
    assert check(frame).suggestion.tolist() == ["hospital"] * 9


def test_where_common_values_are_neighbours_a_rare_one_is_no_slip():
    assert_no_findings(column_of(dohc=120, ohcf=15, ohcv=13, dohcv=1))
    assert len(check(column_of(dohc=120, rotor=15, turbine=13, dohcv=1))) == 1


def test_numbered_values_are_no_neighbours():
    frame = table(region=[f"Sales Region {number}" for number in range(10)] * 40)
    assert only_finding(spoilt(frame, region="Sales Regon 0")).level == "error"


def test_a_value_whose_rows_are_unlike_the_common_ones_is_a_category():
    frame = column_of(Country=100, State=100, County=3)
    rng = np.random.default_rng(0)
    frame["people"] = rng.uniform(5e6, 9e6, len(frame)).round()
    assert len(check(frame, kinds="spelling")) == 3
    frame.loc[frame.value == "County", "people"] = [20_000, 31_000, 45_000]
    assert_no_findings(frame, kinds="spelling")


def test_a_repair_that_the_row_rejects_shows_a_value_of_its_own():
    frame = table(country=["Ireland", "Sweden"] * 100, currency=["euro", "krona"] * 100)
    frame.loc[100:, "country"] = ["Austria", "Denmark"] * 50
    assert only_finding(spoilt(frame, country="Iceland")).suggestion == "Ireland"
    assert_no_findings(spoilt(frame, country="Iceland", currency="krona"))


def test_a_slip_among_hundreds_of_names_is_a_warning():
    names = random_names(300)
    frame = table(town=names * 10)
    finding = only_finding(spoilt(frame, town=names[ROW][:4] + names[ROW][5:]))
    assert (finding.level, finding.suggestion) == ("warning", names[ROW])


def test_among_mostly_new_names_a_near_one_is_no_slip():
    assert_no_findings(table(county=["Marion"] * 10 + ["Marin"] + random_names(500)))


def test_saved_rules_tell_a_slip_from_a_new_value(tmp_path):
    learn_rules(channels()).save(tmp_path / "rules.toml")
    later = spoilt(spoilt(channels(), channel="Telepone"), 7, channel="Catalogue")
    finding = only_finding(later, rules=tmp_path / "rules.toml", kinds="spelling")
    assert (finding.level, finding.suggestion) == ("error", "Telephone")
    assert finding.message == '"Telepone", but the known spelling is "Telephone"'


def test_saved_rules_remember_a_category_that_looks_like_a_slip():
    rules = learn_rules(column_of(Microbiology=70, Histology=70, Macrobiology=3))
    assert_no_findings(column_of(Microbiology=70, Histology=70, Macrobiology=1), rules=rules)


def test_slips_outside_the_sample_are_found(monkeypatch):
    monkeypatch.setattr(sample, "SAMPLE_ROWS", 500)
    frame = channels(6_000).assign(number=range(6_000))
    frame.loc[[1, 2_001, 4_001], "channel"] = ["Conter", "Onlnie", "TELEPHONE"]
    findings = check(frame, kinds="spelling")
    assert places(findings) == [(1, "channel"), (2_001, "channel"), (4_001, "channel")]
    assert findings.message.str.contains("sampled rows have").all()


def test_the_order_of_rows_and_columns_changes_nothing():
    frame = column_of(Painter=40, Paiter=1, Paister=40, PAINTER=2, Fixed_Price=20, FP=1, painter=2)
    frame["code"] = [f"AB-{number}" for number in range(1_000, 1_000 + len(frame) - 1)] + ["AB"]
    shuffled = frame.sample(frac=1, random_state=0).iloc[:, ::-1]
    found = [check(own)[["column", "value", "level", "message", "suggestion"]] for own in (frame, shuffled)]
    assert len(found[0]) == 7
    pd.testing.assert_frame_equal(*(own.sort_values(list(own), ignore_index=True) for own in found))
