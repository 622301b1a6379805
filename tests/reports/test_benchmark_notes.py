"""Each table carries the notes that apply to it, and no others."""

import pytest

from oedpm_cli.reports.benchmark.report import write_benchmark_report

RUNS = [
    {"dataset": dataset, "method": method, "setting": setting, "seed": seed, "score": score}
    for dataset in "ab"
    for method, setting, score, n_seeds in [
        ("oedpm", "0.1", 0.8, 3),
        ("oedpm", "none", 0.7, 3),
        ("knn", "0.1", 0.6, 1),
        ("cnmixt", "none", 0.5, 1),
    ]
    for seed in range(n_seeds)
]
KNN = {"label": "KNN", "group": "classical"}
RANKINGS = {
    "summary",
    "friedman",
    *(f"{kind}{m}" for kind in ("", "difference_") for m in ("roc_auc", "average_precision")),
}


@pytest.fixture
def tables_with(write_study):
    """The names of the tables whose notes hold a text."""

    def find(text, runs=RUNS, **record):
        folder = write_study(runs, **record)
        write_benchmark_report(folder, figures=False)
        return {path.stem for path in folder.glob("tables/*.md") if text in path.read_text("utf-8")}

    return find


@pytest.mark.parametrize(
    "described",
    [
        {"note": "ours", "no_phi_note": "with no phi, the IQR rule"},
        {"note": "ours; with no phi, the IQR rule"},
    ],
    ids=["today", "earlier"],
)
def test_the_rule_without_phi_is_named_only_where_its_f1_is(tables_with, described):
    methods = {"oedpm": described}
    assert tables_with("the IQR rule", methods=methods) == {"summary", "f1_none", "difference_f1_none"}
    assert "f1_0.1" in tables_with("oedpm: ours.", methods=methods)


def test_wherever_oedpms_ranking_is_measured_it_is_said_to_move_with_phi(tables_with):
    assert tables_with("move with phi; these are at phi 0.1") == RANKINGS
    assert tables_with("mean ROC-AUC runs from 0.700 to 0.800") == {"roc_auc"}
    assert not tables_with("move with phi", [run for run in RUNS if run["method"] != "oedpm"])


def test_every_table_of_results_states_the_scaling_and_the_seeds(tables_with):
    results = tables_with("") - {"datasets"}
    assert tables_with("z-scores over all rows") == results
    assert tables_with("Results are from 3 seeds for oedpm; and 1 for the others.") == results
    novelty = [run | {"protocol": "novelty"} for run in RUNS if run["seed"] == 0]
    assert "summary" in tables_with("over the training rows.\n\nEach result is from 1 seed.", novelty)


def test_a_failure_is_explained_by_the_tables_own_measure(tables_with):
    runs = [
        *RUNS,
        {"dataset": "a", "method": "lof", "score": 0.5},
        {"dataset": "b", "method": "lof", "status": "error"},
    ]
    assert tables_with("ROC-AUC 0.5", runs) == {"summary", "roc_auc"}


def test_neighbours_ranked_the_earlier_way_are_marked(tables_with):
    warning = "KNN: an earlier release ranked each row as its own neighbour"
    assert tables_with(warning, methods={"knn": KNN}) == RANKINGS
    assert not tables_with(warning, methods={"knn": KNN}, ranking="training scores")
    assert not tables_with(warning, [run | {"protocol": "novelty"} for run in RUNS], methods={"knn": KNN})


def test_runs_without_times_give_no_tables_of_time(tables_with):
    assert not tables_with("Sec", [run | {"fit_seconds": ""} for run in RUNS])
