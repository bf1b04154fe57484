"""The signs of maximum-ratio transmission."""

import numpy as np

from ..geometry import Array, phases, samples_from_signs


def precode(H: Array, s: Array, order: int) -> Array:
    v = H.conj().T @ phases(s)
    return samples_from_signs(np.append(v.real, v.imag))
