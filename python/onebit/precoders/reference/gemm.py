"""GEMM: minimise σ·log Σ exp(−d/σ) − λ‖b‖² over the box while λ grows. A reconstruction."""

import numpy as np

from ..geometry import Array, distance_matrix, samples_from_signs, unit_power


def precode(
    H: Array,
    s: Array,
    order: int,
    smoothing: float = 1,
    penalty: float = 0.1,
    growth: float = 1.5,
    iterations: int = 50,
) -> Array:
    K, N = H.shape
    D = distance_matrix(H, s, order) * np.sqrt(2 * N)

    def f(b: Array) -> float:
        return float(smoothing * np.logaddexp.reduce(-(D @ b) / smoothing))

    b = previous = np.zeros(2 * N)
    step, lam = 2 * smoothing * K / N, penalty / np.sqrt(2 * K)
    while lam < growth * np.abs(unit_power(H)).max() and np.abs(b).min() < 1:
        for k in range(iterations):
            ahead, previous = b + max(k - 1, 0) / (k + 2) * (b - previous), b
            value = f(ahead)
            descent = np.exp(-(D @ ahead + value) / smoothing) @ D
            step = min(1.1 * step, 1 / lam)
            while True:
                b = np.clip(ahead + step * (descent + 2 * lam * previous), -1, 1)
                move = b - ahead
                bound = value - descent @ move + move @ move / (2 * step)
                if f(b) <= bound + 1e-5 * (abs(value) + smoothing):
                    break
                step /= 2
            if np.mean((b - previous) ** 2) < 1e-8:
                break
        lam *= growth
    return samples_from_signs(b)
