"""Read and write Thrift's compact protocol, in which Parquet stores its footer and its indexes.

No schema is needed: a structure is a dict of its fields by their numbers, and keeps those that circmed does not know.
"""

import io
from typing import Any, NamedTuple

BOOL, _FALSE, _BYTE, I16, I32, I64, _DOUBLE, BINARY, LIST, _SET, _MAP, STRUCT, _UUID = range(1, 14)
"""The codes of the types. A Boolean field has its value in its code, which is BOOL if it is true."""

_FIXED_SIZES = {BOOL: 1, _FALSE: 1, _BYTE: 1, _DOUBLE: 8, _UUID: 16}
_LONG_LIST = 15


class Items(NamedTuple):
    """A list, with the type of its items."""

    type: int
    values: list[Any]


class Struct(dict[int, Any]):
    """The values of a structure's fields by their numbers. A new field has to be given its type in `types`."""

    def __init__(self) -> None:
        self.types: dict[int, int] = {}

    def put(self, number: int, field_type: int, value: Any) -> None:
        """Set a field, whether or not the structure has it."""
        self[number] = value
        self.types[number] = field_type

    def discard(self, *numbers: int) -> None:
        """Remove whichever of these fields the structure has."""
        for number in numbers:
            self.pop(number, None)


def decode(data: bytes | bytearray) -> Struct:
    """Parse the structure at the start of `data`. Raise ValueError or IndexError if it is damaged."""
    return _read_struct(io.BytesIO(data))


def encode(struct: Struct) -> bytes:
    """Return the bytes of a structure."""
    out = bytearray()
    _write_struct(out, struct)
    return bytes(out)


def _read_struct(stream: io.BytesIO) -> Struct:
    struct = Struct()
    number = 0
    while header := stream.read(1)[0]:
        step, field_type = divmod(header, 16)
        number = number + step if step else _read_value(stream, I16)
        if field_type in (BOOL, _FALSE):
            struct.put(number, BOOL, field_type == BOOL)
        else:
            struct.put(number, field_type, _read_value(stream, field_type))
    return struct


def _read_value(stream: io.BytesIO, value_type: int) -> Any:
    """Read a value of any type. One of a fixed size, such as a double, is left as its bytes."""
    if value_type in (I16, I32, I64):
        zigzag = _read_varint(stream)
        return (zigzag >> 1) ^ -(zigzag & 1)
    if value_type == STRUCT:
        return _read_struct(stream)
    if value_type in (LIST, _SET):
        count, item_type = divmod(stream.read(1)[0], 16)
        if count == _LONG_LIST:
            count = _read_varint(stream)
        return Items(item_type, [_read_value(stream, item_type) for _ in range(count)])
    if value_type != BINARY and value_type not in _FIXED_SIZES:  # Parquet has no maps.
        raise ValueError(f"a field has the unknown type {value_type}")
    size = _read_varint(stream) if value_type == BINARY else _FIXED_SIZES[value_type]
    data = stream.read(size)
    if len(data) < size:
        raise ValueError("a field is cut short")
    return data


def _read_varint(stream: io.BytesIO) -> int:
    """Read a number that is stored seven bits to a byte, lowest first, with the eighth set in all but the last."""
    number = shift = 0
    while (byte := stream.read(1)[0]) >= 128:
        number |= (byte - 128) << shift
        shift += 7
    return number | byte << shift


def _write_struct(out: bytearray, struct: Struct) -> None:
    previous = 0
    for number, value in sorted(struct.items()):
        field_type = struct.types[number]
        code = _FALSE if field_type == BOOL and not value else field_type
        if 0 < number - previous < 16:
            out.append(16 * (number - previous) + code)
        else:
            out.append(code)
            _write_value(out, I16, number)
        if field_type != BOOL:
            _write_value(out, field_type, value)
        previous = number
    out.append(0)


def _write_value(out: bytearray, value_type: int, value: Any) -> None:
    if value_type in (I16, I32, I64):
        _write_varint(out, 2 * value if value >= 0 else -2 * value - 1)
    elif value_type == STRUCT:
        _write_struct(out, value)
    elif value_type in (LIST, _SET):
        count = len(value.values)
        out.append(16 * min(count, _LONG_LIST) + value.type)
        if count >= _LONG_LIST:
            _write_varint(out, count)
        for item in value.values:
            _write_value(out, value.type, item)
    else:
        if value_type == BINARY:
            _write_varint(out, len(value))
        out += value


def _write_varint(out: bytearray, number: int) -> None:
    while number >= 128:
        out.append(number % 128 + 128)
        number >>= 7
    out.append(number)
