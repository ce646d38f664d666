"""The Hampel test, by sorting each window's distances."""

import numpy as np


def replaced_beyond(values, valid, results, mads, amount, distance, window, weights=None, has_centre=True):
    """The results, but with each sample kept that lies near enough to its own."""
    out = results.copy()
    for index in zip(*np.nonzero(valid), strict=True):
        if np.isnan(results[index]).any():
            continue
        pairs = window(index, valid.shape, valid)
        if has_centre:
            pairs.remove((index, 1))
        others = sorted(
            (distance(values[at], results[index]), weight * (1 if weights is None else weights[at]))
            for at, weight in pairs
            if valid[at]
        )
        running = np.cumsum([weight for _, weight in others] or [0])
        middles = np.argmax(running >= running[-1] / 2), np.argmax(running > running[-1] / 2)
        spread = np.mean([others[at][0] for at in middles]) if running[-1] else 0
        if distance(values[index], results[index]) <= mads * spread + amount:
            out[index] = values[index]
    return out
