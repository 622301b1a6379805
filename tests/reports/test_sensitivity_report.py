import pytest

from oedpm_cli.reports.sensitivity.report import write_sensitivity_report

pytestmark = pytest.mark.filterwarnings("error")


def test_labelled_sweep_gives_f1_by_phi_beside_the_iqr_rule(write_study, read_table):
    f1 = {"a": [0.2, 0.4, 0.6, 0.1], "$b^$": [0.8, 0.6, 0.0, 0.3]}
    runs = [
        {"dataset": name, "method": "oedpm", "setting": setting, "f1": value, "n_outliers": 12}
        for name, values in f1.items()
        for setting, value in zip(("0.05", "0.1", "0.2", "none"), values, strict=True)
    ]
    folder = write_study([*runs, {"dataset": "c", "method": "oedpm", "status": "error"}], "sensitivity.csv")
    assert "oedpm - error on c" in write_sensitivity_report(folder)
    assert list(read_table("sensitivity_f1")["Mean of 2"].items())[1:] == [
        ("0.05", "0.5"),
        ("0.1", "0.5"),
        ("0.2", "0.3"),
        ("IQR", "0.2"),
    ]
    assert read_table("sensitivity_summary")["a"] == {
        "Dataset": "a",
        "True share": "0.12",
        "Best phi": "0.2",
        "Best F1": "0.6",
        "F1 at share": "0.4",
        "Worst F1": "0.2",
        "IQR F1": "0.1",
    }
    notes = (folder / "tables" / "sensitivity_summary.md").read_text(encoding="utf-8")
    assert read_table("sensitivity_summary")["Mean of 2"]["Best F1"] == "0.7"
    assert "a mean of each dataset's best" in notes and "highest mean F1 is 0.500, at phi 0.05" in notes
    assert {path.name for path in folder.glob("figures/*")} == {
        f"sensitivity_{name}.{suffix}" for name in ("f1", "measures") for suffix in ("png", "pdf")
    }


def test_precision_recall_and_the_share_flagged_are_given_for_each_phi(write_study, read_table):
    runs = [
        {"dataset": "a", "f1": 0.4, "precision": 0.25, "recall": 1.0, "n_flagged": 40},
        {"dataset": "b", "f1": 0.6, "precision": 0.75, "recall": 0.5, "n_flagged": 20, "n_rows": 200},
    ]
    assert "z-scores" in write_sensitivity_report(write_study(runs, "sensitivity.csv"))
    means = {"phi": "0.1", "F1": "0.5", "Precision": "0.5", "Recall": "0.75", "Share flagged": "0.25"}
    assert read_table("sensitivity_by_phi") == {"0.1": means}
    of_b = [
        read_table(f"sensitivity_{name}")["b"]["0.1"] for name in ("precision", "recall", "share_flagged")
    ]
    assert of_b == ["0.75", "0.5", "0.1"]


def test_unlabelled_sweep_replaces_f1_with_counts_and_overlaps(write_study, read_table):
    folder = write_study([{"f1": 0.5}], "sensitivity.csv")
    write_sensitivity_report(folder)
    runs = [
        {"setting": "0.1", "n_flagged": 4, "jaccard_iqr": 0.5},
        {"setting": "0.2", "n_flagged": 16, "jaccard_previous": 0.25, "jaccard_iqr": 0.125},
        {"setting": "none", "n_flagged": 2},
    ]
    write_study([run | {"n_rows": 200, "n_outliers": ""} for run in runs], "sensitivity.csv")
    assert "no labels" in write_sensitivity_report(folder)
    table = read_table("sensitivity_flagged")
    assert list(table["0.2"].values()) == ["0.2", "16", "8", "0.25", "0.125"]
    assert table["IQR"]["Flagged"] == "2"
    assert {path.stem for path in folder.glob("*/*")} == {"sensitivity_flagged"}


def test_a_long_suite_is_shown_by_its_mean(write_study, read_table):
    runs = [
        {"dataset": f"d{at}", "setting": setting, "f1": f1}
        for at in range(40)
        for setting, f1 in [("0.1", 0.2), ("0.2", 0.4), ("none", 0.3)]
    ]
    assert write_sensitivity_report(write_study(runs, "sensitivity.csv")).count("\n") < 30
    assert read_table("sensitivity_means")["Mean of 40"]["Best F1"] == "0.4"
    assert len(read_table("sensitivity_f1")) == 41
