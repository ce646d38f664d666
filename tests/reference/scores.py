"""The scores, one sample at a time."""

import cmath
import math


def arc(a, b, period):
    return min((a - b) % period, (b - a) % period)


def nri(clean, noisy, filtered, period):
    before, after = (sum(arc(a, b, period) for a, b in zip(clean, each, strict=True)) for each in (noisy, filtered))
    return 10 * math.log10(before / after)


def snr(clean, filtered, period):
    mean = cmath.phase(sum(cmath.exp(2j * math.pi * a / period) for a in clean)) * period / (2 * math.pi)
    errors = sum(arc(a, b, period) ** 2 for a, b in zip(clean, filtered, strict=True))
    return 10 * math.log10(sum(arc(a, mean, period) ** 2 for a in clean) / errors)


def merit_at(threshold, strengths, edges):
    detected, false = (strengths[edges] > threshold).mean(), (strengths[~edges] > threshold).mean()
    return (false + 1 - detected) / detected if detected else math.inf
