# Generated from the bindings by scripts/update-stubs. Do not edit.
from __future__ import annotations

import typing

import numpy

__all__: list[str] = [
    "AlgorithmInfo",
    "OptionInfo",
    "PrecodingEngine",
    "native_algorithms",
    "set_simd_target",
    "simd_target",
    "simd_targets",
]

class OptionInfo:
    @property
    def help(self) -> str: ...
    @property
    def least(self) -> float: ...
    @property
    def most(self) -> float: ...
    @property
    def name(self) -> str: ...
    @property
    def preset(self) -> float: ...
    @property
    def whole(self) -> bool: ...

class AlgorithmInfo:
    @property
    def name(self) -> str: ...
    @property
    def needs_snr(self) -> bool: ...
    @property
    def one_bit(self) -> bool: ...
    @property
    def options(self) -> list[OptionInfo]: ...
    @property
    def summary(self) -> str: ...

class PrecodingEngine:
    def __init__(
        self,
        users: int,
        antennas: int,
        order: int,
        algorithm: str,
        options: dict[str, float],
        threads: int,
    ) -> None: ...
    def precode(
        self,
        channels: numpy.ndarray[typing.Any, numpy.dtype[numpy.complex64]],
        symbols: numpy.ndarray[typing.Any, numpy.dtype[numpy.complex64]],
    ) -> numpy.ndarray[typing.Any, numpy.dtype[numpy.complex64]]: ...

def native_algorithms() -> list[AlgorithmInfo]: ...
def set_simd_target(name: str = "") -> None:
    """
    Force an instruction set, while nothing is being precoded; '' restores the best.
    """

def simd_target() -> str:
    """
    The instruction set in use.
    """

def simd_targets() -> list[str]:
    """
    The instruction sets usable here, best first.
    """
