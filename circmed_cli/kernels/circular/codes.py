"""Angles as codes, which are integers on a grid, and the rule that breaks ties between them."""

from ..records import MISSING
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, vector
from ..runtime.simd import bits, floor, lane_numbers, load, rint, select, store

LANES = 16
Real = vector("float64", LANES)


def encode(code: str, holes: bool) -> Function:
    """Build the kernel that rounds angles to codes of the integer dtype `code`. With `holes`, it reads a mask."""
    Code = vector(code, LANES)

    @inline
    def kernel(
        values: Pointer, valid: Pointer, size: int, grid: tuple[float, float, float], limit: float, codes: Pointer
    ) -> int:
        """Round each value to a code in [0, turn). Return 0 if every valid value lies within ±`limit`.

        values: `size` angles of any dtype.
        valid: uint8, with 0 for each hole. It is read only with `holes`.
        grid: the steps in one unit of the values, the code of the value 0, and the steps in a turn.
        codes: receives `size` codes, with MISSING for each hole.
        """
        scale, code_of_zero, turn = grid
        out_of_range = 0
        turns_per_step = 1.0 / turn
        for i in range(0, size, LANES):
            value = Real(load(values + i, LANES))
            is_valid = lane_numbers(LANES) < min(size - i, LANES)
            if holes:
                is_valid &= load(valid + i, LANES) != 0
            value = select(is_valid, value, 0.0)
            out_of_range |= bits(~(abs(value) <= limit))
            steps = rint(value * scale) + code_of_zero
            steps -= turn * floor((steps + 0.5) * turns_per_step)
            store(codes + i, select(is_valid, Code(steps), MISSING))
        return out_of_range

    return kernel


@inline
def folded(code: int, half: int) -> int:
    """Return a code or its antipode, whichever lies on the first half turn. `half` is the steps in half a turn."""
    return select(code < half, code, code - half)


@inline
def tie_order(code: int, centre: int, turn: int) -> int:
    """Return the key that breaks ties between angles of equal cost, given the code of the window's centre.

    The least key wins. It belongs to the angle nearest to the centre, and of two equally near to the one ahead. If the
    centre is MISSING, it belongs to the least code.
    """
    if centre == MISSING:
        return code
    ahead = code - centre + select(code < centre, turn, 0)
    return min(2 * ahead, 2 * (turn - ahead) + 1)
