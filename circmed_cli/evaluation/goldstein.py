"""The Goldstein filter, which InSAR uses on dense fringes. It is here only to be compared with."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def goldstein(samples: np.ndarray, alpha: float = 1.0, patch: int = 32) -> np.ndarray:
    """Filter an image of phase by weighting the spectrum of each patch by its magnitude to the power `alpha`.

    The patches are `patch` samples square, overlap by half, and are blended with triangular weights. `samples` are
    radians or complex numbers, and the result is radians. NaN marks a missing sample.
    """
    half = patch // 2
    height, width = samples.shape
    signal = np.nan_to_num(samples if np.iscomplexobj(samples) else np.exp(1j * samples))
    signal = np.pad(signal, ((half, half + -height % half), (half, half + -width % half)))

    spectra = np.fft.fft2(sliding_window_view(signal, (patch, patch))[::half, ::half])
    response = np.abs(spectra)
    response /= np.maximum(response.max(axis=(-2, -1), keepdims=True), 1e-30)
    taper = 1 - np.abs(np.arange(patch, dtype=response.dtype) - (patch - 1) / 2) / half
    patches = np.fft.ifft2(spectra * response**alpha) * np.outer(taper, taper)

    # Each block of half x half samples is the sum of one quarter from each of the four patches that cover it.
    rows, columns = patches.shape[:2]
    blocks = np.zeros((rows + 1, columns + 1, half, half), patches.dtype)
    for y, x in np.ndindex(2, 2):
        blocks[y : y + rows, x : x + columns] += patches[..., y * half : (y + 1) * half, x * half : (x + 1) * half]
    blended = blocks.transpose(0, 2, 1, 3).reshape(signal.shape)
    return np.where(np.isnan(samples), np.nan, np.angle(blended[half : half + height, half : half + width]))
