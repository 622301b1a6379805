"""A SIMD vector type for Numba, with which the kernels are vectorised by hand.

A vector is `VECTOR_BYTES` of float32 or float64. It is a plain LLVM vector, which LLVM lowers to the
registers that the CPU has; no instruction set is named here. Every lane does the same IEEE arithmetic, with
no reordering and no scalar remainder loop. That is why a row scores the same wherever it sits in a batch.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from oedpm.kernels.target import has_avx512

# Four registers to a vector: four independent chains hide the latency of a multiply-add.
VECTOR_BYTES = 256 if has_avx512() else 128
TILE_ROWS = VECTOR_BYTES // 4
DOUBLE_LANES = VECTOR_BYTES // 8
REGISTER_LANES = TILE_ROWS // 4

_I32 = ir.IntType(32)
_MANTISSA_BITS = {32: 23, 64: 52}


class Vector(types.Type):
    """The Numba type of `count` lanes of one dtype."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.count = VECTOR_BYTES * 8 // dtype.bitwidth
        super().__init__(name=f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, vector.count))


def shuffle(builder: Any, value: Any, lanes: list[int], second: Any = None) -> Any:
    """Emit a vector of the given lanes of `value`. The numbers go on into `second`."""
    return builder.shuffle_vector(value, second or value, ir.Constant(ir.VectorType(_I32, len(lanes)), lanes))


def _broadcast(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, given, vector.dtype), _I32(0))
    return shuffle(builder, first, [0] * vector.count)


def _lanewise(function: Any, emit: Callable[..., Any], arity: int) -> Any:
    """Teach Numba `function` for vectors. A number among its arguments stands for every lane."""

    def result_type(*given: Any) -> Vector | None:
        vectors = {argument for argument in given if isinstance(argument, Vector)}
        return vectors.pop() if len(vectors) == 1 else None

    typers = {
        1: lambda a: result_type(a),
        2: lambda a, b: result_type(a, b),
        3: lambda a, b, c: result_type(a, b, c),
        4: lambda a, b, c, d: result_type(a, b, c, d),
    }
    type_callable(function)(lambda context: typers[arity])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_broadcast(context, builder, *pair, signature.return_type) for pair in pairs))

    for position in range(arity):
        lower_builtin(function, *[types.Number] * position, Vector, *[types.Any] * (arity - position - 1))(
            lower
        )
    return function


def _operation(emit: Callable[..., Any]) -> Any:
    """Decorate a function that emits LLVM code, to make it callable on vectors inside kernels."""
    return _lanewise(emit, emit, emit.__code__.co_argcount - 1)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _lanewise(getattr(operator, _prefix + _name), getattr(ir.IRBuilder, _instruction), 2)


def _width(vector: Any) -> int:
    return 32 if isinstance(vector.type.element, ir.FloatType) else 64


def _call_llvm(builder: Any, name: str, *values: Any) -> Any:
    kind = values[0].type
    full_name = f"llvm.{name}.v{kind.count}f{_width(values[0])}"
    function_type = ir.FunctionType(kind, [kind] * len(values))
    return builder.call(cgutils.get_or_insert_function(builder.module, function_type, full_name), values)


def _bits(builder: Any, vector: Any) -> Any:
    return builder.bitcast(vector, ir.VectorType(ir.IntType(_width(vector)), vector.type.count))


def _every_lane(like: Any, value: float) -> Any:
    return ir.Constant(like.type, [value] * like.type.count)


@_operation
def fma(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the CPU has it."""
    return _call_llvm(builder, "fmuladd", a, b, c)


@_operation
def sqrt(builder: Any, a: Any) -> Any:
    """The square root."""
    return _call_llvm(builder, "sqrt", a)


@_operation
def copysign(builder: Any, magnitude: Any, sign: Any) -> Any:
    """The size of `magnitude` with the sign of `sign`."""
    return _call_llvm(builder, "copysign", magnitude, sign)


@_operation
def maximum(builder: Any, a: Any, b: Any) -> Any:
    """The larger of a and b; b if either is NaN."""
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@_operation
def minimum(builder: Any, a: Any, b: Any) -> Any:
    """The smaller of a and b; b if either is NaN."""
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@_operation
def below(builder: Any, a: Any, b: Any) -> Any:
    """1 where a < b, else 0."""
    return builder.select(builder.fcmp_ordered("<", a, b), _every_lane(a, 1.0), _every_lane(a, 0.0))


@_operation
def pair_below(builder: Any, a: Any, a_next: Any, b: Any, b_next: Any) -> Any:
    """1 where (a, a_next) < (b, b_next), as Python compares tuples, else 0."""
    by_next = builder.and_(builder.fcmp_ordered("==", a, b), builder.fcmp_ordered("<", a_next, b_next))
    is_below = builder.or_(builder.fcmp_ordered("<", a, b), by_next)
    return builder.select(is_below, _every_lane(a, 1.0), _every_lane(a, 0.0))


@_operation
def where(builder: Any, condition: Any, a: Any, b: Any) -> Any:
    """a where the condition is above 0, else b."""
    return builder.select(builder.fcmp_ordered(">", condition, _every_lane(a, 0.0)), a, b)


@_operation
def raise_exponent(builder: Any, a: Any, carrier: Any) -> Any:
    """a * 2**n, where n is the integer in the lowest bits of `carrier`."""
    n = _bits(builder, carrier)
    shifted = builder.shl(n, _every_lane(n, _MANTISSA_BITS[_width(a)]))
    return builder.bitcast(builder.add(_bits(builder, a), shifted), a.type)


@_operation
def exponent(builder: Any, a: Any) -> Any:
    """floor(log2(a)), for positive a."""
    bits = _bits(builder, a)
    unbiased = builder.sub(bits, _bits(builder, _every_lane(a, 1.0)))
    return builder.sitofp(builder.ashr(unbiased, _every_lane(bits, _MANTISSA_BITS[_width(a)])), a.type)


@_operation
def mantissa(builder: Any, a: Any) -> Any:
    """a / 2**exponent(a), which lies in [1, 2)."""
    bits = _bits(builder, a)
    fraction = builder.and_(bits, _every_lane(bits, 2 ** _MANTISSA_BITS[_width(a)] - 1))
    return builder.bitcast(builder.or_(fraction, _bits(builder, _every_lane(a, 1.0))), a.type)


@intrinsic
def fill(_: Any, number: Any) -> Any:
    """A float32 vector with `number` in every lane."""
    vector = Vector(types.float32)
    return vector(number), lambda context, builder, _, values: _broadcast(
        context, builder, values[0], number, vector
    )


@intrinsic
def any_above(_: Any, vector: Any, limit: Any) -> Any:
    """Whether any lane of `vector` is above the same lane of `limit`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        above = builder.fcmp_ordered(">", *values)
        mask = builder.bitcast(above, ir.IntType(vector.count))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(vector, vector), lower


def split(builder: Any, value: Any, n_parts: int) -> list[Any]:
    """Emit the equal parts of a vector."""
    size = value.type.count // n_parts
    return [shuffle(builder, value, list(range(part * size, (part + 1) * size))) for part in range(n_parts)]


def fold(builder: Any, value: Any, n_lanes: int) -> Any:
    """Emit additions of halves until `n_lanes` are left."""
    while value.type.count > n_lanes:
        value = builder.fadd(*split(builder, value, 2))
    return value


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes, added pairwise."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(fold(builder, values[0], 1), _I32(0))

    return vector.dtype(vector), lower
