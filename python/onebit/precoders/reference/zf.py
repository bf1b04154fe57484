"""Zero forcing with ideal DACs."""

import numpy as np

from ..geometry import Array, phases, unit_power


def precode(H: Array, s: Array, order: int) -> Array:
    v = np.linalg.pinv(unit_power(H), 1e-6) @ phases(s)
    v = v if v.any() else np.full(len(v), 1 + 1j)
    return np.asarray(v / np.linalg.norm(v), np.complex64)
