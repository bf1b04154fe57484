"""SQUID: minimise ‖s − H v‖² + λ‖v‖∞² by Douglas-Rachford splitting, and take signs."""

import numpy as np

from ..geometry import Array, phases, samples_from_signs


def _prox_squared_peak(c: Array, weight: float) -> Array:
    """The b that minimises weight·‖b‖∞² + ‖b − c‖²/2."""
    falling = np.sort(np.abs(c))[::-1]
    level = np.max(np.cumsum(falling) / (2 * weight + np.arange(1, len(c) + 1)))
    return np.asarray(np.clip(c, -level, level))


def precode(
    H: Array, s: Array, order: int, snr_db: float, iterations: int = 50, step: float = 2
) -> Array:
    K, N = H.shape
    H = np.block([[H.real, -H.imag], [H.imag, H.real]]).astype(float)
    s = np.append(phases(s).real, phases(s).imag)
    penalty = 2 * K * N * 10 ** (-snr_db / 10)
    gamma = step * N / penalty
    correction = np.linalg.solve(H @ H.T + np.eye(2 * K) / (2 * gamma), H).T

    b = c = np.zeros(2 * N)
    for _ in range(iterations):
        w = 2 * b - c
        a = w + correction @ (s - H @ w)
        c = c + a - b
        b = _prox_squared_peak(c, gamma * penalty)
    return samples_from_signs(b)
