"""Transpose square blocks of REGISTER_LANES rows within the processor's registers."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from oedpm.kernels.simd.memory import Addresses
from oedpm.kernels.simd.vector import REGISTER_LANES, TILE_ROWS, shuffle

_INDEX = cgutils.intp_t
_SIDE = REGISTER_LANES


def _at_most(builder: Any, value: Any, limit: Any) -> Any:
    return builder.select(builder.icmp_signed("<", value, limit), value, limit)


def _transposed(builder: Any, lines: list[Any]) -> list[Any]:
    """Emit the transpose of a square, by interleaving its two halves log2(side) times."""
    interleaved = [position // 2 + position % 2 * _SIDE for position in range(2 * _SIDE)]
    for _ in range(_SIDE.bit_length() - 1):
        pairs = zip(lines[: _SIDE // 2], lines[_SIDE // 2 :], strict=True)
        lines = [shuffle(builder, a, interleaved[at : at + _SIDE], b) for a, b in pairs for at in (0, _SIDE)]
    return lines


def _totals(builder: Any, lines: list[Any]) -> Any:
    """A vector of the lines' totals, each added pairwise as `oedpm.kernels.simd.vector.total` adds."""
    while len(lines) > 1:
        half = len(lines) // 2  # of the lanes that each unfinished total has
        lower = [lane for lane in range(2 * _SIDE) if not lane & half]
        upper = [lane + half for lane in lower]
        pairs = zip(lines[::2], lines[1::2], strict=True)
        lines = [builder.fadd(shuffle(builder, a, lower, b), shuffle(builder, a, upper, b)) for a, b in pairs]
    return lines[0]


@intrinsic
def transpose_rows(_: Any, Z: Any, rows: Any, tile: Any, start: Any, lane: Any) -> Any:
    """Copy Z[rows[start + i]] to tile[:, lane + i], for i < REGISTER_LANES. Z has at least as many columns.

    Past the end of `rows`, its last row is repeated.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        source, listed, target = (Addresses(context, builder, signature.args[i], values[i]) for i in range(3))
        target.shape[1] = _INDEX(TILE_ROWS)  # a constant stride spares multiplications
        last = builder.sub(listed.shape[0], _INDEX(1))
        positions = [_at_most(builder, builder.add(values[3], _INDEX(i)), last) for i in range(_SIDE)]
        chosen = [builder.load(listed.scalar([position])) for position in positions]
        last_square = builder.sub(source.shape[1], _INDEX(_SIDE))  # it may overlap the one before
        with cgutils.for_range_slice(builder, _INDEX(0), source.shape[1], _INDEX(_SIDE)) as (column, _):
            column = _at_most(builder, column, last_square)
            lines = [builder.load(source.vector([row, column], _SIDE), align=4) for row in chosen]
            for j, line in enumerate(_transposed(builder, lines)):
                builder.store(
                    line, target.vector([builder.add(column, _INDEX(j)), values[4]], _SIDE), align=4
                )

    return types.none(Z, rows, tile, types.intp, types.intp), lower


@intrinsic
def total_running_sums(_: Any, moments: Any, lines: Any, sums: Any, first: Any) -> Any:
    """Total moments[lines[k]] into sums[:, k], for REGISTER_LANES values of k from `first` on."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        source, listed, target = (Addresses(context, builder, signature.args[i], values[i]) for i in range(3))
        chosen = [builder.load(listed.scalar([builder.add(values[3], _INDEX(i))])) for i in range(_SIDE)]
        with cgutils.for_range(builder, target.shape[0]) as loop:
            running = [builder.load(source.vector([line, loop.index], _SIDE), align=4) for line in chosen]
            totals = builder.fpext(_totals(builder, running), ir.VectorType(target.lane_type, _SIDE))
            builder.store(totals, target.vector([loop.index, values[3]], _SIDE), align=4)

    return types.none(moments, lines, sums, types.intp), lower
