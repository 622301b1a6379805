import math
import re

import matplotlib
import pytest
from PIL import Image

from oedpm_cli.reports.benchmark.grid import Grids
from oedpm_cli.reports.benchmark.report import write_benchmark_report
from oedpm_cli.reports.benchmark.runtime_figures import log_seconds_per_cell
from oedpm_cli.reports.study import StoredStudy

pytestmark = pytest.mark.filterwarnings("error")

ODD_NAMES = [r"$\nosuch{$", "<img src=x onerror=alert(1)>", "_数据\x1b[31m"]


def figure_names(folder):
    return {path.stem for path in folder.glob("figures/*")}


def test_odd_names_stay_text_in_figures_terminal_and_page(write_study, browser):
    runs = [
        {"dataset": dataset, "method": method, "score": (1 + index) / 4}
        for dataset in ("NA", "'=1+1")
        for index, method in enumerate(ODD_NAMES)
    ]
    folder = write_study(runs, command="</dd><script>", datasets=["=1+1", "NA"])
    with matplotlib.rc_context({"text.usetex": True}):  # as a user's matplotlibrc might
        text = write_benchmark_report(folder)
    assert "\x1b" not in text
    browser.goto((folder / "report.html").as_uri())
    seen = browser.evaluate(
        """() => {
        const firstCells = (id) =>
          [...document.getElementById(id).tBodies[0].rows].map((row) => row.cells[0].textContent);
        document.querySelectorAll("#summary th")[2].click();
        return {
          methods: firstCells("summary"),
          datasets: firstCells("roc_auc"),
          command: document.querySelector("dd").textContent,
          loaded: [...document.images].map((image) => image.src.startsWith("data:image/png")),
        };
        }"""
    )
    assert seen == {
        "methods": ODD_NAMES,
        "datasets": ["=1+1", "NA"],
        "command": "</dd><script>",
        "loaded": [True] * 5,
    }


def test_one_method_on_one_dataset_has_no_ranks_but_a_whole_page(write_study):
    folder = write_study([{"dataset": "glass", "score": 0.5}], suite="odds")
    write_benchmark_report(folder)
    assert figure_names(folder) == {"accuracy_runtime", "runtime", "published"}
    for path in folder.glob("figures/*.png"):
        pdf = path.with_suffix(".pdf").read_bytes()
        assert pdf.startswith(b"%PDF") and b"/FontFile2" in pdf and b"/Subtype /Image" not in pdf
        with Image.open(path) as image:
            assert image.convert("RGB").getpixel((0, 0)) == (255, 255, 255)
            assert len(image.getcolors()) > 10
    links = re.findall('(?:src|href)="(.{5})', (folder / "report.html").read_text(encoding="utf-8"))
    assert {link[0] if link[0] == "#" else link for link in links} == {"#", "data:"}


@pytest.mark.parametrize("status", ["timeout", "unavailable"])
def test_a_study_in_which_nothing_finished_says_so(write_study, status):
    runs = [{"dataset": name, "method": method, "status": status} for name in "ab" for method in "xy"]
    folder = write_study(runs)
    assert f"x, y - {status} on a, b" in write_benchmark_report(folder)
    assert figure_names(folder) == set()


def test_stale_outputs_go_and_other_files_stay(write_study):
    folder = write_study([{"setting": "0.25", "score": 0.5}])
    write_benchmark_report(folder, figures=False)
    others = [folder / name for name in ("tables/f1_mine.csv", "tables/sensitivity_f1.md", "figures/me.png")]
    for path in [*others, folder / "figures/ranks_f1_0.25.png", folder / "figures/ranks_f1_0.25.pdf"]:
        path.parent.mkdir(exist_ok=True)
        path.write_text("earlier", encoding="utf-8")
    write_benchmark_report(write_study([{"score": 0.5}]), figures=False)
    assert list(folder.glob("*/*0.25*")) == []
    assert [path.read_text(encoding="utf-8") for path in others] == ["earlier"] * 3


def test_the_runtime_figure_shows_log_seconds_per_cell(write_study):
    study = StoredStudy.read(write_study([{"score": 0.5}]), "runs.csv")
    values = log_seconds_per_cell(study, Grids.of(study).seconds)
    assert values.at["a", "knn"] == pytest.approx(math.log(1.5 / (100 * 4)))
