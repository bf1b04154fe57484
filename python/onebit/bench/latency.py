"""The time of one lone vector."""

import itertools
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from .. import _native
from ..precoders.algorithm import Samples, native_options
from . import timing
from .cases import SNR_DB, Case, Reading, problems
from .settings import Settings, in_cpp, without_search

_CALLS_FOR_PERCENTILE = 200


def _lone_precoder(case: Case) -> Callable[[Samples, Samples], object]:
    """One engine serves every call, as in a flowgraph, and keeps its work on the last channel."""
    if not in_cpp(case.precoder):
        return case.solve
    options = native_options(case.precoder.options, SNR_DB)
    size = (case.users, case.antennas, case.order)
    return _native.PrecodingEngine(*size, case.precoder.name, options, 1).precode


def latency(settings: Settings) -> Iterator[Reading]:
    """Microseconds for one lone vector on one thread, with the call from Python.

    First on a channel that the precoder has not seen, then on the same channel again.
    """
    for case in settings.cases(without_search):
        precode, (H, s, _) = _lone_precoder(case), problems(case)
        times: list[list[float]] = []
        start = time.perf_counter()
        for block in itertools.cycle(range(len(H))):
            channel = H[block : block + 1]
            calls = (partial(precode, channel, s[None, block, at : at + 1]) for at in (0, 1))
            times.append([1e6 * timing.elapsed(call) for call in calls])
            enough = len(times) >= _CALLS_FOR_PERCENTILE
            if time.perf_counter() - start > (settings.seconds if enough else settings.patience):
                break
        for kind, column in zip(("new", "known"), np.transpose(times), strict=True):
            yield Reading(case, f"{kind}_channel_median_us", np.median(column), f"{kind}: median")
            if enough:
                slow = float(np.percentile(column, 99))
                yield Reading(case, f"{kind}_channel_p99_us", slow, f"{kind}: 99%")
        yield Reading(case, "vectors", len(times), "from vectors")
