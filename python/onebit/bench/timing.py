"""How rates are measured. Times are by the wall clock, so the machine should be idle."""

import math
import statistics
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

_CALLS = 5  # about this many make up a measurement, unless one unit takes longer


class Job(NamedTuple):
    """`run(count)` does `count` items, a multiple of `unit`, and returns how long that took."""

    run: Callable[[int], float]
    unit: int = 1
    most: int = 2**40


def elapsed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def rates(jobs: Sequence[Job], seconds: float) -> list[float]:
    """Items a second for each job: the median of calls that together take `seconds`.

    A job's count first grows until fixed costs no longer matter. The jobs take turns, so that
    their ratios hold even if the machine's speed drifts.
    """
    counts = [job.unit for job in jobs]
    times: list[list[float]] = [[] for _ in jobs]
    while waiting := [i for i in range(len(jobs)) if sum(times[i]) < seconds]:
        i = min(waiting, key=lambda i: sum(times[i]))
        run, unit, most = jobs[i]
        times[i].append(spent := run(counts[i]))
        shortfall = seconds / _CALLS / spent
        if shortfall > 2 and counts[i] + unit <= most:
            counts[i] = unit * min(math.ceil(counts[i] / unit * min(shortfall, 16)), most // unit)
            times[i].clear()
    return [count / statistics.median(calls) for count, calls in zip(counts, times, strict=True)]
