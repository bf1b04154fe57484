"""The block that records antenna samples as SigMF."""

import os
from contextlib import ExitStack
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import limits
from .sigmf_writer import SigmfWriter, checked_base, checked_sample_rate

_WORK_DONE = -1

# A flowgraph does not keep a Python block alive, and crashes if one is collected.
_alive: list["SigmfSink"] = []


class SigmfSink(gr.sync_block):  # type: ignore[misc]
    """See `sigmf_sink`."""

    def __init__(
        self, base: str | os.PathLike[str], antennas: int, users: int, sample_rate: float
    ) -> None:
        self._base, self._rate = checked_base(base), checked_sample_rate(sample_rate)
        self._antennas = limits.checked_antennas(antennas)
        self._widths = [self._antennas]
        if limits.checked_count("users", users, 0, limits.MAX_USERS):
            self._widths.append(int(users))
        self._error = ""
        self._recording = ExitStack()
        super().__init__("sigmf_sink", [(np.complex64, (n,)) for n in self._widths], None)
        _alive.append(self)

    def error(self) -> str:
        """Why the block ended the graph, or ''."""
        return self._error

    def start(self) -> bool:
        self._error, self._count = "", 0
        self._users = self._widths[1] if len(self._widths) > 1 else None
        try:
            writer = SigmfWriter(self._base, self._antennas, self._rate)
            self._writer = self._recording.enter_context(writer)
        except (OSError, ValueError) as problem:
            self._fail(str(problem))
        return True

    def stop(self) -> bool:
        try:
            self._recording.close()
        except OSError as problem:
            self._fail(f"cannot write {self._base}: {problem}")
        return True

    def work(self, inputs: list[Any], outputs: list[Any]) -> int:
        if self._error:
            return _WORK_DONE
        try:
            count = self._record(inputs)
        except OSError as problem:
            self._fail(f"cannot write {self._base}: {problem}")
            self._recording.__exit__(OSError, problem, None)  # leaves no part of it behind
        return _WORK_DONE if self._error else count

    def _record(self, inputs: list[Any]) -> int:
        """Writes the items before the first bad one."""
        finite = np.logical_and.reduce([np.isfinite(items).all(axis=1) for items in inputs])
        count = len(finite) if finite.all() else int(finite.argmin())
        fault = "" if finite.all() else "expected finite values, got NaN or infinity"
        first = self.nitems_read(0)
        tags = self.get_tags_in_window(0, 0, count, pmt.intern("csi"))
        for index, value in sorted({tag.offset - first: tag.value for tag in tags}.items()):
            try:
                self._writer.add_channels(self._channel(value), [self._count + index])
            except ValueError as problem:
                count, fault = index, str(problem)
                break
        self._writer.add_samples(inputs[0][:count])
        if len(inputs) > 1:
            self._writer.add_symbols(inputs[1][:count])
        self._count += count
        if fault:
            self._fail(f"item {first + count}: {fault}")
        return count

    def _channel(self, value: Any) -> Any:
        size = pmt.length(value) if pmt.is_c32vector(value) else 0
        self._users = self._users or max(size // self._antennas, 1)
        if size != self._users * self._antennas:
            got = f"one of {size}" if size else "another type"
            raise ValueError(
                f"expected a csi tag with a c32vector of {self._users} users x "
                f"{self._antennas} antennas, got {got}"
            )
        H = np.array(pmt.c32vector_elements(value)).reshape(self._users, self._antennas)
        if not np.isfinite(H).all():
            raise ValueError("expected a finite csi tag, got NaN or infinity")
        return H

    def _fail(self, text: str) -> None:
        if not self._error:
            self._error = text
            gr.logger(self.alias()).error(text)


def sigmf_sink(
    base: str | os.PathLike[str], antennas: int, users: int = 0, sample_rate: float = 1e6
) -> SigmfSink:
    """Record vectors of antenna samples as BASE.sigmf-data and BASE.sigmf-meta.

    `csi` tags go to BASE.channels.npy and BASE.channel_starts.npy. With `users` above 0, a second
    input takes the symbols, for BASE.symbols.npy. The files appear when the flowgraph stops, and
    each run replaces the one before.
    """
    return SigmfSink(base, antennas, users, sample_rate)
