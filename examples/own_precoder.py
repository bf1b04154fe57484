"""A precoder of your own, beside the built-in ones.

Run this file, or give the function to any command from this folder:

    onebit ber --users 8 --antennas 64 --psk 4 --algorithms own_precoder:greedy,zf-1bit,nl1p

In a flowgraph, use onebit.precoder(users, antennas, order, greedy).
"""

import numpy as np
from gnuradio import onebit
from numpy.typing import NDArray

Complex = NDArray[np.complex128]


def greedy(H: Complex, s: Complex, order: int, passes: int = 2) -> Complex:
    """Start from one-bit zero forcing, then give each antenna in turn its best output.

    H is (users, antennas) and s is (users,). The result is (antennas,), with a total power of 1.
    `passes` is an option: `passes=4` in Python, `--option passes=4` on the command line.
    """
    antennas = H.shape[1]
    outputs = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / np.sqrt(2 * antennas)
    x: Complex = onebit.precode(H, s, order, "zf-1bit").astype(complex)
    turned = s.conj()[:, None] * H  # each user's wanted point now lies on the real axis
    for _ in range(passes):
        for n in range(antennas):
            z = turned @ x + (outputs - x[n])[:, None] * turned[:, n]
            distances = z.real * np.sin(np.pi / order) - np.abs(z.imag) * np.cos(np.pi / order)
            x[n] = outputs[distances.min(axis=1).argmax()]
    return x


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    channels = rng.normal(size=(20, 8, 64, 2)) @ [1, 1j] / np.sqrt(2)
    symbols = 1j ** rng.integers(4, size=(20, 10, 8))
    for algorithm in ("zf-1bit", greedy, "nl1p"):
        samples = onebit.precode(channels, symbols, 4, algorithm)
        name = getattr(algorithm, "__name__", algorithm)
        print(f"{name:8} mean margin {onebit.margin(channels, symbols, samples, 4).mean():.3f}")
