"""Numba's cache of compiled kernels: its key, whether it can be written, and a fast way to read it."""

import hashlib
import tempfile
from pathlib import Path
from typing import Any

import numba

from oedpm.kernels.target import checks_bounds, has_avx512

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
# Without the sources, as in a zipped package, an outdated cache could not be told from a fresh one.
CAN_CACHE = bool(_SOURCES)
# Numba watches only a function's own file and ignores NUMBA_BOUNDSCHECK, so it would serve stale code.
# A kernel's name in the cache therefore includes this digest of all that its machine code depends on.
BUILD_DIGEST = hashlib.sha256(_SOURCES + bytes([checks_bounds(), has_avx512()])).hexdigest()[:10]
# More than all the kernels take in the cache.
_CACHE_BYTES = 2**22


def cache_is_writable() -> bool:
    """Whether compiled kernels can be kept for later processes: there is a folder, and room in it."""
    try:
        dispatcher = numba.njit(cache=True)(cache_is_writable)  # Numba refuses if it finds no folder
        folder = getattr(getattr(dispatcher, "stats", None), "cache_path", None)
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(bytes(_CACHE_BYTES))
    except (RuntimeError, OSError):
        return False
    return CAN_CACHE


def read_cache(dispatcher: Any, signature: tuple[Any, ...]) -> Any:
    """The dispatcher with its cached code loaded, or None if the cache has none.

    Numba's public way first imports its whole compiler, which would add two fifths to a small run. This
    uses private names instead, so the caller falls back on the public way if it raises.
    """
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.runtime import rtsys

    with global_compiler_lock:
        rtsys.initialize(dispatcher.targetctx)
        found = dispatcher._cache._load_overload(signature, dispatcher.targetctx)
    if found is None:
        return None
    dispatcher.add_overload(found)
    dispatcher.disable_compile()
    return dispatcher
