"""Narrows Arrow's many types to the few that the rest of the library handles.

Those are booleans, integers, float32 and float64, decimal128 and decimal256, `string`, `binary`, date32,
timestamps, times and durations, and lists, structs and maps.
"""

import uuid

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow

_REPLACEMENTS = {
    pa.null(): pa.string(),
    pa.large_string(): pa.string(),
    pa.string_view(): pa.string(),
    pa.large_binary(): pa.binary(),
    pa.binary_view(): pa.binary(),
    pa.float16(): pa.float32(),
    pa.date64(): pa.date32(),
    pa.month_day_nano_interval(): pa.string(),
}
_UUID, _BOOL8 = "arrow.uuid", "arrow.bool8"


def plain_type(kind: pa.DataType) -> pa.DataType:
    """The type that `plain_column` gives to a column of this one."""
    if isinstance(kind, pa.BaseExtensionType):
        return {_UUID: pa.string(), _BOOL8: pa.bool_()}.get(kind.extension_name) or plain_type(
            kind.storage_type
        )
    if pa.types.is_dictionary(kind) or pa.types.is_run_end_encoded(kind):
        return plain_type(kind.value_type)
    if pa.types.is_decimal(kind) and kind.bit_width < 128:
        return pa.decimal128(kind.precision, kind.scale)
    if pa.types.is_fixed_size_binary(kind):
        return pa.binary()
    if pa.types.is_union(kind):
        return pa.string()
    if pa.types.is_nested(kind):
        return _nested_type(kind)
    return _REPLACEMENTS.get(kind, kind)


def _nested_type(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_struct(kind):
        return pa.struct([_plain_field(field) for field in kind]) if kind.num_fields else pa.string()
    if pa.types.is_map(kind):
        return pa.map_(_plain_field(kind.key_field), _plain_field(kind.item_field), kind.keys_sorted)
    if pa.types.is_fixed_size_list(kind):
        return pa.list_(_plain_field(kind.value_field), kind.list_size)
    return (pa.large_list if pa.types.is_large_list(kind) else pa.list_)(_plain_field(kind.value_field))


def _plain_field(field: pa.Field) -> pa.Field:
    return field.with_type(plain_type(field.type))


def plain_schema(schema: pa.Schema) -> pa.Schema:
    """The schema with each column's `plain_type`."""
    return pa.schema(map(_plain_field, schema))


def plain_column(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    """The same values in one array of a plain type."""
    if isinstance(column, pa.ChunkedArray):
        parts = [plain_column(chunk) for chunk in column.chunks] or [pa.nulls(0, plain_type(column.type))]
        return parts[0] if len(parts) == 1 else pa.concat_arrays(parts)
    kind, plain = column.type, plain_type(column.type)
    if kind == plain:
        return column
    if isinstance(kind, pa.BaseExtensionType):
        return (
            _as_strings(column) if kind.extension_name == _UUID else plain_column(column.storage).cast(plain)
        )
    if pa.types.is_dictionary(kind):
        return plain_column(column.dictionary).take(column.indices)
    if pa.types.is_run_end_encoded(kind):
        runs = pa.RunEndEncodedArray.from_arrays(column.run_ends, plain_column(column.values))
        return pc.run_end_decode(runs.slice(column.offset, len(column)))
    if pa.types.is_nested(plain):
        return _nested_column(column, plain)
    if pa.types.is_nested(kind) or pa.types.is_interval(kind):
        return _as_strings(column)
    return column.cast(plain, safe=False)


def _nested_column(column: pa.Array, plain: pa.DataType) -> pa.Array:
    """Rebuilt from its children, since Arrow cannot cast all of them in place."""
    is_null = column.is_null()
    if pa.types.is_struct(plain):
        children = [plain_column(column.field(at)) for at in range(plain.num_fields)]
        return pa.StructArray.from_arrays(children, fields=list(plain), mask=is_null)
    if pa.types.is_list_view(column.type) or pa.types.is_large_list_view(column.type):
        lengths = np.nan_to_num(arrow.to_floats(column.value_lengths()))
        offsets = arrow.from_numpy(np.r_[0, lengths.cumsum()].astype(np.int32))
        return pa.ListArray.from_arrays(offsets, plain_column(column.flatten()), plain, mask=is_null)
    own_buffers = column.buffers()[: plain.num_buffers]
    return pa.Array.from_buffers(
        plain, len(column), own_buffers, offset=column.offset, children=[plain_column(column.values)]
    )


def _as_strings(column: pa.Array) -> pa.Array:
    return arrow.empty_as_null(arrow.strings(map(arrow.object_text, column.to_pylist())))


def restorable_type(kind: pa.DataType) -> pa.DataType:
    """The type itself if `restored` can bring it back and Parquet can hold it, else its `plain_type`."""
    if isinstance(kind, pa.BaseExtensionType):
        is_restorable = (
            kind.extension_name == _UUID or restorable_type(kind.storage_type) == kind.storage_type
        )
    elif pa.types.is_dictionary(kind):
        is_restorable = plain_type(kind) == pa.string()  # Parquet keeps no other dictionary
        kind = pa.dictionary(pa.int32(), pa.string(), kind.ordered) if is_restorable else kind
    else:
        is_restorable = not (pa.types.is_nested(kind) or pa.types.is_interval(kind))
    return kind if is_restorable else plain_type(kind)


def restored(column: pa.Array, kind: pa.DataType) -> pa.Array:
    """A `plain_column` in its `restorable_type`."""
    if pa.types.is_null(kind):
        return pa.nulls(len(column))
    if not isinstance(kind, pa.BaseExtensionType):
        return column.cast(kind)
    if kind.extension_name == _UUID:
        column = pa.array([text and uuid.UUID(text).bytes for text in column.to_pylist()], kind.storage_type)
    return pa.ExtensionArray.from_storage(kind, restored(column, kind.storage_type))
