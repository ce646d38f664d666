"""The statistics of angles, straight from their definitions, on a grid of `steps` to the turn."""

import cmath
import math

import numpy as np
from scipy import optimize


class Circle:
    def __init__(self, period, steps=None):
        self.period, self.steps = period, steps or 2 * period

    def code(self, value):
        return round(float(value) * (self.steps / self.period)) % self.steps

    def codes(self, values):
        return [self.code(value) for value in values]

    def apart(self, a, b):
        return min((a - b) % self.steps, (b - a) % self.steps)

    def distance(self, a, b):
        return abs((np.asarray(a, float) - b + self.period / 2) % self.period - self.period / 2)

    def cost(self, code, codes, weights):
        return sum(w * self.apart(code, other) for other, w in zip(codes, weights, strict=True))

    def _best(self, candidates, codes, weights, centre):
        def preference(code):
            if centre is None:
                return self.cost(code, codes, weights), code
            own = self.code(centre)
            return self.cost(code, codes, weights), self.apart(code, own), (code - own) % self.steps

        return min(set(candidates), key=preference)

    def _stored(self, code, samples, centre):
        if centre is not None and self.code(centre) == code:
            return centre
        same = [value for value in samples if self.code(value) == code]
        return min(same, key=lambda v: (v, math.copysign(1, v))) if same else code * self.period / self.steps

    def arc(self, samples, weights, centre=None):
        codes = self.codes(samples)
        return self._stored(self._best(codes, codes, weights, centre), samples, centre)

    def bisecting(self, samples, weights, centre=None):
        codes, half, total = self.codes(samples), self.steps // 2, sum(weights)

        def weight_where(test):
            return sum(w for code, w in zip(codes, weights, strict=True) if test(code))

        def is_median(a):
            ahead, behind = (
                weight_where(lambda y: (y - a) % self.steps <= half),
                weight_where(lambda y: (a - y) % self.steps <= half),
            )
            near, far = (
                weight_where(lambda y: 2 * self.apart(a, y) <= half),
                weight_where(lambda y: 2 * self.apart(a, y) >= half),
            )
            return 2 * ahead >= total and 2 * behind >= total and near >= far

        candidates = [a for a in codes + [(code + half) % self.steps for code in codes] if is_median(a)]
        return self._stored(self._best(candidates, codes, weights, centre), samples, centre)

    def _units(self, samples):
        return np.array([cmath.exp(2j * math.pi * float(value) / self.period) for value in samples])

    def _direction(self, vector, samples, weights, centre):
        return (
            self.arc(samples, weights, centre)
            if abs(vector) < 1e-9
            else cmath.phase(vector) * self.period / (2 * math.pi)
        )

    def mean(self, samples, weights, centre=None):
        return self._direction(np.average(self._units(samples), weights=weights), samples, weights, centre)

    def separable(self, samples, weights, centre=None):
        units = self._units(samples)
        vector = complex(real_median(units.real, weights), real_median(units.imag, weights))
        return self._direction(vector, samples, weights, centre)

    def normalized_l1(self, samples, weights, centre=None):
        units = self._units(samples)
        return self._direction(
            complex(*l1_median(np.column_stack((units.real, units.imag)), weights)), samples, weights, centre
        )

    def _round_median(self, samples, weights, centre):
        """(offset from the arc median, sample, weight) in order; an opposite sample comes last."""
        pivot, half = self.code(self.arc(samples, weights, centre)), self.steps // 2
        offsets = [half - (pivot + half - code) % self.steps for code in self.codes(samples)]
        return sorted(zip(offsets, samples, weights, strict=True), key=lambda entry: entry[:2])

    def _mean_of(self, kept, samples, weights, centre):
        vector = np.average(self._units([entry[1] for entry in kept]), weights=[entry[2] for entry in kept])
        return self._direction(vector, samples, weights, centre)

    def trimmed_mean(self, samples, weights, centre=None, trim=0.2):
        order, dropped = self._round_median(samples, weights, centre), math.floor(trim * len(samples) + 1e-9)
        return self._mean_of(order[dropped : len(order) - dropped], samples, weights, centre)

    def modified_trimmed_mean(self, samples, weights, centre=None, cutoff=1 / 12):
        """`cutoff` is in turns."""
        kept = [
            entry
            for entry in self._round_median(samples, weights, centre)
            if abs(entry[0]) <= cutoff * self.steps + 1e-3
        ]
        return self._mean_of(kept, samples, weights, centre)

    def variance(self, samples, weights, centre=None):
        return 1 - abs(np.average(self._units(samples), weights=weights))

    def mean_difference(self, samples, weights, centre=None):
        codes = self.codes(samples)
        total = sum(w * self.cost(code, codes, weights) for code, w in zip(codes, weights, strict=True))
        return total / sum(weights) ** 2 * self.period / self.steps

    def _unrollings(self, samples):
        codes = sorted(self.codes(samples))
        return [codes[i:] + [code + self.steps for code in codes[:i]] for i in range(len(codes))]

    def _inner(self, line, order):
        order = (len(line) - 1) // 6 if order is None else min(order, (len(line) - 1) // 2)
        return (line[len(line) - 1 - order] - line[order]) * self.period / self.steps

    def range(self, samples, weights, centre=None):
        return self.cqr(samples, weights, order=0)

    def cqr(self, samples, weights, centre=None, order=None):
        return min((line[-1] - line[0], self._inner(line, order)) for line in self._unrollings(samples))[1]

    def mbcqr(self, samples, weights, centre=None, order=None):
        return self._inner([entry[0] for entry in self._round_median(samples, weights, centre)], order)

    def mcqr(self, samples, weights, centre=None, order=None):
        return min(self._inner(line, order) for line in self._unrollings(samples))


def real_median(samples, weights, centre=None):
    running = 0
    for value, weight in sorted(zip(samples, weights, strict=True)):
        running += weight
        if 2 * running > sum(weights):
            return value


def l1_cost(at, points, weights):
    return float(np.dot(weights, np.linalg.norm(np.asarray(points, float) - at, axis=1)))


def l1_median(points, weights, centre=None):
    """The middle of the samples that minimise, if any does; else by scipy's solver."""
    points, weights = np.asarray(points, float), np.asarray(weights, float)

    def gradient(at):
        apart = at - points
        lengths = np.linalg.norm(apart, axis=1)
        far = lengths > 1e-13
        return (weights[far] / lengths[far]) @ apart[far], weights[~far].sum()

    optimal = [point for point in points if np.linalg.norm(gradient(point)[0]) <= gradient(point)[1] * (1 + 1e-10)]
    if optimal:
        return (np.min(optimal, axis=0) + np.max(optimal, axis=0)) / 2
    rough = optimize.minimize(
        l1_cost,
        np.average(points, axis=0, weights=weights) + 1e-7,
        (points, weights),
        method="Nelder-Mead",
        options={"xatol": 1e-7},
    )
    fine = optimize.root(lambda at: gradient(at)[0], rough.x).x
    return fine if l1_cost(fine, points, weights) <= rough.fun + 1e-12 else rough.x
