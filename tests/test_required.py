import os
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = """
import pytest

@pytest.fixture
def present(): pass

@pytest.fixture
def absent(): pytest.skip("not here")

def test_one(present): pass
def test_two(absent): pass
"""


@pytest.mark.parametrize(("fixture", "status"), [("present", 0), ("absent", 1), ("unused", 1)])
def test_a_run_fails_unless_the_tests_of_a_required_fixture_ran(tmp_path, fixture, status):
    (tmp_path / "test_sample.py").write_text(TESTS, encoding="utf-8")
    environment = {"PYTHONPATH": str(Path(__file__).parents[1]), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, "-m", "pytest", "-p", "tests.required", "--require", fixture]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | environment, capture_output=True)
    assert (done.returncode, b"must run" in done.stdout) == (status, bool(status))
