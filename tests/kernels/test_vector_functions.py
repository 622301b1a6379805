import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from oedpm.kernels.simd import functions
from oedpm.kernels.simd.memory import load, store
from oedpm.kernels.simd.vector import DOUBLE_LANES, TILE_ROWS


def over_array(function, x):
    lanes = TILE_ROWS if x.dtype == np.float32 else DOUBLE_LANES

    @numba.njit
    def run(x, out):
        for start in range(0, len(x), lanes):
            store(out, start, function(load(x, start)))
        return out

    return run(x, np.empty_like(x))


def test_exp2():
    x = np.linspace(-50, 0, 4096, dtype=np.float32)
    assert_allclose(over_array(functions.exp2, x), np.exp2(x.astype(float)), rtol=3e-7)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float32, 3e-7), (np.float64, 1e-12)])
def test_log(dtype, tolerance):
    x = np.geomspace(1e-30, 1e30, 4096).astype(dtype)
    assert_allclose(over_array(functions.log, x), np.log(x.astype(float)), rtol=tolerance, atol=tolerance)


def test_asinh():
    x = np.sinh(np.linspace(-40, 40, 4096)).astype(np.float32)
    assert_allclose(over_array(functions.asinh, x), np.arcsinh(x.astype(float)), rtol=3e-7, atol=3e-7)


def test_gamma_functions():
    x = np.geomspace(0.5, 2000, 4096)
    log_gamma = numba.njit(lambda v: functions.gamma_functions(v)[0])
    digamma = numba.njit(lambda v: functions.gamma_functions(v)[1])
    assert_allclose(over_array(log_gamma, x), special.gammaln(x), atol=1e-8)
    assert_allclose(over_array(digamma, x), special.digamma(x), atol=1e-8)


def test_bounds_checking_covers_the_far_end_of_a_vector():
    copy = numba.njit(boundscheck=True)(lambda x, start: store(x, 0, load(x, start)))
    x = np.arange(TILE_ROWS + 1, dtype=np.float32)
    copy(x, 1)
    assert x[0] == 1
    with pytest.raises(IndexError):
        copy(x, 2)
