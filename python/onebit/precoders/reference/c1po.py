"""C1PO: repeat v = clip(push·(I + Hᴴ(I − s sᴴ/‖s‖²)H/γ)⁻¹ v), and take signs."""

import numpy as np

from ..geometry import Array, phases, unit_power
from .c2po import interference, iterate


def precode(
    H: Array,
    s: Array,
    order: int,
    gamma: float | None = None,
    push: float = 1.25,
    iterations: int = 24,
) -> Array:
    H, s, N = unit_power(H), phases(s), H.shape[1]
    update = np.linalg.inv(np.eye(N) + H.conj().T @ interference(H, s) / (gamma or N / 32))
    return iterate(H.conj().T @ s, lambda v: push * (update @ v), iterations)
