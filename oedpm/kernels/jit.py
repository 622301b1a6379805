"""Decorators for kernels, which Python calls, and for the subroutines that kernels call."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import register_jitable

from oedpm.kernels.cache import BUILD_DIGEST, CAN_CACHE, cache_is_writable, read_cache
from oedpm.kernels.target import can_force_inlining

Array = np.ndarray

_LOCK = threading.RLock()
_announced = False


def njit(function: Callable[..., Any], **options: Any) -> Any:
    """Decorate a subroutine. It is compiled with the first kernel that calls it."""
    return register_jitable(error_model="numpy", **options)(function)


def njit_inline(function: Callable[..., Any]) -> Any:
    """Decorate a subroutine that is always inlined. Left to the compiler, a fit takes twice as long."""
    return njit(function, forceinline=True) if can_force_inlining() else njit(function)


def njit_reassociating(function: Callable[..., Any]) -> Any:
    """Decorate a subroutine whose sums the compiler may add up in any order."""
    return njit(function, fastmath={"reassoc"})


def reads(dtype: str, ndim: int) -> Any:
    """The type of a C-ordered array that a kernel only reads."""
    return types.Array(getattr(types, dtype), ndim, "C", readonly=True)


def writes(dtype: str, ndim: int) -> Any:
    """The type of a C-ordered array that a kernel may write to."""
    return types.Array(getattr(types, dtype), ndim, "C")


def announce_compiling(on_compile: Callable[[], object] | None = None) -> None:
    """Call `on_compile`, or log a warning, unless this process has announced compiling already."""
    global _announced
    if _announced:
        return
    _announced = True
    if on_compile:
        on_compile()
        return
    outlook = (
        "later runs skip this" if cache_is_writable() else "set NUMBA_CACHE_DIR to a folder to keep them in"
    )
    logging.getLogger("oedpm").warning("oedpm is compiling its kernels for this machine; %s.", outlook)


class Kernel:
    """A function with one signature, loaded or compiled on first use, that runs without the GIL."""

    def __init__(self, function: Callable[..., Any], signature: tuple[Any, ...]) -> None:
        function.__qualname__ += f"_{BUILD_DIGEST}"
        self.function = function
        self.signature = signature
        self.compiled: Any = None

    def build(self, *, cache: bool) -> Any:
        """A Numba dispatcher, compiled unless `cache` is set and the cache holds it."""
        return numba.njit([self.signature], cache=cache, nogil=True, error_model="numpy")(self.function)

    def _from_cache(self) -> Any:
        try:
            lazy = numba.njit(cache=True)(self.function)
        except RuntimeError:  # there is no folder for a cache
            return None
        with suppress(Exception):
            return read_cache(lazy, self.signature)
        with suppress(Exception):  # if Numba's private names have changed, this loads or compiles
            return self.build(cache=True)
        # A file was cut short, by a full disk perhaps. With no signature, this only empties the index.
        with suppress(Exception):
            lazy.recompile()
        return None

    def load_cached(self) -> bool:
        """Load the kernel if the cache holds it. Returns whether it is loaded."""
        with _LOCK:
            if self.compiled is None and CAN_CACHE:
                self.compiled = self._from_cache()
            return self.compiled is not None

    def load(self, on_compile: Callable[[], object] | None = None) -> None:
        """Load the kernel, or else announce that it must be compiled and compile it."""
        with _LOCK:
            if self.load_cached():
                return
            announce_compiling(on_compile)
            if cache_is_writable():
                with suppress(Exception):
                    self.compiled = self.build(cache=True)
            self.compiled = self.compiled or self.build(cache=False)

    def __call__(self, *arguments: Any) -> Any:
        if self.compiled is None:
            self.load()
        return self.compiled(*arguments)


def kernel(*signature: Any) -> Callable[[Callable[..., Any]], Kernel]:
    """Decorate a function that Python calls, with its arguments' types."""
    return partial(Kernel, signature=signature)
