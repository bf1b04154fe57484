"""The one list of precoders, for arrays, flowgraphs and sweeps."""

from collections.abc import Callable
from typing import Any

from .algorithm import Algorithm, native_algorithms

_REGISTRY = {algorithm.name: algorithm for algorithm in native_algorithms()}


def algorithms() -> list[str]:
    """The names of the built-in precoders."""
    return list(_REGISTRY)


def find(algorithm: str | Callable[..., Any]) -> Algorithm:
    if not isinstance(algorithm, str) or algorithm not in _REGISTRY:
        raise ValueError(f"unknown algorithm {algorithm!r}; choose from {', '.join(_REGISTRY)}")
    return _REGISTRY[algorithm]
