"""Moving vectors to and from C-ordered arrays.

An index may leave out the last axis if one vector fills it.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from oedpm.kernels.vector import REGISTER_LANES, Vector, fma, fold, split, sum_lanes


def _address(context: Any, builder: Any, signature: Any, values: Any, n_lanes: int) -> Any:
    """A pointer to the lanes at array[index]. Under NUMBA_BOUNDSCHECK, both ends are checked."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    if isinstance(index_type, types.BaseTuple):
        given = zip(cgutils.unpack_tuple(builder, values[1]), index_type, strict=True)
    else:
        given = zip([values[1]], [index_type], strict=True)
    first = [context.cast(builder, value, kind, types.intp) for value, kind in given]
    shape = cgutils.unpack_tuple(builder, array.shape)
    if len(first) < array_type.ndim:
        first.append(cgutils.intp_t(0))
        if not context.enable_boundscheck:
            shape[-1] = cgutils.intp_t(n_lanes)  # a constant stride spares the inner loops a multiplication
    last = [*first[:-1], builder.add(first[-1], cgutils.intp_t(n_lanes - 1))]
    for index in (last, first):
        pointer = cgutils.get_item_pointer2(
            context, builder, array.data, shape, None, "C", index, boundscheck=context.enable_boundscheck
        )
    lanes = ir.VectorType(context.get_value_type(array_type.dtype), n_lanes)
    return builder.bitcast(pointer, lanes.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    vector = Vector(array.dtype)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values, vector.count), align=4)

    return vector(array, index), lower


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    vector = Vector(array.dtype)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values, vector.count), align=4)

    return types.none(array, index, vector), lower


# A running sum is REGISTER_LANES partial sums in a float32 array: stores cost more than additions do.


@intrinsic
def accumulate(_: Any, sums: Any, index: Any, vector: Any) -> Any:
    """Add the lanes of `vector` to the running sum at sums[index]."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature, values, REGISTER_LANES)
        folded = fold(builder, values[2], REGISTER_LANES)
        builder.store(builder.fadd(builder.load(address, align=4), folded), address, align=4)

    return types.none(sums, index, vector), lower


@intrinsic
def accumulate_product(_: Any, sums: Any, index: Any, a: Any, b: Any) -> Any:
    """Add the lanes of a * b to the running sum at sums[index]."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature, values, REGISTER_LANES)
        running = builder.load(address, align=4)
        for factors in zip(split(builder, values[2], 4), split(builder, values[3], 4), strict=True):
            running = fma(builder, *factors, running)
        builder.store(running, address, align=4)

    return types.none(sums, index, a, b), lower


@intrinsic
def drain(_: Any, sums: Any, index: Any) -> Any:
    """The running sum at sums[index], which starts again from 0."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values, REGISTER_LANES)
        partial = builder.load(address, align=4)
        builder.store(ir.Constant(partial.type, None), address, align=4)
        return sum_lanes(builder, partial)

    return types.float32(sums, index), lower
