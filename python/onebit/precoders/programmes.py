"""The precoders that solve a linear or mixed-integer programme.

Each takes the matrix D of one vector, whose product with the signs b is the distances to the
decision boundaries. It returns b, and whether a search stopped at its node limit. Each starts
from the result of the one before, so the margin never falls from `msm` to `exact`.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from .. import limits
from . import highs
from .algorithm import Algorithm, Precoded, Samples
from .geometry import Array, distance_matrix, samples_from_signs
from .incumbent import tabu_search

Method = Callable[..., tuple[Array, bool]]


def _signs(relaxed: Array) -> Array:
    return np.where(relaxed < 0, -1.0, 1.0)


def _fractional(relaxed: Array) -> Array:
    return np.asarray(np.abs(relaxed) < 1 - 1e-9)


def _update_in_turn(D: Array, relaxed: Array) -> Array:
    b, entries = _signs(relaxed), np.flatnonzero(_fractional(relaxed))
    d = D @ b
    for i in entries[np.argsort(-np.abs(D[:, entries]).min(axis=0), kind="stable")]:
        flipped = d - 2 * b[i] * D[:, i]
        if flipped.min() > d.min():
            b[i], d = -b[i], flipped
    return b


def _search(D: Array, b: Array, free: Array, relaxed: Array, nodes: int) -> tuple[Array, bool]:
    return highs.best_signs(D, tabu_search(D, b, free, relaxed), free, nodes)


def _search_fractional(D: Array, relaxed: Array, nodes: int) -> tuple[Array, bool]:
    return _search(D, _update_in_turn(D, relaxed), _fractional(relaxed), relaxed, nodes)


def msm(D: Array, lp_method: str) -> tuple[Array, bool]:
    return _signs(highs.best_in_box(D, lp_method)), False


def opsu(D: Array, lp_method: str) -> tuple[Array, bool]:
    return _update_in_turn(D, highs.best_in_box(D, lp_method)), False


def pbb(D: Array, lp_method: str, node_limit: int) -> tuple[Array, bool]:
    return _search_fractional(D, highs.best_in_box(D, lp_method), node_limit)


def exact(D: Array, lp_method: str, node_limit: int) -> tuple[Array, bool]:
    relaxed = highs.best_in_box(D, lp_method)
    b, _ = _search_fractional(D, relaxed, node_limit)
    return _search(D, b, np.full(len(b), True), relaxed, node_limit)


def _settings(name: str, defaults: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    for option in given:
        if option not in defaults:
            raise ValueError(f"{name} has no option {option!r}; its options: {', '.join(defaults)}")
    settings = {**defaults, **{key: value for key, value in given.items() if value is not None}}
    if settings["lp_method"] not in list(highs.LP_METHODS):
        choices = " or ".join(map(repr, highs.LP_METHODS))
        raise ValueError(f"lp_method must be {choices}, not {settings['lp_method']!r}")
    if "node_limit" in settings:
        settings["node_limit"] = limits.checked_count(
            "node_limit", settings["node_limit"], 1, 2**31 - 1
        )
    return settings


def _boundaries(H: Array, s: Array, order: int) -> Array:
    """D without BPSK's repeated rows, or those of silent users, which would cap the margin at 0."""
    D = distance_matrix(H, s, order)[: len(s) if order == 2 else None]
    return np.asarray(D[D.any(axis=1)])


def _run(
    method: Method,
    defaults: Mapping[str, Any],
    H: Samples,
    s: Samples,
    order: int,
    snr_db: float | None,
    threads: int,
    options: Mapping[str, Any],
) -> Precoded:
    settings = _settings(method.__name__, defaults, options)
    b, stopped = np.ones((*s.shape[:2], 2 * H.shape[2]), np.int8), np.zeros(s.shape[:2], bool)

    def precode_one(index: int) -> None:
        at = divmod(index, s.shape[1])
        D = _boundaries(H[at[0]], s[at], order)
        if len(D):
            b[at], stopped[at] = method(D, **settings)

    highs.for_each(precode_one, stopped.size, threads)
    return Precoded(samples_from_signs(b), int(stopped.sum()))


def _algorithm(method: Method, summary: str, **limit: int) -> Algorithm:
    defaults = {"lp_method": "simplex", **limit}
    run = partial(_run, method, defaults)
    return Algorithm(method.__name__, summary, "Python and HiGHS", True, False, defaults, run)


ALGORITHMS = [
    _algorithm(msm, "The signs of the linear programme's solution (Jedda et al.)"),
    _algorithm(opsu, "msm, then one greedy pass over the fractional entries (Li et al.)"),
    _algorithm(pbb, "Branch and bound over the fractional entries (Li et al.)", node_limit=5000),
    _algorithm(exact, "The largest margin of all, for small arrays", node_limit=20000),
]
