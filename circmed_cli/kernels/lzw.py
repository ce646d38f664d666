"""An encoder for TIFF's LZW compression.

That of imagecodecs and libtiff takes four times as long as the 5x5 median of the same samples.
"""

from .records import LZW_SLOT_BITS
from .runtime.compiler import inline
from .runtime.lanes import Pointer, vector
from .runtime.simd import lane_numbers, store

_CLEAR_CODE = 256
_END_CODE = 257
_FIRST_FREE_CODE = 258
_TABLE_FULL = 4094
_SLOTS = 1 << LZW_SLOT_BITS

Integer = vector("int64", 1)
Words = vector("int64", 4)
Bytes = vector("uint8", 4)
Stream = tuple[int, int, int]
"""The number of bytes that are complete, the latest bits, and how many of those bits are not yet in a complete byte."""


@inline
def _put_code(out: Pointer, stream: Stream, code: int, width: int) -> Stream:
    """Append a code of `width` bits to `out`, high bit first, and return the new state of the stream.

    Four bytes are written however many are due, so that nothing branches.
    """
    length, latest_bits, pending = stream
    latest_bits, pending = latest_bits << width | code, pending + width
    store(out + length, Bytes(Words(latest_bits << 32 - pending) >> Words(24 - 8 * lane_numbers(4))))
    return length + (pending >> 3), latest_bits, pending & 7


@inline
def encode(data: Pointer, size: int, slots: Pointer, out: Pointer) -> int:
    """Compress `size` bytes of `data`, which must be at least one, into `out`. Return the compressed length.

    slots: uint32 scratch of 2^LZW_SLOT_BITS items, for a hash table of the known strings. A slot is 0 if it is empty.
        Otherwise it holds the code of a prefix, the byte that follows, and in its low 12 bits the code for the two.
    out: uint8. The length is below 1.51 * size + 16.
    """
    stream = (0, 0, 0)
    width = 9
    at = 1
    prefix = Integer(data[0])
    while True:  # Each round fills the table once.
        stream = _put_code(out, stream, _CLEAR_CODE, width)
        width = 9
        next_code = _FIRST_FREE_CODE
        for slot in range(_SLOTS):
            slots[slot] = 0
        while at < size and next_code < _TABLE_FULL:
            byte = Integer(data[at])
            key = prefix << 8 | byte
            at += 1
            slot = key * 0x9E3779B1 >> 32 - LZW_SLOT_BITS & _SLOTS - 1  # Fibonacci hashing.
            entry = Integer(slots[slot])
            while entry and entry >> 12 != key:
                slot = slot + 1 & _SLOTS - 1
                entry = Integer(slots[slot])
            if entry:
                prefix = entry & 0xFFF
            else:
                stream = _put_code(out, stream, prefix, width)
                slots[slot] = key << 12 | next_code
                prefix = byte
                next_code += 1
                width += next_code >> width  # Codes grow by a bit as soon as the next one would not fit.
        if next_code < _TABLE_FULL:
            break
    stream = _put_code(out, stream, prefix, width)
    length, _, pending = _put_code(out, stream, _END_CODE, width + (next_code + 1 >> width))
    return length + (pending > 0)
