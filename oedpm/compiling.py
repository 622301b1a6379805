"""Load the compiled kernels ahead of their first use."""

from collections.abc import Callable

from oedpm.kernels import columns, fitting, scoring  # noqa: F401 - importing registers the kernels
from oedpm.kernels.jit import KERNELS


def warm_up(on_compile: Callable[[], object] | None = None) -> None:
    """Load every kernel. If the cache lacks one, `on_compile` is called once before compiling starts."""
    for kernel in KERNELS:
        kernel.load(on_compile)
