"""The parts of the fringe estimate, from their formulas, in complex doubles. No array here is a stack.

These prove the vector code. The method itself is tested on scenes, in tests/engine/fringes/.
"""

import itertools

import numpy as np

POOLED_ROWS = {1: 1, 2: 4, 3: 2}


def neighbour(values, axis, apart):
    """The sample `apart` further along the axis, or 0."""
    places = np.arange(values.shape[axis]) + apart
    inside = ((places >= 0) & (places < len(places))).reshape([-1] + [1] * (values.ndim - axis - 1))
    return np.where(inside, values.take(places, axis, mode="clip"), 0)


def triangle(values, level, axes=None):
    for axis, apart in itertools.product(axes or range(values.ndim), 2 ** np.arange(level)):
        values = values / 2 + (neighbour(values, axis, -apart) + neighbour(values, axis, apart)) / 4
    return values


def local_mean(values, level):
    """Means of groups of rows, smoothed so that the whole window is about the triangle of this level."""
    if values.ndim == 1:
        return triangle(values, level)
    factor, row_axis = POOLED_ROWS[values.ndim], values.ndim - 2
    pooled = np.add.reduceat(values, np.arange(0, values.shape[row_axis], factor), row_axis) / factor
    pooled = triangle(pooled, max(level - int(np.log2(factor)), 0), [row_axis])
    return triangle(pooled, level, [axis for axis in range(values.ndim) if axis != row_axis])


def unpooled(pooled, shape):
    """Linear between the middles of the groups of rows, and constant beyond the first and the last."""
    if len(shape) == 1:
        return pooled
    factor = POOLED_ROWS[len(shape)]
    middles = factor * np.arange(pooled.shape[-2]) + (factor - 1) / 2
    return np.apply_along_axis(lambda column: np.interp(np.arange(shape[-2]), middles, column), -2, pooled)


def repeated(pooled, shape):
    """Each pooled row, for every row of its group."""
    return pooled if len(shape) == 1 else pooled.repeat(POOLED_ROWS[len(shape)], -2)[..., : shape[-2], :]


def strong_fringes(samples, oversampling, side, threshold):
    """The filtered samples, and each one's weight in its own result."""
    half, arch = side // 2, np.sin(np.pi * (np.arange(side) + 0.5) / side)
    taper = np.prod(np.meshgrid(*[arch] * samples.ndim), axis=0)
    padded, oversampling = np.pad(samples, (half, side)), repeated(oversampling, samples.shape)
    sums, leverage = np.zeros_like(padded), np.zeros(padded.shape)
    for corner in itertools.product(*(range(0, length + half, half) for length in samples.shape)):
        patch = tuple(slice(at, at + side) for at in corner)
        spectrum = np.fft.fftn(padded[patch] * taper)
        power, shared = abs(spectrum) ** 2, oversampling[tuple(np.minimum(corner, np.array(samples.shape) - 1))]
        noise = shared * np.minimum(power, 3 * shared * power.mean()).mean()
        gain = power**4 / (power**4 + (threshold * noise) ** 4)
        sums[patch] += np.fft.ifftn(spectrum * gain) * taper
        leverage[patch] += np.mean(gain + 4 * gain * (1 - gain)) * taper**2
    inside = (slice(half, -side),) * samples.ndim
    return sums[inside], leverage[inside]


def steered_mean(samples, bends, strictness, level):
    """Bends are in radians."""
    for apart, axis in itertools.product(2 ** np.arange(level), range(samples.ndim)):
        ahead = sum(neighbour(bends[axis], axis, step) for step in range(apart))
        total, weights = samples, 1
        for bend, step in ((ahead, apart), (-neighbour(ahead, axis, -apart), -apart)):
            weight = 0.5 / (1 + (strictness * (1 - np.cos(bend))) ** 2)
            total, weights = total + weight * np.exp(1j * bend) * neighbour(samples, axis, step), weights + weight
        samples = total / weights
    return samples


def blend(samples, oversampling, estimates, level, evidence, head_start, pilot_shifts=0):
    """Estimates are sums, leverages, a level and the three numbers of their steering. Gives angles and shifts."""
    costs, mean, shift = [], 0, 0
    for sums, leverage, own_level, (plain_leverage, through_slopes, loss_factor) in estimates:
        shared = (leverage + through_slopes) * repeated(oversampling, samples.shape)
        unseen = np.angle(sums - np.maximum(np.minimum(shared, 0.9), leverage) * samples)
        unseen += np.arctan((1 - plain_leverage / leverage) * pilot_shifts)
        losses = loss_factor * abs(samples) * (1 - np.cos(np.angle(samples) - unseen))
        loss = np.minimum(local_mean(losses, level) / local_mean(abs(samples), level), 1)
        count = evidence * 2 ** (level * samples.ndim) / oversampling
        costs.append(count * (np.log(loss) - loss) - head_start * samples.ndim * own_level)
        weights = np.exp(np.min(costs, axis=0) - costs)
        share = unpooled(weights[-1] / weights.sum(axis=0), samples.shape)
        share[share <= 1e-3] = 0
        mean += share * (sums / abs(sums) - mean)
        shift += share * (np.sin(unseen - np.angle(sums)) - shift)
    return np.angle(mean), shift


def downweighted(weights, residuals, level, limit):
    misfits = 1 - np.cos(residuals) + 1e-6
    logs = local_mean(weights * np.log(misfits), level) / local_mean(weights, level)
    usual = np.exp(unpooled(logs, weights.shape))
    return weights / (1 + (misfits / (limit * usual)) ** 2), usual


def robust_slope(samples, axis, level):
    steps = neighbour(samples, axis, 1) * samples.conj()
    slope = unpooled(local_mean(steps, level), steps.shape)
    for tolerance in (0.15, 0.05):
        chords = abs(np.exp(1j * np.angle(steps)) - np.exp(1j * np.angle(slope)))
        slope = unpooled(local_mean(steps / (1 + (chords / tolerance) ** 4), level), steps.shape)
    return np.angle(slope)


def survey(residuals, present):
    """The part of each residual that two neighbours support, and the squared second difference on each axis."""
    lines, powers = np.zeros(residuals.shape), np.zeros(residuals.shape)
    padded, counted = np.pad(residuals, 1), np.pad(present, 1)
    taps = np.prod(np.meshgrid(*[[1, -2, 1]] * residuals.ndim), axis=0)
    for place in np.argwhere(present):
        window = tuple(slice(at, at + 3) for at in place)
        others = np.sort([*np.delete(padded[window], taps.size // 2), 0, 0])
        lines[*place] = np.clip(residuals[*place], 1.5 * min(others[1], 0), 1.5 * max(others[-2], 0))
        powers[*place] = np.sum(taps * padded[window]) ** 2 / np.sum(taps**2 * counted[window])
    return lines, powers
