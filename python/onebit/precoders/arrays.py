"""`precode` and `margin`: shapes and values are checked here, once for every algorithm."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import limits
from . import registry
from .algorithm import Precoded, Samples
from .geometry import distances


def _numeric(name: str, values: ArrayLike) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers") from error
    if array.dtype.kind not in "iufc":
        raise ValueError(f"{name} must hold numbers, not {array.dtype}")
    return array


def _finite(name: str, array: NDArray[Any]) -> Samples:
    with np.errstate(over="ignore", under="ignore"):
        single = np.ascontiguousarray(array, np.complex64)
    if not np.isfinite(single.view(np.float32)).all():
        index = tuple(map(int, np.argwhere(~np.isfinite(single))[0]))
        raise ValueError(f"{name} must be finite in complex64, but is {array[index]} at {index}")
    if array.dtype != np.complex64 and not single.any() and array.any():
        raise ValueError(f"{name} is too small for complex64: scale it up")
    return single


def _problem(channel: ArrayLike, symbols: ArrayLike) -> tuple[Samples, Samples]:
    H, s = _numeric("H", channel), _numeric("s", symbols)
    single = H.ndim == 2 and s.ndim in (1, 2)
    stacked = H.ndim == s.ndim == 3 and len(H) == len(s)
    if not (single or stacked) or s.shape[-1] != H.shape[-2]:
        raise ValueError(
            "give H (K, N) with s (K,) or (L, K), or H (B, K, N) with s (B, L, K); "
            f"got H {H.shape} and s {s.shape}"
        )
    limits.checked_count("users (the rows of H)", H.shape[-2], 1, limits.MAX_USERS)
    limits.checked_count("antennas (the columns of H)", H.shape[-1], 1, limits.MAX_ANTENNAS)
    return _finite("H", H), _finite("s", s)


def solve(
    H: ArrayLike,
    s: ArrayLike,
    order: int,
    algorithm: str | Callable[..., Any] = "nl1p",
    snr_db: float | None = None,
    threads: int | None = None,
    **options: Any,
) -> Precoded:
    """As `precode`, and also count the vectors on which a search hit its node limit."""
    method = registry.find(algorithm)
    order, threads = limits.checked_order(order), limits.checked_threads(threads)
    if snr_db is not None:
        snr_db = limits.checked_snr_db(snr_db)
    H, s = _problem(H, s)
    channels, symbols = (H, s) if H.ndim == 3 else (H[None], np.atleast_2d(s)[None])
    x, stopped = method.run(channels, symbols, order, snr_db, threads, options)
    return Precoded(x.reshape(*s.shape[:-1], H.shape[-1]), stopped)


def precode(
    H: ArrayLike,
    s: ArrayLike,
    order: int,
    algorithm: str | Callable[..., Any] = "nl1p",
    snr_db: float | None = None,
    threads: int | None = None,
    **options: Any,
) -> Samples:
    """Choose antenna samples x so that y = H x + n carries the PSK symbols s.

    Give H (K, N) with s (K,) or (L, K), or H (B, K, N) with s (B, L, K). The result is complex64
    and has the shape of s with N in place of K. Each vector has ‖x‖ = 1; a one-bit vector has
    entries (±1 ± j)/√(2N).

    `order` is the number of PSK points. `algorithm` is one of `algorithms()`, a function of your
    own, or "module:function", and `options` go to it. `snr_db` is 1/σ² in dB, for precoders that
    need it. `threads` defaults to every processor and never changes the result. A RuntimeWarning
    says so if a search stopped at its node limit.
    """
    x, stopped = solve(H, s, order, algorithm, snr_db, threads, **options)
    if stopped:
        warnings.warn(
            f"{registry.find(algorithm).name} stopped at its node limit on {stopped} of "
            f"{x.size // x.shape[-1]} vectors, and gave the best signs that it had found",
            RuntimeWarning,
            stacklevel=2,
        )
    return x


def margin(H: ArrayLike, s: ArrayLike, x: ArrayLike, order: int) -> NDArray[np.float64]:
    """The least distance from any user's noiseless point to its decision boundaries.

    The shapes are those of `precode`, and there is one value for each vector. It is in the units
    of H x, and negative when a user would decide wrongly even without noise.
    """
    order = limits.checked_order(order)
    H, s = _problem(H, s)
    x, expected = _numeric("x", x), (*s.shape[:-1], H.shape[-1])
    if x.shape != expected:
        raise ValueError(f"x must have the shape {expected} to match H and s, not {x.shape}")
    margins: NDArray[np.float64] = distances(H, s, _finite("x", x), order).min(axis=-1)
    return margins
