"""The rate of whole flowgraphs, each timed from its start to the end of a finite stream."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks as stock
from gnuradio import gr

from .. import blocks, channels, testbed
from . import timing
from .cases import SNR_DB, Case, Reading, array_job, problems
from .settings import Settings, in_cpp

_LONGER = 8  # than other measurements, because a graph takes time to fill and to drain
_LABEL_ITEMS = 4096


def _run(graph: Any, ours: Sequence[Any]) -> float:
    graph.handle_sigint = False  # or Ctrl-C would pass for a quick end
    try:
        seconds = timing.elapsed(graph.run)
    finally:
        graph.stop()
        graph.wait()
    for block in ours:
        if block.error():
            raise ValueError(f"the flowgraph failed: {block.error()}")
    return seconds


def _precoding_chain(case: Case, count: int) -> tuple[list[Any], list[Any]]:
    """The blocks that give `count` items of labels, and those that precode them."""
    users, method = case.users, case.precoder
    labels = np.random.default_rng(case.seed).integers(case.order, size=_LABEL_ITEMS * users)
    source = [stock.vector_source_b(labels.tolist(), True, users), stock.head(users, count)]
    size = (users, case.antennas, case.order)
    return source, [
        blocks.psk_mapper(users, case.order),
        channels.channel_state(users, case.antennas, case.block_length, case.seed),
        blocks.precoder(*size, method.algorithm, SNR_DB, case.threads, **method.options),
    ]


def _downlink_seconds(case: Case, count: int) -> float:
    source, chain = _precoding_chain(case, count)
    chain.append(blocks.multiuser_channel(case.users, case.antennas, SNR_DB, case.seed))
    chain.append(blocks.psk_demapper(case.users, case.order))
    graph, sink = gr.top_block(), blocks.ber_sink(case.users, case.order)
    graph.connect(*source, *chain, (sink, 1))
    graph.connect(source[-1], (sink, 0))
    return _run(graph, [*chain, sink])


def _transmit_seconds(case: Case, count: int) -> float:
    source, chain = _precoding_chain(case, count)
    graph = gr.top_block()
    graph.connect(*source, *chain, stock.null_sink(gr.sizeof_gr_complex * case.antennas))
    return _run(graph, chain)


def _testbed_seconds(case: Case, frame: Any, frames: int) -> float:
    method, graph = case.precoder, gr.top_block()
    transmitter = testbed.transmitter(
        frame, method.name, SNR_DB, case.threads, frames=frames, **method.options
    )
    transmitter.set_channel(problems(case).H[0])
    for antenna in range(case.antennas):
        graph.connect((transmitter, antenna), stock.null_sink(gr.sizeof_gr_complex))
    return _run(graph, [transmitter])


def _rate(job: Callable[[int], float], settings: Settings, unit: int = 1) -> float:
    return timing.rates([timing.Job(job, unit)], _LONGER * settings.seconds)[0]


def _on_threads(cases: Sequence[Case], settings: Settings) -> Iterator[tuple[Case, str]]:
    for case in cases:
        for count in sorted({1, settings.threads}):
            yield case.changed(threads=count), f"{count} thread{'s' * (count > 1)}"


def downlink(settings: Settings) -> Iterator[Reading]:
    """Vectors a second through the whole downlink, from labels to the BER sink.

    Threads are the precoder's; the other blocks have their own. The share is of the array call.
    """
    for case, threads in _on_threads(settings.cases(lambda one: one.name == "nl1p"), settings):
        jobs = [timing.Job(partial(_downlink_seconds, case), case.block_length), array_job(case)]
        rate, array_rate = timing.rates(jobs, _LONGER * settings.seconds)
        yield Reading(case, "vectors_per_second", rate, threads)
        yield Reading(case, "share_of_array_call", rate / array_rate, f"share on {case.threads}")


def transmit(settings: Settings) -> Iterator[Reading]:
    """Vectors a second from labels to antenna samples, for 4 users, 16 antennas and QPSK.

    Threads are the precoder's, and L is the number of vectors on each channel.
    """
    for length in (10, 1000):
        size = {"users": 4, "antennas": 16, "order": 4, "block_length": length}
        cases = settings.cases(lambda one: one.name == "fast", **size)
        for case, threads in _on_threads(cases, settings):
            rate = _rate(partial(_transmit_seconds, case), settings, 10)
            yield Reading(case, "vectors_per_second", rate, f"L={length}, {threads}")


def testbed_transmitter(settings: Settings) -> Iterator[Reading]:
    """Symbols a second from the testbed's transmitter, for 8 antennas and QPSK.

    This includes framing and root-raised-cosine pulses at 4 samples a symbol. C++ precoders only.
    """
    for users in (2, 4):
        frame = testbed.frame_format(users, 8, 4)
        size = {"users": users, "antennas": 8, "order": 4, "block_length": frame.precoded_symbols}
        cases = settings.cases(lambda one: one.name == "fast", **size)
        for case, threads in _on_threads([one for one in cases if in_cpp(one.precoder)], settings):
            rate = frame.symbols * _rate(partial(_testbed_seconds, case, frame), settings)
            yield Reading(case, "symbols_per_second", rate, f"K={users}, {threads}")
