"""C2PO: repeat v = clip(push·(v − τ·Hᴴ(I − s sᴴ/‖s‖²)H v)), and take signs."""

from collections.abc import Callable

import numpy as np

from ..geometry import Array, phases, samples_from_signs, unit_power


def interference(H: Array, s: Array) -> Array:
    """The matrix that gives what the users receive besides a multiple of their symbols."""
    return H - np.outer(s, s.conj() @ H) / (np.vdot(s, s).real or 1)


def iterate(v: Array, update: Callable[[Array], Array], iterations: int) -> Array:
    for _ in range(iterations):
        v = np.clip(update(v).view(float), -1, 1).view(complex)
    return samples_from_signs(np.append(v.real, v.imag))


def precode(
    H: Array,
    s: Array,
    order: int,
    tau: float | None = None,
    push: float = 1.25,
    iterations: int = 24,
) -> Array:
    H, s = unit_power(H), phases(s)
    step = tau or 1.5 / max(float(np.linalg.norm(H, 2)) ** 2, 1)
    adjoint, unwanted = H.conj().T, interference(H, s)
    return iterate(adjoint @ s, lambda v: push * (v - step * adjoint @ (unwanted @ v)), iterations)
