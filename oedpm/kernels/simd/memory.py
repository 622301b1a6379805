"""Load and store vectors in C-ordered arrays.

An index may leave out the last axis if one vector fills it. Indices are never negative.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from oedpm.kernels.simd.vector import REGISTER_LANES, Vector, fma, fold, split

_INDEX = cgutils.intp_t


class Addresses:
    """Emits pointers into one array. Under NUMBA_BOUNDSCHECK, both ends of a vector are checked."""

    def __init__(self, context: Any, builder: Any, array_type: Any, value: Any) -> None:
        array = context.make_array(array_type)(context, builder, value)
        self.context, self.builder = context, builder
        self.data, self.shape = array.data, cgutils.unpack_tuple(builder, array.shape)
        self.lane_type = context.get_value_type(array_type.dtype)

    def _item(self, shape: list[Any], index: list[Any]) -> Any:
        check = self.context.enable_boundscheck
        return cgutils.get_item_pointer2(
            self.context, self.builder, self.data, shape, None, "C", index, boundscheck=check
        )

    def scalar(self, index: list[Any]) -> Any:
        """Emit a pointer to one item."""
        return self._item(self.shape, index)

    def vector(self, index: list[Any], n_lanes: int) -> Any:
        """Emit a pointer to `n_lanes` items."""
        shape = self.shape
        if len(index) < len(shape):
            index = [*index, _INDEX(0)]
            if not self.context.enable_boundscheck:
                shape = [*shape[:-1], _INDEX(n_lanes)]  # a constant stride spares a multiplication
        if self.context.enable_boundscheck:
            self._item(shape, [*index[:-1], self.builder.add(index[-1], _INDEX(n_lanes - 1))])
        vector_type = ir.VectorType(self.lane_type, n_lanes)
        return self.builder.bitcast(self._item(shape, index), vector_type.as_pointer())


def _address(context: Any, builder: Any, signature: Any, values: Any, n_lanes: int) -> Any:
    """Emit a pointer to the lanes at array[index], where those are an intrinsic's first arguments."""
    array_type, index_type = signature.args[:2]
    if isinstance(index_type, types.BaseTuple):
        given = zip(cgutils.unpack_tuple(builder, values[1]), index_type, strict=True)
    else:
        given = zip([values[1]], [index_type], strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in given]
    return Addresses(context, builder, array_type, values[0]).vector(index, n_lanes)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The vector that starts at array[index]."""
    vector = Vector(array.dtype)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values, vector.count), align=4)

    return vector(array, index), lower


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write `vector` from array[index] on. A float64 vector is rounded for a float32 array."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address, value = _address(context, builder, signature, values, vector.count), values[2]
        if vector.dtype != array.dtype:
            value = builder.fptrunc(value, ir.VectorType(context.get_value_type(array.dtype), vector.count))
        builder.store(value, address, align=4)

    return types.none(array, index, vector), lower


@intrinsic
def read_only(_: Any, array: Any) -> Any:
    """The same array, typed as `reads` types it, so that a function need not be compiled for both types."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        context.nrt.incref(builder, array, values[0])
        return values[0]

    return array.copy(readonly=True)(array), lower


# A running sum is REGISTER_LANES partial sums in a float32 array: stores cost more than additions do.


def _running_sums(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """Emit pointers to sums[source, at] and sums[target, at], from an intrinsic's first four arguments."""
    sums = Addresses(context, builder, signature.args[0], values[0])
    return [sums.vector([line, values[3]], REGISTER_LANES) for line in values[1:3]]


@intrinsic
def accumulate(_: Any, sums: Any, source: Any, target: Any, at: Any, vector: Any) -> Any:
    """Set the running sum sums[target, at] to sums[source, at] plus the lanes of `vector`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        before, after = _running_sums(context, builder, signature, values)
        folded = fold(builder, values[4], REGISTER_LANES)
        builder.store(builder.fadd(builder.load(before, align=4), folded), after, align=4)

    return types.none(sums, *[types.intp] * 3, vector), lower


@intrinsic
def accumulate_product(_: Any, sums: Any, source: Any, target: Any, at: Any, a: Any, b: Any) -> Any:
    """Set the running sum sums[target, at] to sums[source, at] plus the lanes of a * b."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        before, after = _running_sums(context, builder, signature, values)
        running = builder.load(before, align=4)
        for factors in zip(split(builder, values[4], 4), split(builder, values[5], 4), strict=True):
            running = fma(builder, *factors, running)
        builder.store(running, after, align=4)

    return types.none(sums, *[types.intp] * 3, a, b), lower
