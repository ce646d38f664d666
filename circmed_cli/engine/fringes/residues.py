"""Residues: the loops of samples that keep phase from being unwrapped."""

import numpy as np


def residues(phase: np.ndarray, valid: np.ndarray | None, period: float) -> np.ndarray:
    """Return a mask of the loops of 2x2 valid samples, in the last two axes, that gain or lose a turn."""
    turns = np.multiply(phase, 1 / period, dtype=np.float32 if phase.dtype == np.float32 else np.float64)
    across, down = np.rint(np.diff(turns, axis=-1)), np.rint(np.diff(turns, axis=-2))
    is_residue = across[..., :-1, :] + down[..., 1:] != across[..., 1:, :] + down[..., :-1]
    if valid is not None:
        is_residue &= valid[..., :-1, :-1] & valid[..., :-1, 1:] & valid[..., 1:, :-1] & valid[..., 1:, 1:]
    return is_residue
