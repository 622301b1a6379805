"""The manual lists what the checks have, and its recipe for a new one works."""

import re
import subprocess
import sys
from pathlib import Path

from oedpm import check
from oedpm.checks.kinds import KINDS
from tests.checks.tables import sound_orders

ROOT = Path(__file__).parents[2]
USE = """
import pandas as pd
from oedpm import check, learn_rules
from oedpm.checks.rules.registry import LEARNERS

LEARNERS.insert(0, (learn, ("pattern",)))
numbers = (f"978{number:010}" for number in range(10**6, 10**6 + 1000))
books = pd.DataFrame({"isbn": list(filter(_is_isbn, numbers))})
learn_rules(books).save(sys.argv[1])
books.loc[7, "isbn"] = "9780306406158"
print(check(books).message.item(), check(books, rules=sys.argv[1]).message.item(), sep="\\n")
"""


def first_cells(heading):
    """The names in the first column of the table under a heading."""
    section = (ROOT / "docs/check.md").read_text(encoding="utf-8").split(f"## {heading}\n")[1].split("## ")[0]
    return re.findall(r"`(\w+)`", " ".join(re.findall(r"^\| (.*?) \|", section, re.M)))


def test_the_page_lists_every_kind_and_every_column_of_the_findings():
    assert first_cells("Kinds") == list(KINDS)
    assert first_cells("The findings") == list(check(sound_orders(20)))


def test_the_recipe_gives_a_check_that_is_learned_saved_and_applied(tmp_path):
    page = (ROOT / "docs/contributing.md").read_text(encoding="utf-8")
    recipe = re.search(r"^```python\n(.*?)^```", page, re.M | re.S)[1]
    # In a process of its own, since every subclass of Rule becomes a type in the rules file.
    command = [sys.executable, "-c", f"import sys\n{recipe}{USE}", tmp_path / "books.toml"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert done.stdout.splitlines() == [
        '"9780306406158" is no ISBN, but isbn holds ISBNs in 99 of the 100 filled rows',
        '"9780306406158" is no ISBN, but the rule is that isbn holds ISBNs',
    ], done.stderr
