"""What every precoder looks like from Python, whatever it is written in."""

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native

Samples = NDArray[np.complex64]


class Precoded(NamedTuple):
    """Antenna samples, and the number of vectors on which a search hit its node limit."""

    x: Samples
    stopped: int = 0


@dataclass(frozen=True)
class Algorithm:
    """A precoder.

    `run(H, s, order, snr_db, threads, options)` gets finite complex64 arrays H (B, K, N) and
    s (B, L, K), and checks its options even when B is 0. `options` maps the name of each
    option to its default, which is None where the default is derived from the problem.
    """

    name: str
    summary: str
    language: str
    one_bit: bool
    needs_snr: bool
    options: Mapping[str, Any]
    run: Callable[[Samples, Samples, int, float | None, int, Mapping[str, Any]], Precoded]


def native_options(options: Mapping[str, Any], snr_db: float | None = None) -> dict[str, float]:
    """Options as C++ takes them. One that is None is left at its default."""
    given = {**options, "snr_db": snr_db} if snr_db is not None else options
    for name, value in given.items():
        if value is not None and not isinstance(value, numbers.Real | np.bool_):
            raise ValueError(f"the option {name} must be a number, not {value!r}")
    return {name: float(value) for name, value in given.items() if value is not None}


def _run_native(
    name: str,
    H: Samples,
    s: Samples,
    order: int,
    snr_db: float | None,
    threads: int,
    options: Mapping[str, Any],
) -> Precoded:
    _, users, antennas = H.shape
    settings = native_options(options, snr_db)
    engine = _native.PrecodingEngine(users, antennas, order, name, settings, threads)
    return Precoded(engine.precode(H, s))


def _default(option: _native.OptionInfo) -> float | None:
    if math.isnan(option.preset):
        return None
    return int(option.preset) if option.whole else option.preset


def native_algorithms() -> list[Algorithm]:
    """The precoders in the C++ registry."""
    return [
        Algorithm(
            info.name,
            info.summary,
            "C++",
            info.one_bit,
            info.needs_snr,
            {option.name: _default(option) for option in info.options},
            partial(_run_native, info.name),
        )
        for info in _native.native_algorithms()
    ]
