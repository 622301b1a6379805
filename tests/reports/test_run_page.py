import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from oedpm_cli.reports.run.charts import histogram, row_map
from oedpm_cli.reports.run.page import PagePoints, RunPage, write_run_page
from oedpm_cli.reports.run.row_map import principal_plane

pytestmark = pytest.mark.filterwarnings("error")


def page_of(X, n_top=4, **changes):
    """Later rows are stranger, and the last two are flagged."""
    numbers = np.arange(1, len(X) + 1)

    def points(rows):
        return PagePoints(numbers[rows], X[rows], rows / 10, rows / len(X), rows >= len(X) - 2)

    top = np.arange(len(X))[::-1][:n_top]
    columns = [f"c{index}" for index in range(X.shape[1])]
    cells = [[f"{value:g}" for value in X[row]] for row in top]
    sample = points(np.arange(len(X)))
    page = RunPage("data.csv", [], [], len(X), 2, sample, points(top), columns, cells, ["odd"] * len(top))
    return replace(page, **changes)


def test_headings_sort_the_rows_and_cells_stay_text(tmp_path, browser):
    markup = "<img src=x onerror=alert(1)></script>"
    cells = [["10", "1,5", "$1,200", "b10"], ["", "1.234,5", "$90", markup], ["9", "1,25", "$1,100.5", "b9"]]
    cells.append(["-1e3", "-2", "-$5", "A"])
    names = ["plain", "comma", "money", markup]
    page = page_of(np.eye(6), columns=names, top_cells=cells, top_reasons=[markup] * 4, title=markup)
    write_run_page(tmp_path / "page.html", replace(page, facts=[(markup, markup)], notes=[markup]))
    browser.goto((tmp_path / "page.html").as_uri())
    seen = browser.evaluate(
        """() => {
        const table = document.getElementById("top-rows");
        const orderAfterClick = (index) => {
          table.tHead.rows[0].cells[index].querySelector("button").click();
          return [...table.tBodies[0].rows].map((row) => row.cells[0].textContent).join("");
        };
        const marks = [...document.querySelectorAll("#map a")];
        return {
          orders: [0, 3, 6, 6, 7, 8, 9].map(orderAfterClick),
          images: document.images.length,
          title: document.querySelector("h1").textContent,
          linked: marks.map((mark) => document.querySelector(mark.getAttribute("href")).cells[2].textContent),
          flagged: marks.map((mark) => mark.querySelector(".flagged") !== null),
        };
        }"""
    )
    assert seen == {
        "orders": ["4321", "4321", "4312", "1342", "4312", "4231", "2431"],
        "images": 0,
        "title": markup,
        "linked": ["no", "no", "yes", "yes"],
        "flagged": [False, False, True, True],
    }


def test_the_page_stays_small_for_a_million_wide_rows_and_keeps_the_columns_that_matter(tmp_path):
    X = np.random.default_rng(0).standard_normal((5000, 2000), dtype=np.float32)
    page = page_of(X, 200, n_rows=1_000_000, top_blamed=[["c1999"]] * 200, notes=["n" * 9000] * 2000)
    write_run_page(tmp_path / "page.html", page)
    html = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert len(html) < 300_000
    assert "uniform sample of 5,000 rows" in html
    assert "<button>c1999</button>" in html
    assert "<button>c199</button>" not in html
    assert not re.search(r'(src|href)="(?!#)|url\(|https?:', html)


@pytest.mark.parametrize("n_columns", [1, 2, 5])
@pytest.mark.parametrize(
    "rows", [[3.0], [1.0, 1.0, 1.0], [0, 1e-300, 2e-300, 1e300], [-1.7e308, 1.7e308, 1.7e308]]
)
def test_awkward_data_gives_a_page_with_finite_coordinates(tmp_path, rows, n_columns):
    write_run_page(tmp_path / "page.html", page_of(np.tile(np.array(rows)[:, None], n_columns)))
    shapes = re.findall(r' d="([^"]*)"', (tmp_path / "page.html").read_text(encoding="utf-8"))
    assert len(shapes) > len(rows)
    assert not re.search("nan|inf", "".join(shapes))


def test_a_page_without_top_rows_still_has_its_map(tmp_path):
    write_run_page(tmp_path / "page.html", page_of(np.eye(5), n_top=0))
    html = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert re.search('class="dots" d="(.*?)"', html)[1].count("M") == 3
    assert re.search('class="flagged" d="(.*?)"', html)[1].count("M") == 2


def test_one_wild_value_stands_apart_without_flattening_the_map():
    X = np.random.default_rng(0).standard_normal((300, 2))
    X[0, 0] = 1e300
    across = row_map(X, np.zeros(300), 300, []).positions[:, 0]
    assert across[0] == 1
    assert 0.25 < across[1:].max() < 0.7


def test_the_plane_is_that_of_the_first_two_principal_components():
    X = np.random.default_rng(0).standard_normal((200, 40)) * np.r_[9, 5, np.ones(38)]
    U, S, _ = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)
    assert_allclose(np.abs(principal_plane(X)), np.abs(U[:, :2] * S[:2]), atol=1e-3)


def test_histogram_counts_every_row_and_gathers_a_far_tail_in_the_last_bar():
    scores = np.r_[np.linspace(0, 1, 99), 80]
    chart = histogram(scores, scores > 0.995, n_bins=4)
    assert [bar.description.split(": ")[1] for bar in chart.bars] == ["1 of 99 flagged", "1 of 1 flagged"]
    assert "and above" in chart.bars[-1].description


def test_the_page_loads_no_slow_library():
    code = "import sys, oedpm_cli.reports.run.page; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"sklearn", "matplotlib", "scipy", "pandas"} & set(loaded.split())
