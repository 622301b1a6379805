import csv
import shlex

import numpy as np
import pandas as pd
import pytest

from oedpm.io.read.options import ReadOptions
from oedpm_cli.errors import as_flag
from oedpm_cli.reports.check import listing
from oedpm_cli.reports.check.next_step import NextStep
from tests.checks.tables import sound_orders
from tests.fixing.support import read_text, save

MARKUP = "</script><img src=x onerror=alert(1)>"


def open_page(cli, browser, frame, *options):
    cli("check", save(frame), "--report", "page.html", *options)
    browser.goto((cli.folder / "page.html").as_uri())


def finding(browser, line):
    place = browser.locator(f"td:first-child:text-is('{line}')")
    return browser.locator("#findings tbody tr").filter(has=place)


def lines(browser):
    cells = browser.locator("#findings tbody tr:visible > :first-child").all_inner_texts()
    return [int(text.split()[0]) for text in cells]


def apply_download(cli, browser):
    """Download the decisions, run the page's command, and read what it wrote."""
    with browser.expect_download() as download:
        browser.locator("#download").click()
    download.value.save_as(cli.folder / download.value.suggested_filename)
    result = cli(*shlex.split(browser.locator("#command").inner_text())[1:])
    assert "not applied" not in result.stderr
    return read_text("data-fixed.csv")


def type_value(browser, text):
    browser.locator("#new-value").fill(text)
    browser.keyboard.press("Enter")
    browser.locator("#findings ins").get_by_text(text or "(empty)", exact=True).first.wait_for()


@pytest.fixture
def dirty():
    frame = sound_orders()
    frame.loc[[10, 20, 30], "channel"] = ["Onlnie", "Countre", "Telephnoe"]
    frame.loc[[50, 60], "height"] = "tall"
    frame.loc[40, "country"] = "Italy"
    return frame


def test_decisions_by_mouse_survive_a_reload_and_the_command_applies_them(cli, browser, dirty):
    open_page(cli, browser, dirty)
    finding(browser, 22).get_by_role("button", name="keep").click()
    browser.locator("#groups tr", has_text="spelling").get_by_role("button", name="fix").click()
    finding(browser, 42).get_by_role("button", name="edit").click()
    type_value(browser, 'Fränce, "007"')
    finding(browser, 52).get_by_role("button", name="drop").click()
    finding(browser, 62).get_by_role("button", name="edit").click()
    type_value(browser, "")
    browser.reload()
    assert browser.locator("#decision-count").inner_text() == "4 to fix, 1 to keep, 1 to drop, 0 undecided"
    dirty.loc[[10, 30], "channel"] = ["Online", "Telephone"]
    dirty.loc[40, "country"], dirty.loc[60, "height"] = 'Fränce, "007"', ""
    assert apply_download(cli, browser).equals(dirty.drop(50).reset_index(drop=True))


def test_the_keyboard_decides_one_finding_or_its_group_and_undoes(cli, browser, dirty):
    open_page(cli, browser, dirty)
    counts = browser.locator("#decision-count")
    browser.locator("#filter-column").select_option(label="channel")
    browser.locator("h1").click()
    first, *others = lines(browser)
    for key in ("ArrowDown", "k", "Shift+D"):
        browser.keyboard.press(key)
    assert counts.inner_text() == "0 to fix, 1 to keep, 2 to drop, 3 undecided"
    for key in ("u", "Shift+F"):
        browser.keyboard.press(key)
    browser.get_by_role("button", name="Show all").click()
    finding(browser, 52).click(position={"x": 5, "y": 5})
    browser.keyboard.press("f")
    assert "no suggestion" in browser.locator("#status").inner_text()
    browser.keyboard.press("Shift+E")
    type_value(browser, "170")
    fixed = apply_download(cli, browser)
    assert fixed.height[[50, 60]].tolist() == ["170", "170"]
    assert (np.flatnonzero(fixed.channel != dirty.channel) + 2).tolist() == sorted(others)


def test_both_cells_of_a_swap_get_one_decision(cli, browser):
    sound, frame = sound_orders(), sound_orders()
    frame.loc[70, ["price", "postage"]] = sound.loc[70, ["postage", "price"]].tolist()
    open_page(cli, browser, frame)
    assert lines(browser).count(72) == 2
    finding(browser, 72).first.get_by_role("button", name="fix").click()
    assert apply_download(cli, browser).loc[70].equals(sound.loc[70])


