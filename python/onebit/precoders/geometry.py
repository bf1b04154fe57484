"""The one-bit problem in real numbers: b = √(2N)·[Re x; Im x] and the 2K distances d."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def unit_power(H: Array) -> Array:
    """One channel in double precision, scaled as a whole to mean |h|² = 1 unless it is zero."""
    H = np.asarray(H, np.complex128)
    return H / (np.sqrt(np.mean(np.abs(H) ** 2)) or 1)


def phases(s: Array) -> Array:
    """Symbols moved onto the unit circle. Zero stays zero."""
    s = np.asarray(s, np.complex128)
    return s / np.where(s == 0, 1, np.abs(s))


def distances(H: Array, s: Array, x: Array, order: int) -> Array:
    """Each user's distances to its two decision boundaries: the K of d⁺, then the K of d⁻."""
    z = phases(s).conj() * (np.asarray(x, np.complex128) @ np.swapaxes(H, -1, -2))
    along, across = z.real * np.sin(np.pi / order), z.imag * np.cos(np.pi / order)
    return np.concatenate([along + across, along - across], axis=-1)


def distance_matrix(H: Array, s: Array, order: int) -> Array:
    """The 2K×2N matrix D with d = D b, for one vector, with H scaled to unit mean power."""
    G = phases(s).conj()[:, None] * unit_power(H) / np.sqrt(2 * H.shape[1])
    along = np.hstack([G.real, -G.imag]) * np.sin(np.pi / order)
    across = np.hstack([G.imag, G.real]) * np.cos(np.pi / order)
    return np.vstack([along + across, along - across])


def constraint_matrix(H: Array, s: Array, order: int) -> Array:
    """The paper's matrix A = −D / sin 2θ. The task is to minimise max(A b)."""
    return -distance_matrix(H, s, order) / (np.sin(2 * np.pi / order) if order > 2 else 1)


def samples_from_signs(b: Array) -> NDArray[np.complex64]:
    """The one-bit vector x with the signs of b. Zero counts as positive."""
    real, imag = np.split(np.where(b < 0, -1, 1) / np.sqrt(b.shape[-1]), 2, axis=-1)
    return (real + 1j * imag).astype(np.complex64)
