# Generated from the bindings by scripts/update-stubs. Do not edit.
from __future__ import annotations

import typing

import gnuradio.gr.gr_python
import numpy

__all__: list[str] = [
    "AlgorithmInfo",
    "BerSink",
    "ChannelModel",
    "ChannelStack",
    "ChannelState",
    "MultiuserChannel",
    "OptionInfo",
    "Precoder",
    "PrecodingEngine",
    "PskDemapper",
    "PskMapper",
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

class ChannelStack:
    """
    Stored channels.
    """
    @staticmethod
    def in_file(
        users: int,
        shape: tuple[int, int, int],
        path: bytes,
        offset: int,
        doubles: bool,
        swapped: bool,
        transposed: bool,
        usable: numpy.ndarray[typing.Any, numpy.dtype[numpy.uint64]],
    ) -> ChannelStack:
        """
        A stack that is read from a file as it is needed.
        """
    @staticmethod
    def in_memory(
        users: int,
        values: numpy.ndarray[typing.Any, numpy.dtype[numpy.complex64]],
        usable: numpy.ndarray[typing.Any, numpy.dtype[numpy.uint64]],
    ) -> ChannelStack:
        """
        A stack that shares an array's memory.
        """

class ChannelModel:
    """
    What channels are like.
    """

    angles: list[float]
    antenna_correlation: float
    csi_delay: int
    csi_error: float
    path_loss_db: list[float]
    rician_factor: float
    time_correlation: float
    def __init__(self) -> None:
        """
        Independent Rayleigh fading, known perfectly.
        """
    def draw(
        self, users: int, antennas: int, seed: int, first: int, count: int
    ) -> tuple[
        numpy.ndarray[typing.Any, numpy.dtype[numpy.complex64]],
        numpy.ndarray[typing.Any, numpy.dtype[numpy.complex64]],
    ]:
        """
        The known and the true channels of `count` blocks.
        """
    def use_stack(
        self, stack: ChannelStack, gain: float = 1.0, power_control: bool = False
    ) -> None:
        """
        Take channels from a stack.
        """

class ChannelState(
    gnuradio.gr.gr_python.sync_block, gnuradio.gr.gr_python.block, gnuradio.gr.gr_python.basic_block
):
    """
    Tags symbols with the channel.
    """
    def __init__(
        self,
        users: int,
        antennas: int,
        block_length: int,
        seed: int,
        model: ChannelModel,
        live: bool,
        hold_last_good: bool,
        csi_timeout: float,
    ) -> None:
        """
        See onebit.channel_state.
        """
    def error(self) -> str:
        """
        Why the block ended the graph, or ''.
        """
    def rejected_channels(self) -> int:
        """
        How many bad messages were ignored.
        """

class PskMapper(gnuradio.gr.gr_python.sync_block):
    """
    Labels in, PSK symbols out.
    """
    def __init__(self, users: int, order: int) -> None: ...
    def error(self) -> str:
        """
        Why the block ended the graph on bad data, or ''.
        """

class PskDemapper(gnuradio.gr.gr_python.sync_block):
    """
    Received samples in, labels out.
    """
    def __init__(self, users: int, order: int) -> None: ...
    def error(self) -> str:
        """
        Why the block ended the graph on bad data, or ''.
        """

class MultiuserChannel(gnuradio.gr.gr_python.sync_block):
    """
    y = H x + n, with H from tags.
    """
    def __init__(self, users: int, antennas: int, snr_db: float, seed: int) -> None: ...
    def error(self) -> str:
        """
        Why the block ended the graph on bad data, or ''.
        """
    def set_snr_db(self, snr_db: float) -> None:
        """
        Change the SNR, also while running. The next item gets the tag snr_db.
        """
    def snr_db(self) -> float:
        """
        The SNR, 1/σ², in dB.
        """

class Precoder(gnuradio.gr.gr_python.sync_block):
    """
    Tagged symbols in, antenna samples out.
    """
    @staticmethod
    def from_function(
        users: int,
        antennas: int,
        precode: typing.Callable,
        hold_last_good: bool,
        csi_timeout: float,
    ) -> Precoder:
        """
        A block that calls precode(H, s, snr_db) -> (x, stopped) for each channel.
        """
    def __init__(
        self,
        users: int,
        antennas: int,
        order: int,
        algorithm: str,
        options: dict[str, float],
        threads: int,
        hold_last_good: bool,
        csi_timeout: float,
    ) -> None: ...
    def error(self) -> str:
        """
        Why the block ended the graph on bad data, or ''.
        """
    def rejected_channels(self) -> int:
        """
        How many bad channels were ignored under hold_last_good.
        """
    def set_snr_db(self, snr_db: float) -> None:
        """
        Tell an algorithm that needs the SNR of a new one. Safe while running.
        """
    def stopped_vectors(self) -> int:
        """
        On how many vectors a search stopped at its node limit.
        """

class BerSink(gnuradio.gr.gr_python.block):
    """
    Counts errors between two label streams.
    """

    MAX_DELAY: typing.ClassVar[int] = 100000
    def __init__(
        self,
        users: int,
        order: int,
        delay: int,
        max_errors: int,
        max_bits: int,
        reset_tag: str,
        print_summary: bool,
    ) -> None: ...
    def ber(self) -> float:
        """
        The bit error rate; NaN until something is counted.
        """
    def ber_per_user(self) -> list[float]:
        """
        Each user's bit error rate.
        """
    def bit_errors(self) -> int:
        """
        Wrong bits, over all users.
        """
    def bit_errors_per_user(self) -> list[int]:
        """
        Each user's wrong bits.
        """
    def bits(self) -> int:
        """
        Bits compared, over all users.
        """
    def error(self) -> str:
        """
        Why the block ended the graph on bad data, or ''.
        """
    def reset(self) -> None:
        """
        Count afresh. Safe while running.
        """
    def ser(self) -> float:
        """
        The symbol error rate; NaN until something is counted.
        """
    def ser_per_user(self) -> list[float]:
        """
        Each user's symbol error rate.
        """
    def summary(self) -> str:
        """
        The rates beside their counts, on one line.
        """
    def symbol_errors(self) -> int:
        """
        Wrong symbols, over all users.
        """
    def symbol_errors_per_user(self) -> list[int]:
        """
        Each user's wrong symbols.
        """
    def symbols(self) -> int:
        """
        Symbols compared, over all users.
        """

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
