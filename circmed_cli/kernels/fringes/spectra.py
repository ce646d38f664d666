"""Windowed Fourier filtering (Kemao 2004): each patch keeps the frequencies that stand out from its noise.

Each vector lane holds one patch of a row of patches, so the transforms need no shuffles.
"""

from ..runtime.compiler import inline, routine
from ..runtime.lanes import Pointer, Vector
from ..runtime.simd import fma, interleaved, lane_numbers, load, select, store, trailing_zeros
from .phasors import read, shifted, write
from .pooling import pooled_start
from .records import Estimate, Patches, PatchMemory, Phasors, Rows
from .series import LANES, Real

_PEAK = 3.0  # In estimating the noise, each power is capped at this many times the previous estimate.

Corner = tuple[int, int, int, int]
"""The volume, plane, row and column at which the first lane's patch starts."""


@inline
def shrink(
    samples: Phasors,
    oversampling: tuple[Pointer, Rows],
    patches: Patches,
    threshold: float,
    memory: PatchMemory,
    out: Estimate,
) -> None:
    """Fourier-filter half-overlapping patches and add them to `out`, in the same order wherever the data was cut.

    A frequency is halved if its power is `threshold` times the noise's, and fades out below that. `oversampling` is a
    pooled plane, with its layout, of how many samples share their noise. It multiplies the noise's power.
    """
    (depth, height, width), (deep, high, wide) = patches.shape, patches.sides
    half, spectra, lanes = wide // 2, memory.spectra, memory.shuffled
    for volume in range(patches.volumes):
        for z in range(-(deep // 2), depth, max(deep // 2, 1)):
            for y in range(-(high // 2), height, max(high // 2, 1)):
                middle = (volume * depth + min(z + deep // 2, depth - 1)) * height + min(y + high // 2, height - 1)
                oversampling_row = oversampling[0] + pooled_start(oversampling[1], middle)
                for x in range(-half, width, half * LANES):
                    corner = volume, z, y, x
                    _gather(samples.x, patches, corner, memory.shuffled, spectra.x)
                    _gather(samples.y, patches, corner, memory.shuffled, spectra.y)
                    _transform(spectra, patches, False)
                    for lane in range(LANES):
                        lanes[lane] = oversampling_row[min(x + (lane + 1) * half, width - 1)]
                    leverage = _keep_peaks(spectra, patches, load(lanes, LANES), threshold)
                    _transform(spectra, patches, True)
                    _scatter(spectra.x, patches, corner, memory.shuffled, out.sums.x)
                    _scatter(spectra.y, patches, corner, memory.shuffled, out.sums.y)
                    _scatter_leverage(leverage, patches, corner, memory.shuffled, out.leverage)


@inline
def _row_start(patches: Patches, corner: Corner, row: int) -> int:
    """Return the index in the data of the row that a patch's `row` lies on, or -1 if it lies outside the data."""
    (depth, height, width), high = patches.shape, patches.sides[1]
    z, y = corner[1] + row // high, corner[2] + row % high
    return ((corner[0] * depth + z) * height + y) * width if 0 <= z < depth and 0 <= y < height else -1


@routine
def _shuffle(vectors: Pointer, count: int, rounds: int) -> Pointer:
    """Riffle the numbers of `count` vectors `rounds` times, and return a pointer to the result.

    The next `count` vectors are overwritten too, and the result is in one of the two halves. Each round rotates the
    bits of a number's index by one. So four rounds take 16 runs of `count` numbers into one lane each, and log2(count)
    rounds bring them back.
    """
    source, target = vectors, vectors + count * LANES
    for _ in range(rounds):
        for i in range(0, count // 2 * LANES, LANES):
            low, high = interleaved(load(source + i, LANES), load(source + (i + count // 2 * LANES), LANES))
            store(target + 2 * i, low)
            store(target + (2 * i + LANES), high)
        source, target = target, source
    return source


@routine
def _gather(samples: Pointer, patches: Patches, corner: Corner, work: Pointer, out: Pointer) -> None:
    """Copy a row of patches from `samples` to `out`, tapered and with one patch in each lane."""
    deep, high, wide = patches.sides
    half = wide // 2
    for row in range(deep * high):
        start, line = _row_start(patches, corner, row), out + row * (wide + 1) * LANES
        width = patches.shape[2] if start >= 0 else 0
        for first in (0, half):
            for i in range(half):
                store(work + i * LANES, shifted(samples + max(start, 0), corner[3] + first + i * LANES, width))
            columns = _shuffle(work, half, 4)
            for i in range(half):
                taper = patches.taper[first + i] * patches.row_taper[row]
                store(line + (first + i) * LANES, load(columns + i * LANES, LANES) * taper)


@routine
def _scatter(filtered: Pointer, patches: Patches, corner: Corner, work: Pointer, out: Pointer) -> None:
    """Add a row of patches to `out`, tapered once more.

    A patch's second half goes before the next patch's first, as it does when the two are in different vectors.
    """
    deep, high, wide = patches.sides
    half = wide // 2
    for row in range(deep * high):
        start, line = _row_start(patches, corner, row), filtered + row * (wide + 1) * LANES
        if start >= 0:
            for first in (half, 0):
                for i in range(half):
                    store(work + i * LANES, load(line + (first + i) * LANES, LANES) * patches.taper[first + i])
                run = _shuffle(work, half, trailing_zeros(half))
                _add(run, half, patches.row_taper[row], out + start, corner[3] + first, patches.shape[2])


@routine
def _scatter_leverage(leverage: Vector, patches: Patches, corner: Corner, work: Pointer, out: Pointer) -> None:
    """Add each patch's `leverage` to `out` under the squared taper. All rows differ only by a factor."""
    deep, high, wide = patches.sides
    half = wide // 2
    for first in (half, 0):
        for i in range(half):
            store(work + i * LANES, leverage * (patches.taper[first + i] * patches.taper[first + i]))
        run = _shuffle(work, half, trailing_zeros(half))
        for row in range(deep * high):
            start, taper = _row_start(patches, corner, row), patches.row_taper[row]
            if start >= 0:
                _add(run, half, taper * taper, out + start, corner[3] + first, patches.shape[2])


@routine
def _add(vectors: Pointer, count: int, factor: float, row: Pointer, column: int, width: int) -> None:
    """Add `count` vectors, times `factor`, to a row from `column` on. What falls outside the row is dropped."""
    for i in range(count):
        at = column + i * LANES
        if -LANES < at < width:
            values = load(vectors + i * LANES, LANES) * factor
            if not 0 <= at <= width - LANES:
                inside = (lane_numbers(LANES) >= -min(at, 0)) & (lane_numbers(LANES) < min(width - at, LANES))
                values = select(inside, values, 0.0)
            store(row + at, load(row + at, LANES) + values)


@routine
def _keep_peaks(spectra: Phasors, patches: Patches, oversampling: Vector, threshold: float) -> Vector:
    """Scale a coefficient of power p by g = p⁴ / (p⁴ + t⁴), where t is `threshold` times the noise's power.

    Noise that n neighbours share crowds into an nth of the spectrum, and is n times as strong there. Returns how much
    a filtered sample moves with the given one: the mean of g + p dg/dp (Stein 1981).
    """
    deep, high, wide = patches.sides
    rows, share = deep * high, 1.0 / (deep * high * wide)
    noise = Real(1e30)
    for _ in range(2):
        cap, total = noise * _PEAK, Real(0.0)
        for row in range(rows):
            for i in range(row * (wide + 1), row * (wide + 1) + wide):
                x, y = read(spectra, i * LANES)
                total += min(fma(x, x, y * y), cap)
        noise = total * share * oversampling
    scale, leverage = 1.0 / (noise * threshold + 1e-30), Real(0.0)
    for row in range(rows):
        for i in range(row * (wide + 1), row * (wide + 1) + wide):
            x, y = read(spectra, i * LANES)
            ratio = min(max(fma(x, x, y * y) * scale, 1e-3), 1e6)
            ratio *= ratio
            gain = ratio * ratio / fma(ratio, ratio, 1.0)
            leverage += gain * (5.0 - 4.0 * gain)
            write(spectra, i * LANES, x * (gain * share), y * (gain * share))
    return leverage * share


@routine
def _transform(spectra: Phasors, patches: Patches, inverse: bool) -> None:
    """Take the patches' FFT, or its `inverse`, in place along every axis that they span.

    Each row is followed by a spare vector, so that the items of a column do not all fall in one set of the cache.
    """
    deep, high, wide = patches.sides
    row = (wide + 1) * LANES
    for line in range(deep * high):
        _fft(spectra, line * row, LANES, patches, inverse)
    for line in range(deep * wide if high > 1 else 0):
        _fft(spectra, line // wide * high * row + line % wide * LANES, row, patches, inverse)
    for line in range(high * wide if deep > 1 else 0):
        _fft(spectra, line // wide * row + line % wide * LANES, high * row, patches, inverse)


@routine
def _fft(spectra: Phasors, start: int, step: int, patches: Patches, inverse: bool) -> None:
    """Take the unscaled FFT of one line, two stages at a time. The spectrum is in bit-reversed order.

    The gains do not mind that order. If the number of stages is odd, the one left over joins neighbours.
    """
    side = patches.sides[2]
    stages = trailing_zeros(side)
    if inverse and stages & 1:
        _join_pairs(spectra, start, step, side)
    for stage in range(stages // 2):
        quarter = 1 << 2 * stage + (stages & 1) if inverse else side >> 2 * stage + 2
        turn = side // 4 >> trailing_zeros(quarter)
        for group in range(side // 4):
            k = group & quarter - 1
            first, apart = start + (4 * group - 3 * k) * step, quarter * step
            if inverse:
                _inverse_butterfly(spectra, first, apart, patches.twiddles, k * turn)
            else:
                _forward_butterfly(spectra, first, apart, patches.twiddles, k * turn)
    if not inverse and stages & 1:
        _join_pairs(spectra, start, step, side)


@inline
def _join_pairs(spectra: Phasors, start: int, step: int, side: int) -> None:
    """Replace each two neighbours of a line by their sum and their difference."""
    for first in range(start, start + side * step, 2 * step):
        (a, b), (c, d) = read(spectra, first), read(spectra, first + step)
        write(spectra, first, a + c, b + d)
        write(spectra, first + step, a - c, b - d)


@inline
def _turned(x: Vector, y: Vector, cosine: float, sine: float) -> tuple[Vector, Vector]:
    """Return (x, y) rotated by the angle with that cosine and sine."""
    return fma(x, cosine, -y * sine), fma(y, cosine, x * sine)


@inline
def _forward_butterfly(spectra: Phasors, first: int, apart: int, twiddles: Phasors, k: int) -> None:
    """Do two stages of decimation in frequency on four values that lie `apart`. `k` indexes the twiddles."""
    (x0, y0), (x1, y1) = read(spectra, first), read(spectra, first + apart)
    (x2, y2), (x3, y3) = read(spectra, first + 2 * apart), read(spectra, first + 3 * apart)
    x0, y0, x2, y2 = x0 + x2, y0 + y2, x0 - x2, y0 - y2
    x1, y1, x3, y3 = x1 + x3, y1 + y3, y1 - y3, x3 - x1
    x0, y0, x1, y1 = x0 + x1, y0 + y1, x0 - x1, y0 - y1
    x2, y2, x3, y3 = x2 + x3, y2 + y3, x2 - x3, y2 - y3
    if k:
        x1, y1 = _turned(x1, y1, twiddles.x[2 * k], twiddles.y[2 * k])
        x2, y2 = _turned(x2, y2, twiddles.x[k], twiddles.y[k])
        x3, y3 = _turned(x3, y3, twiddles.x[3 * k], twiddles.y[3 * k])
    write(spectra, first, x0, y0)
    write(spectra, first + apart, x1, y1)
    write(spectra, first + 2 * apart, x2, y2)
    write(spectra, first + 3 * apart, x3, y3)


@inline
def _inverse_butterfly(spectra: Phasors, first: int, apart: int, twiddles: Phasors, k: int) -> None:
    """Undo `_forward_butterfly`, but for a factor of 4."""
    (x0, y0), (x1, y1) = read(spectra, first), read(spectra, first + apart)
    (x2, y2), (x3, y3) = read(spectra, first + 2 * apart), read(spectra, first + 3 * apart)
    if k:
        x1, y1 = _turned(x1, y1, twiddles.x[2 * k], -twiddles.y[2 * k])
        x2, y2 = _turned(x2, y2, twiddles.x[k], -twiddles.y[k])
        x3, y3 = _turned(x3, y3, twiddles.x[3 * k], -twiddles.y[3 * k])
    x0, y0, x1, y1 = x0 + x1, y0 + y1, x0 - x1, y0 - y1
    x2, y2, x3, y3 = x2 + x3, y2 + y3, y3 - y2, x2 - x3
    write(spectra, first, x0 + x2, y0 + y2)
    write(spectra, first + apart, x1 + x3, y1 + y3)
    write(spectra, first + 2 * apart, x0 - x2, y0 - y2)
    write(spectra, first + 3 * apart, x1 - x3, y1 - y3)
