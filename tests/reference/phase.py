"""The parts of the smooth phase, from their formulas, in complex doubles. No array here is a stack."""

import itertools

import numpy as np


def neighbour(values, axis, apart):
    """The sample `apart` further along the axis, or 0."""
    places = np.arange(values.shape[axis]) + apart
    inside = ((places >= 0) & (places < len(places))).reshape([-1] + [1] * (values.ndim - axis - 1))
    return np.where(inside, values.take(places, axis, mode="clip"), 0)


def triangle(values, level):
    for axis, apart in itertools.product(range(values.ndim), 2 ** np.arange(level)):
        values = values / 2 + (neighbour(values, axis, -apart) + neighbour(values, axis, apart)) / 4
    return values


def strong_fringes(samples, sharing, side, threshold):
    """The filtered samples, and each one's weight in its own result."""
    half, arch = side // 2, np.sin(np.pi * (np.arange(side) + 0.5) / side)
    taper = np.prod(np.meshgrid(*[arch] * samples.ndim), axis=0)
    padded = np.pad(samples, (half, side))
    sums, own = np.zeros_like(padded), np.zeros(padded.shape)
    for corner in itertools.product(*(range(0, length + half, half) for length in samples.shape)):
        patch = tuple(slice(at, at + side) for at in corner)
        spectrum = np.fft.fftn(padded[patch] * taper)
        power, shared = abs(spectrum) ** 2, sharing[tuple(np.minimum(corner, np.array(samples.shape) - 1))]
        noise = shared * np.minimum(power, 3 * shared * power.mean()).mean()
        gain = power**4 / (power**4 + (threshold * noise) ** 4)
        sums[patch] += np.fft.ifftn(spectrum * gain) * taper
        own[patch] += np.mean(gain + 4 * gain * (1 - gain)) * taper**2
    inside = (slice(half, -side),) * samples.ndim
    return sums[inside], own[inside]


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


def blend(samples, sharing, estimates, level, evidence, head_start, pilot_pulls=0):
    """Estimates are sums, own weights, a level and the three numbers of their guidance. Gives angles and pulls."""
    costs, directions, pulls = [], [], []
    for sums, own, own_level, (usual, through_slopes, doubt) in estimates:
        unseen = np.angle(sums - np.maximum(np.minimum((own + through_slopes) * sharing, 0.9), own) * samples)
        unseen += np.arctan((1 - usual / own) * pilot_pulls)
        losses = doubt * abs(samples) * (1 - np.cos(np.angle(samples) - unseen))
        loss = np.minimum(triangle(losses, level) / triangle(abs(samples), level), 1)
        count = evidence * 2 ** (level * samples.ndim) / sharing
        costs.append(count * (np.log(loss) - loss) - head_start * samples.ndim * own_level)
        directions.append(sums / abs(sums))
        pulls.append(np.sin(unseen - np.angle(sums)))
    weights = np.exp(np.min(costs, axis=0) - costs)
    return np.angle(np.sum(weights * directions, axis=0)), np.average(pulls, axis=0, weights=weights)


def without_outliers(trust, departures, level):
    misfits = 1 - np.cos(departures) + 1e-6
    usual = np.exp(triangle(trust * np.log(misfits), level) / triangle(trust, level))
    return trust / (1 + (misfits / (20 * usual)) ** 2), usual


def slope_past_steps(samples, axis, level):
    steps = neighbour(samples, axis, 1) * samples.conj()
    slope = triangle(steps, level)
    for tolerance in (0.15, 0.05):
        chords = abs(np.exp(1j * np.angle(steps)) - np.exp(1j * np.angle(slope)))
        slope = triangle(steps / (1 + (chords / tolerance) ** 4), level)
    return np.angle(slope)
