"""What a reader needs to trust a comparison: its protocol, its uncertainty, and who had an advantage."""

import numpy as np
import pytest

from oedpm_cli.reports.benchmark.report import write_benchmark_report
from oedpm_cli.reports.benchmark.statistics import bootstrap_interval


@pytest.fixture
def report(write_study):
    def write(runs, **record):
        text = write_benchmark_report(write_study(runs, **record), figures=False)
        return " ".join(text.split())

    return write


def cells(row, *headings):
    return [row[heading] for heading in headings]


def scored(**scores):
    """A score of None is a time-out."""
    return [
        {"method": method, "dataset": f"d{at}"}
        | ({"status": "timeout"} if score is None else {"score": score})
        for method, values in scores.items()
        for at, score in enumerate(values)
    ]


def test_the_bootstrap_interval_is_that_of_the_mean():
    values = np.random.default_rng(0).normal(size=450)
    reach = 1.96 * values.std() / np.sqrt(450)
    assert bootstrap_interval(values) == pytest.approx(
        (values.mean() - reach, values.mean() + reach), abs=0.005
    )


def test_differences_are_paired_on_the_datasets_that_both_finished(report, read_table, write_study):
    base = np.linspace(0.3, 0.9, 12)
    mixed = [*(base[:6] + 0.05), *(base[6:10] - 0.05), base[10] + 0.0001, None]
    runs = scored(steady=base + 0.01, oedpm=base, mixed=mixed, rare=[0.2, 0.2])
    report(runs)
    columns = "Datasets", "Difference", "Wins", "Ties", "Losses", "Verdict"
    assert {name: cells(row, *columns) for name, row in read_table("difference_roc_auc").items()} == {
        "steady": ["12", "0.01", "12", "0", "0", "better"],
        "mixed": ["11", "0.0091", "6", "1", "4", "unclear"],
        "rare": ["2", "-0.127273", "0", "0", "2", "too few"],
    }
    for typed, recorded in [("STEADY", "mixed"), (None, "steady")]:
        text = write_benchmark_report(write_study(runs, compare_with=recorded), False, typed)
        assert "difference from steady" in text
        assert cells(read_table("difference_roc_auc")["oedpm"], "Low", "High", "Verdict") == [
            "-0.01",
            "-0.01",
            "worse",
        ]


def test_a_verdict_needs_the_test_after_holms_correction(report, read_table):
    base = np.full(10, 0.5)
    lead = base + np.array([-1, 2, 3, -4, 5, 6, 7, 8, 9, 10]) / 100
    report(scored(oedpm=base, lead=lead))
    assert cells(read_table("difference_roc_auc")["lead"], "p", "Holm p", "Verdict") == [
        "0.0195312",  # 20 / 1024
        "0.0195312",
        "better",
    ]
    text = report(scored(oedpm=base, lead=lead, same=base, again=base, rare=base[:5] + 0.1))
    table = read_table("difference_roc_auc")
    assert cells(table["lead"], "Holm p", "Verdict") == ["0.0585938", "unclear"]
    assert cells(table["rare"], "Low", "p", "Holm p", "Verdict") == ["0.1", *["too few"] * 3]
    assert "this table's 3 tests" in text and "too few datasets: an interval needs 5" in text


def test_a_stopped_study_is_summed_up_by_its_largest_finished_block(report, read_table):
    report(scored(pca=[0.5] * 6, oedpm=[0.6] * 5, knn=[0.7] * 5, rod=[0.4]))
    assert {name: row["Done"] for name, row in read_table("summary").items()} == dict.fromkeys(
        ("knn", "oedpm", "pca"), "5"
    )
    # Each method lacks another dataset.
    runs = scored(pca=[0.5] * 6, oedpm=[0.6] * 6, knn=[0.7] * 6, rod=[0.4])
    lacking = {("pca", "d3"), ("oedpm", "d4"), ("knn", "d5")}
    report([run for run in runs if (run["method"], run["dataset"]) not in lacking])
    assert [row["Done"] for row in read_table("summary").values()] == ["3"] * 3


def test_the_methods_names_stay_in_view_at_the_foot_of_the_papers_26_datasets(write_study, browser):
    folder = write_study(scored(knn=[0.5] * 26, lof=[0.6] * 26))
    lines = [line.split() for line in write_benchmark_report(folder, figures=False).splitlines()]
    assert lines[lines.index(["Mean", "of", "26", "0.500", "0.600*"]) - 1] == ["Dataset", "knn", "lof"]
    browser.set_viewport_size({"width": 1200, "height": 500})
    browser.goto((folder / "report.html").as_uri())
    browser.evaluate("document.querySelector('#roc_auc tfoot').scrollIntoView({block: 'end'})")
    assert 0 <= browser.locator("#roc_auc th").last.bounding_box()["y"] < 500