def test_filters_and_sorting_say_what_they_hide_and_can_be_undone(cli, browser, dirty):
    dirty.loc[[70, 80, 90], "postage"] = ["900.5", "1000.25", "95.5"]
    open_page(cli, browser, dirty, "--skip", "arithmetic")
    first = lines(browser)
    browser.locator("#groups tr", has_text="spelling").get_by_text("channel").click()
    assert sorted(lines(browser)) == [12, 22, 32]
    assert browser.locator("#shown-count").inner_text() == f"3 of {len(first)} findings shown"
    browser.get_by_role("button", name="Show all").click()
    browser.locator("#filter-level").select_option(label="error")
    assert set(browser.locator("#findings tr:visible .level").all_inner_texts()) == {"error"}
    browser.get_by_role("button", name="Show all").click()
    browser.locator("#filter-kind").select_option(label="number")
    browser.get_by_role("button", name="Value", exact=True).click()
    assert lines(browser) == [92, 72, 82]
    browser.get_by_role("button", name="Show all").click()
    browser.get_by_role("button", name="Restore the first order").click()
    assert lines(browser) == first


def test_on_a_wide_table_the_cell_its_suggestion_and_its_evidence_are_on_screen(cli, browser, dirty):
    rng = np.random.default_rng(0)
    notes = pd.DataFrame({f"remark {at}": rng.choice(["long " * 9, "b"], len(dirty)) for at in range(60)})
    open_page(cli, browser, pd.concat([dirty[["city"]], notes, dirty.drop(columns="city")], axis=1))
    row = finding(browser, 42)
    shown = [row.locator(part).inner_text() for part in ("mark", "ins", ".cells span")]
    assert shown == ["Italy", "France", "city Paris"]
    row.get_by_role("button", name="whole row").click()
    assert row.locator(".whole-row span").count() == 60 + dirty.shape[1]
    assert browser.evaluate("document.documentElement.scrollWidth") <= 1300


def test_a_page_that_lists_only_some_findings_says_so(cli, browser, dirty, monkeypatch):
    monkeypatch.setattr(listing, "MOST_FINDINGS", 4)
    open_page(cli, browser, dirty)
    assert len(lines(browser)) == 4 and 42 in lines(browser)
    assert "lists 4 of the 6 findings" in browser.locator("p.warning:visible").inner_text()
    assert "listed" in browser.locator("#groups tr", has_text="spelling").inner_text()


def test_the_download_carries_on_what_was_kept_before(cli, browser, dirty):
    open_page(cli, browser, dirty)
    finding(browser, 42).get_by_role("button", name="keep").click()
    apply_download(cli, browser)
    (cli.folder / "data-decisions.csv").rename("earlier.csv")
    open_page(cli, browser, dirty, "--decisions", "earlier.csv")
    finding(browser, 52).get_by_role("button", name="keep").click()
    apply_download(cli, browser)
    assert cli.json("check", "data.csv", "--decisions", "data-decisions.csv")["n_kept"] == 2


def test_the_users_text_stays_text(cli, browser):
    frame = sound_orders().rename(columns={"height": MARKUP})
    frame.loc[[10, 20], MARKUP] = [MARKUP, "=1+cmd"]
    open_page(cli, browser, frame)
    finding(browser, 12).get_by_role("button", name="whole row").click()
    finding(browser, 12).get_by_role("button", name="edit").click()
    type_value(browser, MARKUP + "2")
    assert sorted(browser.locator("mark").all_inner_texts()) == [MARKUP, "=1+cmd"]
    assert browser.locator("img").count() == 0
    assert apply_download(cli, browser)[MARKUP][10] == MARKUP + "2"
    with (cli.folder / "data-decisions.csv").open(encoding="utf-8", newline="") as file:
        assert "'=1+cmd" in [line["value"] for line in csv.DictReader(file)]


def test_a_finding_about_a_whole_column_can_only_be_kept(cli, browser):
    reference = ("--reference", save(sound_orders(), "april.csv"))
    open_page(cli, browser, sound_orders().drop(columns="height"), *reference)
    assert browser.locator("#findings .decide button:enabled").all_inner_texts() == ["keep"]
    browser.locator("#findings").get_by_role("button", name="keep").click()
    apply_download(cli, browser)
    cli("check", "data.csv", *reference, "--decisions", "data-decisions.csv", "--strict")


def test_the_command_reads_the_data_as_the_check_did():
    reading = ReadOptions(delimiter="\t", decimal=",", header_row=3, parameter=as_flag)
    assert NextStep("may.txt.gz", reading).command == (
        "oedpm fix may.txt.gz --decisions may-decisions.csv -o may-fixed.txt.gz --delimiter tab "
        "--decimal comma --header-row 3"
    )
    assert "secret" not in NextStep("postgresql://me:secret@localhost/shop", ReadOptions()).command
