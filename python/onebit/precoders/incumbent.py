"""A good first solution for branch and bound, so that a search cut short still ends well."""

import numpy as np

from .geometry import Array

_WALKS = 64
_STEPS_PER_SIGN = 12
_MOST_STEPS = 1000


def tabu_search(D: Array, b: Array, free: Array, relaxed: Array) -> Array:
    """Signs with a margin min(D b) no less than that of b, changed only where `free` is set.

    Each walk starts from a random rounding of `relaxed`. It flips the sign that gives the least
    Σ exp(−β·d), even uphill, and may not flip that sign again for a few steps.
    """
    columns = D[:, free]
    size = np.sqrt(np.median(np.mean(columns**2, axis=1))) if free.any() else 0
    if size == 0:
        return b
    beta, count = 0.5 / size, columns.shape[1]
    on_lowering = np.exp(np.clip(2 * beta * columns, -50, 50))
    on_raising = 1 / on_lowering

    rng, walks = np.random.default_rng(0), np.arange(_WALKS)
    signs = np.where(rng.uniform(-1, 1, (_WALKS, count)) < relaxed[free], 1.0, -1.0)
    d = signs @ columns.T + D[:, ~free] @ b[~free]
    barred_until = np.zeros(signs.shape, int)
    best, record = b.copy(), (D @ b).min()
    for step in range(1, min(_STEPS_PER_SIGN * count, _MOST_STEPS)):
        margins = d.min(axis=1)
        if margins.max() > record:
            best[free], record = signs[margins.argmax()], margins.max()
        weights = np.exp(-beta * (d - margins[:, None]))
        costs = np.where(signs > 0, weights @ on_lowering, weights @ on_raising)
        flips = np.where(barred_until < step, costs, np.inf).argmin(axis=1)
        signs[walks, flips] *= -1
        d += 2 * signs[walks, flips, None] * columns.T[flips]
        barred_until[walks, flips] = step + rng.integers(2, 8, _WALKS)
    return best
