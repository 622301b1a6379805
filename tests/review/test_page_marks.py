import csv
import io

from oedpm.review.answers import download as answers_download
from oedpm.review.answers.file import AnswersFile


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
    assert browser.locator("img").count() == 0
    expected[mark(browser, 0, "no")] = "no"
    download(browser, cli.folder / "answers.csv")
    rows = cli.rows("run", "data.csv", "--answers", "answers.csv")
    assert {at: row["answer"] for at, row in enumerate(rows) if row["answer"]} == expected
    assert (len(expected), expected[17]) == (3, "yes")


def answers_in(path):
    return list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8"))))


def test_marks_survive_a_reload_reach_other_tabs_and_can_be_forgotten(cli, orders, browser):
    cli("run", cli.write("data.csv", orders), "--report", "page.html")
    browser.goto((cli.folder / "page.html").as_uri())
    marked = [mark(browser, rank, "no") for rank in range(5)]
    download(browser, cli.folder / "answers.csv")
    browser.reload()
    other = browser.context.new_page()
    other.goto(browser.url)
    marked.append(mark(other, 5, "yes"))
    browser.get_by_text("1 yes, 5 no").wait_for()
    download(browser, cli.folder / "answers.csv")
    saved = [(row["order"], row["answer"]) for row in answers_in(cli.folder / "answers.csv")]
    assert saved == [(f"A{at:04}", answer) for at, answer in zip(marked, ["no"] * 5 + ["yes"], strict=True)]
    browser.once("dialog", lambda dialog: dialog.accept())
    browser.click("#clear-marks")
    browser.reload()
    assert browser.inner_text("#mark-count") == "0 yes, 0 no"


def test_a_browser_without_storage_says_so_and_still_downloads(cli, orders, browser):
    browser.add_init_script("Storage.prototype.setItem = () => { throw new Error('full'); }")
    cli("run", cli.write("data.csv", orders), "--report", "page.html")
    browser.goto((cli.folder / "page.html").as_uri())
    mark(browser, 0, "yes")
    mark(browser, 1, "no")
    assert browser.is_visible("#marks-not-kept")
    download(browser, cli.folder / "answers.csv")
    assert [row["answer"] for row in answers_in(cli.folder / "answers.csv")] == ["yes", "no"]


def test_earlier_answers_can_be_changed_and_keep_their_remarks(cli, orders, browser):
    lines = [
        "order;answer;remark",
        "A0017;no;-x",
        "A0003;1;",
        "A0004;yes;",
        "A0004;no;",
        "gone;yes;",
        "A0005;y;",
    ]
    arguments = ("run", cli.write("data.csv", orders), "--answers", cli.write("a.csv", "\n".join(lines)))
    cli(*arguments, "--report", "page.html")
    browser.goto((cli.folder / "page.html").as_uri())
    assert "Priority is learned from the answers" in browser.inner_text("main")
    browser.select_option("#filter", "answered")
    assert sorted(browser.locator("tbody tr:visible td:first-child").all_inner_texts()) == ["19", "5", "7"]
    assert browser.inner_text("#row-19 [aria-pressed=true]") == "no"
    for line in (19, 5):  # the first is changed, and the second taken back
        browser.click(f"#row-{line} [value=yes]")
    download(browser, cli.folder / "a.csv")
    saved = [line.split(";")[:3] for line in (cli.folder / "a.csv").read_text(encoding="utf-8").splitlines()]
    assert saved[1:] == [["A0017", "yes", "'-x"], ["A0003", "", ""], *(line.split(";") for line in lines[3:])]

    cli.write("a.csv", "order,answer\nA0017,no\n")  # the file is newer than the marks, and wins
    cli(*arguments, "--report", "page.html")
    browser.reload()
    assert browser.inner_text("#row-19 [aria-pressed=true]") == "no"


def test_flagged_rows_are_listed_however_low_their_priority(cli, orders):
    many = {name: cells * 3 for name, cells in orders.items()} | {"order": [f"A{at}" for at in range(600)]}
    answers = cli.write("a.csv", {"order": ["A17", "A3", "A8", "A9"], "answer": ["no", "yes", "yes", "yes"]})
    arguments = ("run", cli.write("data.csv", many), "--answers", answers)
    rows = cli.rows(*arguments, "--report", "page.html")
    html = (cli.folder / "page.html").read_text(encoding="utf-8")
    flagged = [at for at, row in enumerate(rows) if row["outlier"] == "1" and not row["answer"]]
    by_priority = sorted(range(600), key=lambda at: -float(rows[at]["priority"]))
    assert set(flagged) - set(by_priority[:210])
    assert [at for at in flagged if f'id="row-{at + 2}"' not in html] == []


def test_answers_too_many_for_the_page_are_shown_but_locked(cli, orders, browser, monkeypatch):
    monkeypatch.setattr(answers_download, "_MOST_EARLIER_CELLS", 5)
    cli.write("a.csv", {"order": ["A0017"], "answer": ["yes"]})
    cli("run", cli.write("data.csv", orders), "--answers", "a.csv", "--report", "page.html")
    browser.goto((cli.folder / "page.html").as_uri())
    assert browser.is_disabled("#row-19 [value=yes][aria-pressed=true]")
    mark(browser, 0, "no")
    assert download(browser, cli.folder / "more.csv") == "more-a.csv"
    assert [row["answer"] for row in answers_in(cli.folder / "more.csv")] == ["no"]


def test_every_row_is_listed_when_every_row_has_an_answer(cli, orders):
    cli.write("a.csv", {"order": orders["order"], "answer": ["no"] * 200})
    cli("run", cli.write("data.csv", orders), "--answers", "a.csv", "--report", "page.html")
    assert (cli.folder / "page.html").read_text(encoding="utf-8").count('id="row-') == 200


def test_the_download_writes_cells_as_our_other_files_do(cli, orders, browser):
    cells = ["=1+1", " @a", "-1,5", "-$3", "+4 kg", "-", "-a", "-1+A1", "\tx", 'a"b', "a;b", "a\nb", "ü", ""]
    cli("run", cli.write("data.csv", orders), "--report", "page.html")
    browser.goto((cli.folder / "page.html").as_uri())
    with browser.expect_download() as started:
        browser.evaluate("cells => downloadCsv('a.csv', [cells])", cells)
    ours = AnswersFile("a.csv", [f"c{at}" for at in range(len(cells))]).line_bytes(cells)
    assert started.value.path().read_bytes() == ours
