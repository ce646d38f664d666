"""Residues: the loops of samples that keep phase from being unwrapped."""

import numpy as np


def residues(phase: np.ndarray, valid: np.ndarray | None, period: float) -> np.ndarray:
    """Which loops of 2x2 valid samples, in the last two axes, gain or lose a turn."""
    turns = np.multiply(phase, 1 / period, dtype=np.float32 if phase.dtype == np.float32 else np.float64)
    across, down = np.rint(np.diff(turns, axis=-1)), np.rint(np.diff(turns, axis=-2))
    found = across[..., :-1, :] + down[..., 1:] != across[..., 1:, :] + down[..., :-1]
    if valid is not None:
        found &= valid[..., :-1, :-1] & valid[..., :-1, 1:] & valid[..., 1:, :-1] & valid[..., 1:, 1:]
    return found
