"""The commands and the Python in the manual and the docstrings print what they show, and links resolve."""

import doctest
import math
import re
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import pytest
from click.testing import CliRunner

from oedpm_cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("*s/README.md"))]
WITH_EXAMPLES = [
    "README.md",
    *(
        f"docs/{page}.md"
        for page in (
            "tutorial",
            "python",
            "pipelines",
            "check",
            "series",
            "fix",
            "rules",
            "reference",
            "review",
        )
    ),
]
PROMPT = re.compile(r"^ *>>> ", re.M)
MODULES_WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.glob("oedpm*/**/*.py"))
    if PROMPT.search(path.read_text(encoding="utf-8"))
]
NUMBER = re.compile(r"(?<![\w.])\d+\.\d+")


def agree(printed, given):
    """Word for word, with ... for any text. Processors round differently, so decimals may be 3 % off."""
    parts = [NUMBER.split(" ".join(part.split())) for part in printed.split("...")]
    pattern = ".*?".join(r"(\d+\.\d+)".join(map(re.escape, part)) for part in parts)
    found = re.fullmatch(pattern, " ".join(given.split()))
    return bool(found) and all(
        math.isclose(float(a), float(b), rel_tol=0.03, abs_tol=2 * 10 ** -len(a.partition(".")[2]))
        for a, b in zip(NUMBER.findall(printed.replace("...", " ")), found.groups(), strict=True)
    )


class Checker(doctest.OutputChecker):
    def check_output(self, want, got, _):
        return agree(want, got)


def output_of(command):
    words = shlex.split(command, comments=True)
    if words[0] == "cat":
        return Path(words[1]).read_text(encoding="utf-8")
    result = CliRunner().invoke(main, words[1:], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return re.sub(r"First run: .*\n", "", result.output)


def test_the_comparison_notices_a_changed_word_or_range():
    assert agree("a 1.00 ... (3.6 to 9)", "a  1.01 and more (3.6 to 9)")
    assert not agree("(3.6 to 9)", "(4.1 to 9)") and not agree("(3.6 to 9)", "(3.6 to 8)")


@pytest.fixture
def beside_the_samples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "datasets", tmp_path / "datasets", ignore=shutil.ignore_patterns("*.mat", "*.npz"))
    monkeypatch.chdir(tmp_path)


@pytest.mark.filterwarnings("ignore::oedpm.errors.TableWarning")
@pytest.mark.parametrize("name", MODULES_WITH_EXAMPLES)
def test_examples_print_what_the_docstring_shows(name, beside_the_samples):
    module, runner = import_module(name), doctest.DocTestRunner(Checker())
    for test in doctest.DocTestFinder().find(module):
        runner.run(test)
    n_examples = len(PROMPT.findall(Path(module.__file__).read_text(encoding="utf-8")))
    assert (runner.failures, runner.tries) == (0, n_examples)


@pytest.mark.filterwarnings("ignore::oedpm.errors.TableWarning")
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_examples_print_what_the_page_shows(name, beside_the_samples):
    blocks = re.findall(
        r"^```(console|pycon)\n(.*?)^```", (ROOT / name).read_text(encoding="utf-8"), re.M | re.S
    )
    assert blocks
    names = {}
    for kind, block in blocks:
        if kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, name, name, 0)
            assert not doctest.DocTestRunner(Checker()).run(test, clear_globs=False).failed
            names = test.globs
            continue
        for command, printed in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
            given = output_of(command)
            assert agree(printed, given), f"{command}\n{given}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], (
                target
            )
