"""Seeded random downlinks, and the SNR that a set of precoded vectors needs."""

import numpy as np
from gnuradio.onebit.precoders.geometry import distances
from scipy.optimize import brentq
from scipy.special import erfc


def rayleigh_problems(users, antennas, order, channels, block_length=1, seed=0):
    rng = np.random.default_rng([seed, users, antennas, order])
    shape = (channels, users, antennas)
    H = (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)
    s = np.exp(2j * np.pi * rng.integers(order, size=(channels, block_length, users)) / order)
    return H.astype(np.complex64), s.astype(np.complex64)


def snr_needed(H, s, x, order, target=1e-4):
    """The dB for a Gray BER of `target`, counting errors into the neighbouring sectors."""
    d = distances(H, s, x, order)
    share = (0.5 if order == 2 else 1) / np.log2(order)

    def excess(snr_db):
        return share * erfc(d * 10 ** (snr_db / 20)).mean() - target

    return np.inf if excess(80) > 0 else brentq(excess, -40, 80, xtol=1e-3)
