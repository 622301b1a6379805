import numpy as np


def download(browser, path):
    with browser.expect_download() as started:
        browser.click("#download-answers")
    started.value.save_as(path)
    return started.value.suggested_filename


def mark(browser, rank, answer):
    """Returns the row's position in the data."""
    row = browser.locator("#top-rows tbody tr").nth(rank)
    row.get_by_role("button", name=answer).click()
    return int(row.get_attribute("id").removeprefix("row-")) - 2


def test_marks_go_from_the_page_to_a_run_and_later_downloads_keep_them(cli, orders, browser):
    del orders["order"]
    orders["remark"] = [f'=Süd, "{at}"; </script><img src=x> {"long " * 20}' for at in range(200)]
    cli("run", cli.write("data.csv", orders), "--report", "page.html")
    browser.goto((cli.folder / "page.html").as_uri())
    assert browser.is_disabled("#download-answers")
    mark(browser, 1, "yes")
    expected = {mark(browser, 0, "yes"): "yes", mark(browser, 1, "no"): "no"}
    mark(browser, 2, "no")
    mark(browser, 2, "no")
    browser.get_by_role("button", name="weight").click()
    assert browser.inner_text("#mark-count") == "1 yes, 1 no"
    assert download(browser, cli.folder / "answers.csv") == "answers.csv"

    cli("run", "data.csv", "--answers", "answers.csv", "--report", "page.html")
    browser.reload()
    assert browser.locator("#row-19, img").count() == 0
    expected[mark(browser, 0, "no")] = "no"
    download(browser, cli.folder / "answers.csv")
    rows = cli.rows("run", "data.csv", "--answers", "answers.csv")
    assert {at: row["answer"] for at, row in enumerate(rows) if row["answer"]} == expected
    assert (len(expected), expected[17]) == (3, "yes")


def test_at_1300_px_the_blamed_cell_of_a_wide_table_is_marked_and_on_screen(cli, browser):
    X = np.random.default_rng(0).uniform(90, 110, (300, 40)).round(2)
    X[7, 38] = 9000
    cli.write("data.csv", {f"measurement_number_{at}": X[:, at].tolist() for at in range(40)})
    cli("run", "data.csv", "--report", "page.html")
    browser.goto((cli.folder / "page.html").as_uri())
    blamed = browser.locator("#row-9 mark")
    assert blamed.all_inner_texts() == ["9000.0"]
    box = blamed.bounding_box()
    assert box["x"] + box["width"] < 1000


def test_a_page_is_written_when_every_row_has_an_answer(cli, orders):
    cli.write("a.csv", {"order": orders["order"], "answer": ["no"] * 200})
    cli("run", cli.write("data.csv", orders), "--answers", "a.csv", "--report", "page.html")
    assert 'id="row-' not in (cli.folder / "page.html").read_text(encoding="utf-8")
