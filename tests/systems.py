"""Marks for tests that cannot work on every system."""

import ctypes
import sys

import pytest

ON_WINDOWS = sys.platform == "win32"
UNDER_WINE = ON_WINDOWS and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")

needs_signals = pytest.mark.skipif(ON_WINDOWS, reason="needs POSIX signals")
needs_file_locks = pytest.mark.skipif(ON_WINDOWS, reason="needs flock")
needs_size_limit = pytest.mark.skipif(ON_WINDOWS, reason="needs a limit on the size of files")
