"""How close the fit comes to the core's arithmetic peak, and whether the kernels are vectorised."""

import re
from collections import Counter
from collections.abc import Iterable

import numba
import numpy as np

from benchmarks.odds import load_odds
from benchmarks.timing import median_seconds, print_header, print_row
from oedpm.ensemble.members import Recipe, fit_member
from oedpm.ensemble.subspaces import draw_member
from oedpm.kernels import scoring
from oedpm.kernels.fit import variational
from oedpm.kernels.simd.vector import TILE_ROWS, fill, fma, total
from oedpm.scaling import ColumnMoments, standard_scaling


@numba.njit
def _multiply_add(rounds: int, start: float) -> float:
    a, b, c = fill(start), fill(start + 1), fill(start + 2)
    for _ in range(rounds):
        a, b, c = fma(a, 0.5, 0.1), fma(b, 0.4, 0.1), fma(c, 0.3, 0.1)
    return total(a + b + c)


def _peak_nanoseconds() -> float:
    """For one float32 multiply-add, from a loop that does nothing else."""
    rounds = 20_000_000
    _multiply_add(1, 1.0)
    return median_seconds({"": lambda _: _multiply_add(rounds, 1.0)}, 5)[""] / (3 * TILE_ROWS * rounds) * 1e9


def _report_fit(name: str, X: np.ndarray, peak: float) -> None:
    rng = np.random.default_rng(0)
    Z = standard_scaling(ColumnMoments.of(X), True, np.zeros(X.shape[1], bool)).apply(X)
    draws = [draw_member(rng, len(Z), Z.shape[1], 30) for _ in range(100)]
    members = [fit_member(Z, draw, Recipe()) for draw in draws]
    seconds = median_seconds({"": lambda _: [fit_member(Z, draw, Recipe()) for draw in draws]}, 9)[""]
    nominal = sum(len(member.log_densities) * 30 * member.n_iter for member in members)
    live = [len(member.log_densities) * member.passes for member in members]
    # A dimension takes two multiplications for the distance and two for the moments; the softmax takes seven.
    multiplications = 4 * np.average([len(member.axes) for member in members], weights=live) + 7
    print_row(name, seconds / nominal * 1e9, seconds / sum(live) * 1e9, float(multiplications * peak))


def report(datasets: Iterable[str]) -> None:
    peak = _peak_nanoseconds()
    columns = ["Over all 30 components", "Over live components", f"At {2 / peak:.0f} GFLOP/s"]
    print_header("Against the arithmetic peak", ["Dataset", *columns])
    for name, (X, _) in load_odds(datasets).items():
        _report_fit(name, X, peak)

    print_header("Multiply-adds in the assembly", ["Kernel", "512-bit", "256-bit", "128-bit", "Scalar"])
    for name, kernel in (("fit", variational.infer), ("scoring", scoring._score_tiles)):
        (assembly,) = kernel.build(cache=False).inspect_asm().values()
        found = re.findall(r"vfn?m(?:add|sub)\d+([ps])s\s.*%([xyz])mm\d+.*$", assembly, re.MULTILINE)
        counts = Counter("".join(kind) for kind in found)
        print_row(name, *(counts[kind] for kind in ("pz", "py", "px", "sx")))
