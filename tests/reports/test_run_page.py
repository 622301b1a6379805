import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from oedpm.review.answers.download import AnswerEntry, AnswersDownload
from oedpm_cli.analysis.findings import TopRow
from oedpm_cli.reports.run.charts import histogram, row_map
from oedpm_cli.reports.run.page import PageSample, RunPage, shown_columns, write_run_page
from oedpm_cli.reports.run.row_map import principal_plane

pytestmark = pytest.mark.filterwarnings("error")

MARKUP = "<img src=x onerror=alert(1)></script>"


def page_of(X, n_top=4, blamed=(), **changes):
    """Later rows are stranger, and the last two are flagged."""
    at = np.arange(len(X))
    sample = PageSample(at + 1, X, at / 10, at / len(X), at >= len(X) - 2)
    rows = [
        TopRow(row + 1, row + 1, None, sample.outlier[row], 0.5, row / 10, 0, "odd", blamed, X[row], cells)
        for row in at[::-1][:n_top]
        for cells in [[f"{value:g}" for value in X[row]]]
    ]
    columns = [f"c{index}" for index in range(X.shape[1])]
    keys = {index: list(range(len(rows))) for index in shown_columns(columns, None, rows)}
    entries = [AnswerEntry("r", "", [], [""], False)]
    answers = AnswersDownload("a.csv", "r", ",", ["answer"], 0, [], False, entries, [0] * len(rows))
    return replace(RunPage("data.csv", [], [], len(X), 2, sample, rows, columns, keys, answers), **changes)


def open_page(cli, browser, *arguments):
    cli("run", *arguments, "--report", "page.html")
    browser.goto((cli.folder / "page.html").as_uri())


def test_users_text_stays_text_and_the_map_links_to_the_rows(tmp_path, browser):
    page = page_of(
        np.eye(6), title=MARKUP, facts=[(MARKUP, MARKUP)], notes=[MARKUP] * 5, columns=[MARKUP] * 6
    )
    rows = [replace(row, reasons=MARKUP, cells=[MARKUP] * 6) for row in page.rows]
    write_run_page(tmp_path / "page.html", replace(page, rows=rows))
    browser.goto((tmp_path / "page.html").as_uri())
    assert (browser.locator("img").count(), browser.inner_text("h1")) == (0, MARKUP)
    assert browser.locator("li", has_text=MARKUP).count() == 5
    links = browser.locator("#map a").all()
    assert [link.locator(".flagged").count() for link in links] == [0, 0, 1, 1]
    assert [browser.locator(f"{link.get_attribute('href')} .flagged").count() for link in links] == [
        0,
        0,
        1,
        1,
    ]
    browser.select_option("#filter", "flagged")
    links[0].dispatch_event("click")
    assert browser.locator("#top-rows tbody tr:visible").count() == 3


def test_the_rows_come_first_without_those_in_which_nothing_stands_out(cli, orders, browser):
    data = cli.write("data.csv", orders)
    top = cli.json("run", data, "--top", 200)["top"]
    wanted = [row for row in top if row["outlier"] or not row["reasons"].startswith("no single value")]
    open_page(cli, browser, data)
    lines = browser.locator("#top-rows tbody td:first-child")
    assert lines.all_inner_texts() == [str(row["line"]) for row in wanted]
    assert 0 < len(wanted) < 100
    assert f"{200 - len(wanted)} of the 200 rows" in browser.inner_text("main")
    assert lines.first.bounding_box()["y"] < 350


def test_blamed_cells_of_a_wide_table_with_long_text_are_on_screen_or_a_click_away(cli, browser):
    X = np.random.default_rng(0).uniform(90, 110, (300, 40)).round(2)
    X[7, 38] = 9000
    X[np.arange(20, 32), np.arange(12)] = 300
    texts = [f"WIDE WORDS OF REMARK NUMBER {at} " * 5 for at in range(300)]
    columns = {"remark": texts} | {f"measurement_number_{at}": X[:, at].tolist() for at in range(40)}
    open_page(cli, browser, cli.write("data.csv", columns))

    def is_on_screen(cell):
        box, pinned = cell.bounding_box(), browser.locator("th", has_text="Reasons").bounding_box()
        return pinned["x"] + pinned["width"] <= box["x"] <= 1300 - box["width"]

    rows = browser.locator("#top-rows tbody tr")
    assert browser.locator("#row-9 .lead-blame mark").inner_text() == "9000.0"
    assert is_on_screen(rows.first.locator(".lead-blame"))
    assert not is_on_screen(rows.nth(9).locator(".lead-blame"))
    height = rows.nth(9).bounding_box()["height"]
    rows.nth(9).locator(".reasons").click()
    assert is_on_screen(rows.nth(9).locator(".lead-blame"))
    assert rows.nth(9).bounding_box()["height"] > height


def test_the_page_explains_p_values_where_it_has_them(cli, orders):
    data = cli.write("data.csv", orders)
    for options, has_p_values in (([], False), (["--reference", cli.write("clean.csv", orders)], True)):
        cli("run", data, *options, "--report", "page.html")
        html = (cli.folder / "page.html").read_text(encoding="utf-8")
        assert ("share of the reference's rows" in html) == has_p_values


def test_the_page_stays_small_for_a_million_wide_rows_and_keeps_the_columns_that_matter(tmp_path):
    X = np.random.default_rng(0).standard_normal((5000, 2000), dtype=np.float32)
    page = page_of(X, 200, ("c1999",), n_rows=1_000_000, notes=["n" * 9000] * 2000)
    write_run_page(tmp_path / "page.html", page)
    html = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert len(html) < 400_000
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
    code = "import sys, oedpm_cli.analysis.page; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"sklearn", "matplotlib", "scipy.linalg", "scipy.stats", "pandas"} & set(loaded.split())
