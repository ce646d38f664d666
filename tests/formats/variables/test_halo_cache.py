"""Reading a chunked variable in regions of whole chunks, with halos."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from circmed_cli.conventions.variable import Variable
from circmed_cli.formats.variables import halo_cache
from circmed_cli.samples.regions import split_into_chunks, with_halo


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(1, 11)), min_size=1, max_size=4), st.integers(1, 300))
def test_regions_are_whole_chunks_and_cover_everything_once(axes, most):
    shape, chunks = zip(*axes, strict=True)
    seen = np.zeros(shape, int)
    for region in split_into_chunks(shape, most, chunks):
        seen[region] += 1
        assert all(part.start % chunk == 0 for part, chunk in zip(region, chunks, strict=True))
        assert seen[region].size <= max(most, np.prod(chunks))
    assert (seen == 1).all()


@pytest.mark.slow
@example(20, 25, 1, 10**6)
@given(st.integers(1, 40), st.integers(1, 40), st.integers(0, 3), st.sampled_from([0, 10**6]))
def test_halos_come_from_the_edges_of_chunks(height, width, halo, room):
    values = np.arange(97 * 83).reshape(97, 83)
    chunks = (height, width)
    reads = []

    def read(region):
        reads.append(region)
        return values[region]

    variable = Variable("z", values.shape, values.dtype, read, chunks=chunks)
    regions = list(split_into_chunks(values.shape, 1, chunks))[:60]
    cache = halo_cache.ChunkHaloCache(variable)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(halo_cache, "_LEAST_CHUNK_BYTES", 0)
        patch.setattr(halo_cache, "_MOST_BYTES", room)
        for region in regions:
            outer = with_halo(region, values.shape, (halo, halo), 1, (False, False))
            assert np.array_equal(cache.read(outer), values[outer])
    if room and min(height, width, 97 % height or height, 83 % width or width) >= 8 * halo > 0 and len(regions) < 60:
        assert len(reads) <= 2 * len(regions)
