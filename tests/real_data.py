"""Data that is not in the repository. Tests skip without it."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def odds_dir():
    folder = os.environ.get("OEDPM_DATA_DIR")
    if not folder or not (Path(folder) / "musk.mat").is_file():
        pytest.skip("needs the ODDS files: set OEDPM_DATA_DIR to their folder")
    return Path(folder)


@pytest.fixture(scope="session")
def shared_dir():
    folder = os.environ.get("OEDPM_SHARED_DIR")
    if not folder or not (Path(folder) / "cells" / "tables").is_dir():
        pytest.skip("needs real tables: set OEDPM_SHARED_DIR to the folder that holds cells/tables")
    return Path(folder)
