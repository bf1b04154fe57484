"""The labels and the noise of a sweep, as a pure function of the seed and the vector's index.

Checkpoints depend on this stream, so it must never change. It is built from PCG64's raw output,
which NumPy keeps the same in every release; its `Generator` methods carry no such promise.
"""

import numpy as np

from .psk import Array

_STREAM = 0x74726166  # keeps these numbers apart from the channels drawn with the same seed


def draw_traffic(seed: int, first: int, count: int, users: int, order: int) -> tuple[Array, Array]:
    """Labels and CN(0, 1) noise for `count` vectors from `first` on, each (count, users)."""
    generator = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(_STREAM,)))
    generator.advance(2 * first * users)
    words = generator.random_raw((count, users, 2))
    uniform = (words >> np.uint64(11)) * 2.0**-53
    labels = (words[..., 0] & np.uint64(order - 1)).astype(np.intp)  # bits that `uniform` drops
    return labels, np.sqrt(-np.log1p(-uniform[..., 0])) * np.exp(2j * np.pi * uniform[..., 1])
