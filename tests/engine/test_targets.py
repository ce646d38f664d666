"""The few tests that `make test` repeats at the lowest versions and with AVX2 code, from an empty cache."""

import numpy as np
import pytest
import tifffile

from circmed_cli import apply_filter

from reference import windows
from reference.angles import Circle, real_median
from support import coarse, same_bits


@pytest.mark.parametrize("algorithm", ["recurrence", "shared"])
def test_arc(rng, algorithm):
    values = coarse(rng, (9, 58), holes=0.2)
    expected = windows.slide(Circle(360).arc, values, windows.fixed(np.ones((3, 3), int)))
    same_bits(apply_filter(values, size=3, period=360, algorithm=algorithm), expected)


def test_a_median_with_holes_from_file_to_file(rng, circmed):
    values = coarse(rng, (11, 70), holes=0.2).astype("float32")
    tifffile.imwrite("in.tif", values, compression="lzw")
    circmed("filter --kind median --size 3 in.tif out.tif")
    same_bits(tifffile.imread("out.tif"), windows.slide(real_median, values, windows.fixed(np.ones((3, 3), int))))


def test_every_loop_of_an_unrolled_piece_is_marked():
    """The marks go by the names of blocks, which depend on Python's bytecode and on numba."""
    from circmed_cli.kernels.runtime.compiler import unrolled
    from circmed_cli.kernels.runtime.pipeline import compiling

    def nested(total):
        for row in range(3):
            for column in range(4):
                if column != row:
                    total += column
        return total

    with compiling():
        piece = unrolled(nested)
        piece.compile("int64(int64)")
        (compiled,) = piece.overloads.values()
        assert compiled.library.get_llvm_str().count("= distinct !{") == 2
