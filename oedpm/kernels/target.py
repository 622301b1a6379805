"""Numba's settings and the processor's features, on which the machine code depends."""

import os
from typing import Any

import numba
from llvmlite import binding as llvm


def setting(name: str) -> Any:
    """One of Numba's settings, or else the text of its environment variable, or None."""
    return getattr(getattr(numba, "config", None), name, os.environ.get(f"NUMBA_{name}"))


def checks_bounds() -> bool:
    """Whether NUMBA_BOUNDSCHECK is in force."""
    return setting("BOUNDSCHECK") not in (None, 0, "0")


def can_force_inlining() -> bool:
    """Whether Numba has the option `forceinline`. It would refuse an unknown one only while compiling."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, "forceinline")


def has_avx512() -> bool:
    """Whether the processor that Numba compiles for has 512-bit vectors."""
    if (features := setting("CPU_FEATURES")) is not None:
        return "+avx512f" in features
    try:
        return setting("ENABLE_AVX") not in (0, "0") and "+avx512f" in llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM does not know this processor
        return False
