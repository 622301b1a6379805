"""Elementary and special functions on vectors. The C library's versions take one number at a time."""

import math
from typing import Any

from oedpm.kernels.jit import njit, njit_inline
from oedpm.kernels.simd.vector import (
    copysign,
    exponent,
    fma,
    mantissa,
    minimum,
    raise_exponent,
    sqrt,
)

LN2 = math.log(2)
SQRT2 = math.sqrt(2)
HALF_LOG_2PI = math.log(2 * math.pi) / 2

# Adding this to a float32 pushes its fraction out, and leaves the nearest integer in the lowest bits.
_ROUNDER = 1.5 * 2**23


@njit_inline
def exp2(x: Any) -> Any:
    """2**x for float32 x in [-125, 0], by a minimax polynomial with a relative error of 1e-7."""
    carrier = x + _ROUNDER
    f = x - (carrier - _ROUNDER)
    series = fma(fma(fma(f, 0.00132647273, 0.00967151305), f, 0.0555073375), f, 0.240222421)
    return raise_exponent(fma(fma(series, f, 0.693146978), f, 1.0), carrier)


@njit_inline
def log(x: Any) -> Any:
    """The natural logarithm of positive x: 2 atanh((m - 1) / (m + 1)), with m scaled to be near 1."""
    scaled = x * SQRT2
    m = mantissa(scaled)
    s = (m - SQRT2) / (m + SQRT2)
    q = s * s
    series = fma(fma(fma(fma(fma(fma(q, 2 / 13, 2 / 11), q, 2 / 9), q, 2 / 7), q, 2 / 5), q, 2 / 3), q, 2.0)
    return fma(exponent(scaled), LN2, series * s)


@njit_inline
def asinh(x: Any) -> Any:
    """The inverse hyperbolic sine, which stops growing at |x| = 1e18."""
    size = minimum(copysign(x, 1.0), 1e18)  # so that its square fits a float32
    return copysign(log(size + sqrt(fma(size, size, 1.0))), x)


@njit
def gamma_functions(x: Any) -> tuple[Any, Any]:
    """log Gamma and digamma of positive float64 x, to about 1e-8."""
    # Stirling's series needs a large argument, so go up by 4: Gamma(x + 4) = product * Gamma(x).
    outer = x * (x + 3.0)
    product = outer * (outer + 2.0)
    slope = fma(x, 4.0, 6.0) * (outer + 1.0)
    y = x + 4.0
    log_y = log(y)
    r = 1.0 / y
    q = r * r
    series = r * fma(fma(fma(q, -1 / 1680, 1 / 1260), q, -1 / 360), q, 1 / 12)
    log_gamma = (y - 0.5) * log_y - y + HALF_LOG_2PI + series - log(product)
    series = q * fma(fma(fma(q, -1 / 240, 1 / 252), q, -1 / 120), q, 1 / 12)
    return log_gamma, log_y - 0.5 * r - series - slope / product
