"""How the kernels are compiled and cached."""

import hashlib
import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import event

Array = np.ndarray

# Numba watches only a function's own file and ignores NUMBA_BOUNDSCHECK, so it would serve stale code.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_BUILD = hashlib.sha256(_SOURCES + bytes([bool(numba.config.BOUNDSCHECK)])).hexdigest()[:10]

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_LOCK = threading.Lock()

# Three kinds of function that only kernels call. The first two cannot allocate, so they count no references.
inline = numba.njit(forceinline=True, no_cpython_wrapper=True, _nrt=False, **_OPTIONS)
step = numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)
allocating = numba.njit(no_cpython_wrapper=True, _nrt=True, **_OPTIONS)


def reads(dtype: str, ndim: int) -> Any:
    """The type of a C-ordered array that a kernel only reads."""
    return types.Array(getattr(types, dtype), ndim, "C", readonly=True)


def writes(dtype: str, ndim: int) -> Any:
    return types.Array(getattr(types, dtype), ndim, "C")


def _log_compiling() -> None:
    logging.getLogger("oedpm").warning(
        "oedpm is compiling its kernels for this machine; later runs skip this."
    )


class _FirstCompile(event.Listener):
    """Calls `announce` the first time that this process finds a kernel missing from the cache."""

    announced = False

    def __init__(self, announce: Callable[[], object]) -> None:
        self.announce = announce

    def on_start(self, _: object) -> None:
        if not _FirstCompile.announced:
            _FirstCompile.announced = True
            self.announce()

    def on_end(self, _: object) -> None:
        pass


class Kernel:
    """A function with one signature, loaded or compiled on first use, that runs without the GIL."""

    def __init__(self, function: Callable[..., Any], signature: tuple[Any, ...]) -> None:
        function.__qualname__ += f"_{_BUILD}"
        self.function = function
        self.signature = signature
        self.compiled: Any = None

    def build(self, *, cache: bool) -> Any:
        dispatcher = numba.njit(nogil=True, cache=cache, **_OPTIONS)(self.function)
        dispatcher.compile(self.signature)
        dispatcher.disable_compile()
        return dispatcher

    def load(self, on_compile: Callable[[], object] | None = None) -> None:
        with _LOCK, event.install_listener("numba:compile", _FirstCompile(on_compile or _log_compiling)):
            if self.compiled is None:
                # With no folder to write to, a full disk or a damaged cache, compile for this process alone.
                with suppress(Exception):
                    self.compiled = self.build(cache=True)
            if self.compiled is None:
                self.compiled = self.build(cache=False)

    def __call__(self, *arguments: Any) -> Any:
        if self.compiled is None:
            self.load()
        return self.compiled(*arguments)


KERNELS: list[Kernel] = []


def kernel(*signature: Any) -> Callable[[Callable[..., Any]], Kernel]:
    def register(function: Callable[..., Any]) -> Kernel:
        KERNELS.append(Kernel(function, signature))
        return KERNELS[-1]

    return register