def test_beside_a_mean_with_failures_stands_the_mean_where_all_finished(report, read_table):
    text = report(scored(knn=[0.9, 0.6, 0.3], slow=[0.8, 0.8, None], never=[None] * 3))
    assert {
        name: cells(row, "ROC-AUC", "ROC-AUC, all done") for name, row in read_table("summary").items()
    } == {
        "knn": ["0.6", "0.75"],
        "slow": ["0.7", "0.8"],
        "never": ["", ""],
    }
    assert "the 2 of 3 datasets that every method here finished" in text
    assert "No dataset was finished by all" in report(scored(knn=[0.9, None], slow=[None, 0.8]))


@pytest.mark.parametrize("protocol", ["unsupervised", "novelty", "review"])
def test_every_table_names_the_protocol_and_only_the_papers_is_set_beside_it(report, tmp_path, protocol):
    found = {"protocol": protocol, "n_found": 5, "found_share": 0.5, "found_by_round": "1 2 3 4 5"}
    runs = [{"dataset": "glass", "method": name, "score": 0.5} | found for name in ("knn", "lof")]
    report([*runs, {"dataset": "wine", "status": "error", "protocol": protocol}], suite="odds")
    titles = [path.read_text("utf-8").splitlines()[0] for path in tmp_path.glob("tables/*.md")]
    assert len(titles) > 5
    assert all(title.endswith(f"({protocol} protocol)") for title in titles)
    assert (tmp_path / "tables" / "published.csv").exists() == (protocol == "unsupervised")


def test_chance_is_judged_by_the_rows_that_the_protocol_scores_or_shows(report, read_table):
    report([run | {"protocol": "novelty", "n_scored": 50} for run in scored(knn=[0.6, None])])
    assert read_table("summary")["knn"]["AP"] == "0.4"  # (0.6 + 10 / 50) / 2
    review = {"protocol": "review", "setting": "none", "n_rows": 200}
    finished = {"n_found": 8, "found_share": 0.8, "found_by_round": "4 6 7 7 8"}
    report([review | finished, review | {"dataset": "b", "status": "timeout"}])
    # Fifty of 200 rows at random hold 2.5 of the 10 outliers.
    assert cells(read_table("summary")["knn"], "Found", "Share", "Share, all done") == [
        "5.25",
        "0.525",
        "0.8",
    ]
    assert list(read_table("rounds")["knn"].values()) == ["knn", "4", "6", "7", "7", "8"]


def test_wherever_a_preset_is_ranked_on_its_tuning_data_that_is_said(report, read_table, tmp_path):
    datasets = {
        "14_glass": {"n_rows": 214, "n_outliers": 9},
        "renamed": {},
        "pima": {},
        "mine": {},
    }
    runs = [
        {"dataset": name, "method": method, "score": score} | counts
        for name, counts in datasets.items()
        for method, score in [("oedpm-plus", 0.6 if name == "mine" else 0.9), ("knn", 0.7)]
    ]
    report(runs, data_digests={"renamed": "aca54a283e896712"})  # that of vowels
    for name in ("summary", "roc_auc", "f1_0.1", "friedman", "difference_average_precision"):
        text = (tmp_path / "tables" / f"{name}.md").read_text("utf-8")
        assert "oedpm-plus was tuned on 2 of the study's 4 datasets" in text
        assert "1 more may share a source with data that oedpm-plus was tuned on" in text
    marks = [row["Tuned on by"] for row in read_table("datasets").values()]
    assert marks == ["oedpm-plus", "oedpm-plus", "oedpm-plus (by name)", ""]
    assert (list(read_table("summary")), list(read_table("untuned_summary"))) == (
        ["oedpm-plus", "knn"],
        ["knn", "oedpm-plus"],
    )
    assert "tuned" not in report([run for run in runs if run["method"] == "knn"])
    assert not list(tmp_path.glob("tables/untuned*"))


def test_450_datasets_stay_readable_and_our_columns_in_view(write_study, browser):
    rng = np.random.default_rng(0)
    methods = [f"a_wide_method_{number}" for number in range(11)] + ["oedpm", "oedpm-plus"]
    runs = [
        {"dataset": f"a-task-with-quite-a-long-name-from-some-source-part-{at}", "method": method}
        | ({"status": "timeout"} if at % 2 and method == "a_wide_method_3" else {"score": rng.uniform()})
        for at in range(450)
        for method in methods
    ]
    folder = write_study(runs)
    text = write_benchmark_report(folder, figures=False)
    assert (text.count("\n") < 300, "and 213 more" in " ".join(text.split())) == (True, True)
    browser.goto((folder / "report.html").as_uri())
    assert browser.locator("tbody tr:visible").count() < 100
    assert browser.evaluate("document.documentElement.scrollWidth") <= 1300
    browser.get_by_text("ROC-AUC, 450 datasets").click()
    for offset in (0, 5000):
        browser.evaluate(f"document.getElementById('roc_auc').parentElement.scrollLeft = {offset}")
        first, *ours = (browser.locator("#roc_auc th").nth(at) for at in range(3))
        assert [heading.inner_text() for heading in ours] == ["oedpm", "oedpm-plus"]
        boxes = [heading.bounding_box() for heading in (first, *ours)]
        assert all(a["x"] + a["width"] <= b["x"] + 1 < 1200 for a, b in zip(boxes, boxes[1:], strict=False))
