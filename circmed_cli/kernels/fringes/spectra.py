"""Windowed Fourier filtering (Kemao 2004): each patch keeps the frequencies that stand out from its noise.

Each lane holds one patch of a row of patches, so the transforms need no shuffles.
"""

from ..records import Estimate, Patches, Phasors
from ..runtime.compiler import inline, routine
from ..runtime.lanes import Pointer, Vector
from ..runtime.simd import interleaved, lane_numbers, load, local, select, store
from .phasors import read, shifted, write
from .series import LANES, Real

_PEAK = 3.0  # A power above so many times the noise's is counted as only that much noise.


@inline
def shrink(
    samples: Phasors, sharing: Pointer, patches: Patches, threshold: float, room: Phasors, lanes: Pointer, out: Estimate
) -> None:
    """Add every filtered patch to `out`, in an order that is the same wherever the data was cut.

    `room` holds a vector for each sample of a patch, and one more for each row. `lanes` holds one vector.
    """
    (depth, height, width), (deep, high, wide) = patches.shape, patches.sides
    half = wide // 2
    for volume in range(patches.volumes):
        for z in range(-(deep // 2), depth, max(deep // 2, 1)):
            for y in range(-(high // 2), height, max(high // 2, 1)):
                middle = (volume * depth + min(z + deep // 2, depth - 1)) * height + min(y + high // 2, height - 1)
                for x in range(-half, width, half * LANES):
                    for lane in range(LANES):
                        lanes[lane] = sharing[middle * width + min(x + (lane + 1) * half, width - 1)]
                    corner = volume, z, y, x
                    _gather(samples.x, patches, corner, room.x)
                    _gather(samples.y, patches, corner, room.y)
                    _transform(room, patches, False)
                    own = _keep_peaks(room, patches, load(lanes, LANES), threshold)
                    _transform(room, patches, True)
                    _scatter(room.x, patches, corner, out.sums.x)
                    _scatter(room.y, patches, corner, out.sums.y)
                    for i in range(deep * high * wide):
                        store(room.x + (i + i // wide) * LANES, own * patches.taper[i])
                    _scatter(room.x, patches, corner, out.own)


@inline
def _row_start(patches: Patches, corner: tuple[int, int, int, int], row: int) -> int:
    """Where the row of the data starts that a patch's row lies on; -1 if outside."""
    (depth, height, width), high = patches.shape, patches.sides[1]
    z, y = corner[1] + row // high, corner[2] + row % high
    return ((corner[0] * depth + z) * height + y) * width if 0 <= z < depth and 0 <= y < height else -1


@routine
def _transpose(square: Pointer) -> None:
    """Of as many vectors as they have lanes: four perfect shuffles."""
    other = local(Real(0.0), LANES)
    for _ in range(2):
        for i in range(LANES // 2):
            other[2 * i], other[2 * i + 1] = interleaved(square[i], square[i + LANES // 2])
        for i in range(LANES // 2):
            square[2 * i], square[2 * i + 1] = interleaved(other[i], other[i + LANES // 2])


@routine
def _gather(samples: Pointer, patches: Patches, corner: tuple[int, int, int, int], room: Pointer) -> None:
    (deep, high, wide), square = patches.sides, local(Real(0.0), LANES)
    for row in range(deep * high):
        start, line = _row_start(patches, corner, row), room + row * (wide + 1) * LANES
        width = patches.shape[2] if start >= 0 else 0
        for column in range(0, wide, LANES):
            for lane in range(LANES):
                square[lane] = shifted(samples + max(start, 0), corner[3] + lane * (wide // 2) + column, width)
            _transpose(square)
            for i in range(min(wide, LANES)):
                store(line + (column + i) * LANES, square[i] * patches.taper[row * wide + column + i])


@routine
def _scatter(room: Pointer, patches: Patches, corner: tuple[int, int, int, int], out: Pointer) -> None:
    """A patch's second half goes before the next one's first, as it does when they are in different vectors."""
    (deep, high, wide), square = patches.sides, local(Real(0.0), LANES)
    for row in range(deep * high):
        start, line = _row_start(patches, corner, row), room + row * (wide + 1) * LANES
        for column in range(max(wide - LANES, 0), -1 if start >= 0 else wide, -LANES):
            for i in range(LANES):
                at = min(column + i, wide - 1)
                square[i] = load(line + at * LANES, LANES) * (patches.taper[row * wide + at] if i < wide else 0.0)
            _transpose(square)
            for lane in range(LANES):
                _add(out + start, corner[3] + lane * (wide // 2) + column, patches.shape[2], square[lane])


@inline
def _add(run: Pointer, at: int, size: int, values: Vector) -> None:
    if -LANES < at < size:
        inside = (lane_numbers(LANES) >= -min(at, 0)) & (lane_numbers(LANES) < min(size - at, LANES))
        store(run + at, load(run + at, LANES) + select(inside, values, 0.0))


@routine
def _keep_peaks(room: Phasors, patches: Patches, sharing: Vector, threshold: float) -> Vector:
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
                x, y = read(room, i * LANES)
                total += min(x * x + y * y, cap)
        noise = total * share * sharing
    scale, own = 1.0 / (noise * threshold + 1e-30), Real(0.0)
    for row in range(rows):
        for i in range(row * (wide + 1), row * (wide + 1) + wide):
            x, y = read(room, i * LANES)
            ratio = max((x * x + y * y) * scale, 1e-3)
            ratio *= ratio
            gain = ratio * ratio / (ratio * ratio + 1.0)
            own += gain * (5.0 - 4.0 * gain)
            write(room, i * LANES, x * (gain * share), y * (gain * share))
    return own * share


@routine
def _transform(room: Phasors, patches: Patches, inverse: bool) -> None:
    """Along every axis. A row's spare vector keeps the samples of a column from sharing one set of the cache."""
    deep, high, wide = patches.sides
    row = (wide + 1) * LANES
    for line in range(deep * high):
        _butterflies(room, line * row, LANES, patches, inverse)
    for line in range(deep * wide if high > 1 else 0):
        _butterflies(room, line // wide * high * row + line % wide * LANES, row, patches, inverse)
    for line in range(high * wide if deep > 1 else 0):
        _butterflies(room, line // wide * row + line % wide * LANES, high * row, patches, inverse)


@routine
def _butterflies(room: Phasors, start: int, step: int, patches: Patches, inverse: bool) -> None:
    """An unscaled FFT of one line. The spectrum is in bit-reversed order, which the gains do not mind."""
    side = patches.sides[2]
    span, turn = (1, side // 2) if inverse else (side // 2, 1)
    while 0 < span < side:
        for pair in range(side // 2):
            k = pair & span - 1
            cosine, sine = Real(patches.twiddles.x[k * turn]), Real(patches.twiddles.y[k * turn])
            low = start + (2 * pair - k) * step
            high = low + span * step
            (a, b), (c, d) = read(room, low), read(room, high)
            if inverse:
                c, d = c * cosine + d * sine, d * cosine - c * sine
                write(room, low, a + c, b + d)
                write(room, high, a - c, b - d)
            else:
                write(room, low, a + c, b + d)
                c, d = a - c, b - d
                write(room, high, c * cosine - d * sine, d * cosine + c * sine)
        span, turn = (span * 2, turn // 2) if inverse else (span // 2, turn * 2)
