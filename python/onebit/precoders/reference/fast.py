"""`fast`: relax the problem to the box, round, and repair the signs by tabu search.

The C++ takes the same steps with 16-bit products, so it gives the same BER but not the same signs.
"""

import numpy as np
from scipy.special import logsumexp

from ..geometry import Array, distance_matrix, samples_from_signs


def relax(
    D: Array, gain: Array, order: int, squared_norm: float, iterations: int, b: Array
) -> tuple[Array, Array, float]:
    """Accelerated projected gradient steps: returns b, each entry's lean, and the level."""
    users, antennas = len(D) // 2, D.shape[1] // 2
    sine, cosine, load = np.sin(np.pi / order), np.cos(np.pi / order), np.sqrt(users / antennas)
    curvature = 4 * max(sine, cosine) ** 2 * squared_norm
    first_force = max(0.27 * curvature / (2 * sine * np.sqrt(users)), 3.5)
    velocity, lean, w, free_share = 0 * b, 0 * b, np.ones(len(D)), 1.0
    for progress in np.arange(1, iterations + 1) / iterations:
        force = 3.5 * (first_force / 3.5) ** ((1 - progress) ** 2)
        stiffness = max(cosine / sine, 1) ** (2 - progress)
        alone = 2 * stiffness / (1 + stiffness)
        ahead = b + 0.93 * velocity
        d = D @ ahead
        slope = (w > 0) * np.where(np.roll(w, users) > 0, stiffness, alone)
        level = slope @ d / (slope @ (1 / gain))
        short = (level + len(D) * force / (slope @ (1 / gain))) / gain - d
        other = np.roll(short, users)
        w = np.maximum(alone * short, (stiffness * (short + other) + short - other) / 2).clip(0)
        step = 1.15 / curvature * (1 + load) / (np.sqrt(free_share) + load)
        free = (1 + 0.1 * progress**2) * ahead + step * (D.T @ w)
        velocity, b = free.clip(-1, 1) - b, free.clip(-1, 1)
        lean, free_share = 0.8 * lean + free, np.mean(free == b)
    return b, lean, max(level, gain.min())


def precode(H: Array, s: Array, order: int, effort: float = 1) -> Array:
    """H is (K, N) and s is (K,). The work grows with `effort`."""
    users, antennas = H.shape
    D = distance_matrix(H, s, order)
    gain = np.sqrt(np.mean(D**2, axis=1))
    if not gain.any():
        return samples_from_signs(D[0])
    D, gain = D[gain > 0] / gain[gain > 0, None], gain[gain > 0]
    power = np.mean(np.abs(H) ** 2, axis=1, keepdims=True)
    squared_norm = float(np.linalg.norm(H / np.sqrt(np.where(power > 0, power, 1)), 2) ** 2)

    rounds = int(np.ceil(effort / 3.25))
    depth = effort / rounds
    stretch = np.clip((squared_norm / (np.sqrt(users) + np.sqrt(antennas)) ** 2) ** 0.75, 1, 4)
    iterations = int(np.ceil((6 + np.sqrt(users * antennas) / 4) * depth**0.6 * stretch))
    steps = int((8 + 1.5 * users) * depth**1.5)
    candidates = 16 * int(np.ceil(1 + (1.5 * users + antennas / 8) / 16))

    rng = np.random.default_rng(0)
    b: Array = np.zeros(2 * antennas)
    best = b
    best_margin = -np.inf
    for round_ in range(max(rounds, 3)):
        length = iterations if round_ < rounds else 2 * iterations
        b, lean, level = relax(D, gain, order, squared_norm, length, b)
        if round_ == 0:
            sharpness = 12 / level
        b, doubtful = np.where(b < 0, -1, 1), np.argsort(np.abs(lean))[:candidates]
        beta, barred_until = np.minimum(9 * gain / level, 0.38), np.zeros(len(doubtful))
        for step in range(steps + 1):
            d = D @ b
            margin = -logsumexp(-sharpness * gain * d) / sharpness
            if margin > best_margin:
                best, best_margin = b.copy(), margin
            flipped = d - 2 * (D[:, doubtful] * b[doubtful]).T
            scores = logsumexp(beta * (max(best_margin, 0) / gain - flipped), axis=1)
            chosen = np.argmin(np.where(barred_until > step, np.inf, scores))
            b[doubtful[chosen]] *= -1
            barred_until[chosen] = step + rng.integers(3, 7)
        if round_ + 1 >= rounds and best_margin >= 0.3 * level:
            break
        b = rng.uniform(-1, 1, len(b))
    return samples_from_signs(best)
