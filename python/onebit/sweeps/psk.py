"""Gray-labelled PSK. Sector i is centred on the angle 2πi/M and carries the label i ^ (i >> 1)."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def bits_per_symbol(order: int) -> int:
    return order.bit_length() - 1


def sector_labels(order: int) -> Array:
    sectors = np.arange(order)
    return sectors ^ (sectors >> 1)


def symbols(labels: Array, order: int) -> Array:
    constellation = np.exp(2j * np.pi * np.argsort(sector_labels(order)) / order)
    return constellation.astype(np.complex64)[labels]


@cache
def _wrong_bits(order: int) -> Array:
    differences = np.arange(order)[:, None] ^ sector_labels(order)
    return np.array([int(bits).bit_count() for bits in differences.flat], np.int8)


def wrong_bits(labels: Array, sectors: Array, order: int) -> Array:
    """The bit errors of deciding for `sectors` (taken modulo M) when `labels` were sent."""
    return _wrong_bits(order)[labels * order + (sectors & (order - 1))]


def decided_sectors(received: Array, order: int) -> Array:
    """The nearest sector to each received point, from −M/2 to M/2."""
    sectors: Array = np.rint(np.angle(received) * (order / (2 * np.pi))).astype(np.intp)
    return sectors
