"""Rank a tile's samples with a radix sort, or list their distinct values with a hash table.

numpy's vectorised sort is ten times slower than this radix sort on some processors (AMD's Zen 4).
"""

import functools

import numpy as np

from ..records import DIGIT_BITS, MISSING, Codes
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import leading_zeros, magnitude_if_negative, select

Integer = vector("int64", 1)
_MOST_DIGITS = 3


@inline
def sortable_bits(stored: Vector, floating: bool) -> Vector:
    """Return integers in the same order as the `stored` values, which are the bits of floats if `floating`.

    -0 comes below 0. The function is its own inverse.
    """
    return stored ^ magnitude_if_negative(stored) if floating else stored


@functools.cache
def sortable_reader(dtype: str) -> Function:
    """Build the piece that reads a stored value of `dtype` (a float as its bits) as an int64 that sorts as it does."""
    magnitude = int(np.iinfo(dtype.replace("float", "int")).max) if dtype.startswith("float") else 0
    offset = int(np.iinfo(np.int64).min) if dtype == "uint64" else 0

    @inline
    def read(stored: Pointer, at: int) -> int:
        value = Integer(stored[at])
        return value ^ (value >> 63 & magnitude) ^ offset

    return read


@inline
def _radix_sort(items: Pointer, spare: Pointer, count: int, low_bit: int, bits: int, buckets: Pointer) -> Pointer:
    """Sort `count` int64 items stably by `bits` of their bits, from `low_bit` up. Return the array that has the result.

    That is either `items` or `spare`, which is as long. `buckets` is scratch of 2^DIGIT_BITS integers.
    """
    digits = (bits + DIGIT_BITS - 1) // DIGIT_BITS
    width = (bits + digits - 1) // max(digits, 1)
    mask = (1 << width) - 1
    for digit in range(digits):
        shift = low_bit + digit * width
        for value in range(mask + 1):
            buckets[value] = 0
        for i in range(count):
            buckets[items[i] >> shift & mask] += 1
        start = 0
        for value in range(mask + 1):
            buckets[value], start = start, start + buckets[value]
        for i in range(count):
            value = items[i] >> shift & mask
            spare[buckets[value]] = items[i]
            buckets[value] += 1
        items, spare = spare, items
    return items


def rank_samples(dtype: str, by: str, holes: bool) -> Function:
    """Build the kernel that ranks the samples of a tile of that dtype. With `holes`, it reads a mask.

    The key that it ranks `by` is "value", "angle" or "fold", where of equal folds the first half turn comes first.
    Equal keys are ranked by value, and then by position.
    """
    read = sortable_reader(dtype)
    by_code = by != "value"
    by_fold = by == "fold"

    @inline
    def key(stored: Pointer, angles: Codes, at: int) -> int:
        """Return the integer by which the sample at position `at` is ranked first."""
        if by_code:
            code = angles.codes[at]
            return 2 * code - select(2 * code >= angles.turn, angles.turn - 1, 0) if by_fold else code
        return read(stored, at)

    @inline
    def kernel(
        stored: Pointer,
        angles: Codes,
        valid: Pointer,
        size: int,
        scratch: tuple[Pointer, Pointer, Pointer],
        ranks: Pointer,
    ) -> int:
        """Write the rank of each of `size` samples and return 1, or return 0 if the caller must sort in another way.

        Keys are radix-sorted by their leading bits, and ties in those are ordered by insertion. The kernel gives up
        if that takes more than 8 * size swaps.

        stored: the values, by sample, with floats as their bits.
        angles: the codes, or None when ranking by value.
        valid: uint8, by sample, with 0 for each one to leave out. It is read only with `holes`.
        scratch: two int64 arrays of `size` items, and an int32 array of 2^DIGIT_BITS.
        ranks: int32, by sample. It receives the ranks from 0 up, and MISSING for the samples left out.
        """
        items, spare, buckets = scratch
        count = 0
        least, greatest = 2**63 - 1, -(2**63 - 1) - 1
        for at in range(size):
            sample_key = key(stored, angles, at)
            is_valid = valid[at] != 0 if holes else True
            least = min(least, select(is_valid, sample_key, least))
            greatest = max(greatest, select(is_valid, sample_key, greatest))
            ranks[at] = MISSING

        # An item is the leading bits of a sample's key, followed by its position.
        position_bits, key_bits = 64 - leading_zeros(size), 64 - leading_zeros(greatest - least)
        kept = min(key_bits, _MOST_DIGITS * DIGIT_BITS, 63 - position_bits)
        for at in range(size):
            items[count] = (key(stored, angles, at) - least >> key_bits - kept & (1 << kept) - 1) << position_bits | at
            count += valid[at] != 0 if holes else 1  # There is no branch: the next item overwrites that of a hole.
        items = _radix_sort(items, spare, count, position_bits, kept, buckets)

        # Items whose leading bits are equal still need ordering, unless those bits are all of the stored value.
        position_mask = (1 << position_bits) - 1
        swaps_left = 8 * size
        for i in range(1, count if by_code or kept < key_bits else 0):
            item, j = items[i], i
            while j > 0 and items[j - 1] ^ item <= position_mask:
                left, right = items[j - 1] & position_mask, item & position_mask
                if (key(stored, angles, left), read(stored, left)) <= (key(stored, angles, right), read(stored, right)):
                    break
                items[j - 1], items[j] = item, items[j - 1]
                j -= 1
                swaps_left -= 1
            if swaps_left < 0:
                return 0
        for i in range(count):
            ranks[items[i] & position_mask] = i
        return 1

    return kernel


def index_values(holes: bool) -> Function:
    """Build the kernel that lists the distinct stored values of a tile. With `holes`, it reads a mask."""

    @inline
    def kernel(
        stored: Pointer,
        valid: Pointer,
        size: int,
        most: int,
        slots: Pointer,
        bits: int,
        distinct: Pointer,
        indices: Pointer,
    ) -> int:
        """List the distinct values among `size` samples. Return how many there are, or MISSING if over `most`.

        stored: the values, by sample, with floats as their bits.
        valid: uint8, by sample, with 0 for each one to leave out. It is read only with `holes`.
        slots: int32 zeros, for a hash table with 2^`bits` entries, which must be at least twice `most`.
        distinct: the dtype of `stored`, with `most` items. It receives the values in order of first appearance.
        indices: int32, by sample. It receives the index of each one's value in that list, or MISSING if left out.
        """
        count = 0
        mask = (1 << bits) - 1
        for at in range(size):
            if holes and not valid[at]:
                indices[at] = MISSING
                continue
            value = stored[at]
            slot = Integer(value) * 0x4F1BBCDCBFA53E0B >> 64 - bits & mask
            while slots[slot] and distinct[slots[slot] - 1] != value:  # A slot holds an index plus 1, or 0 if empty.
                slot = slot + 1 & mask
            if not slots[slot]:
                if count == most:
                    return MISSING
                distinct[count] = value
                count += 1
                slots[slot] = count
            indices[at] = slots[slot] - 1
        return count

    return kernel
