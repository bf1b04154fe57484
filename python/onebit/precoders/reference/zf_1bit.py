"""The signs of zero forcing."""

import numpy as np

from ..geometry import Array, samples_from_signs
from . import zf


def precode(H: Array, s: Array, order: int) -> Array:
    v = zf.precode(H, s, order)
    return samples_from_signs(np.append(v.real, v.imag))
