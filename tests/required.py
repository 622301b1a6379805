"""The option --require FIXTURE, which fails the run unless every test that uses the fixture ran.

A fixture skips its tests when what it needs is missing. Where that is known to be there, a skip is a fault.
"""

from collections import Counter

import pytest

outcomes = Counter()


def pytest_addoption(parser):
    parser.addoption(
        "--require",
        action="append",
        default=[],
        metavar="FIXTURE",
        help="Fail unless the tests that use this fixture ran.",
    )


def pytest_itemcollected(item):
    required = item.config.getoption("require")
    item.user_properties += [("requires", name) for name in required if name in item.fixturenames]


def pytest_runtest_logreport(report):
    if report.when == "call" or report.skipped:
        outcomes.update((name, report.outcome) for key, name in report.user_properties if key == "requires")


def pytest_sessionfinish(session):
    for name in session.config.getoption("require"):
        n_passed, n_skipped = outcomes[name, "passed"], outcomes[name, "skipped"]
        if (n_skipped or not n_passed) and not hasattr(session.config, "workerinput"):
            print(f"\nThe tests that use {name} must run, but {n_passed} passed and {n_skipped} skipped.")
            session.exitstatus = pytest.ExitCode.TESTS_FAILED
