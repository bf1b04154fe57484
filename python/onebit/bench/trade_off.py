"""The plot of the SNR that each precoder needs against the time that it takes."""

import math
from collections.abc import Sequence
from typing import Any

from ..sweeps import plots
from ..sweeps.tables import downlink_name
from .cases import Reading
from .report import processor_name

_ENOUGH_VECTORS = 1000
_SPAN_DB = 15  # above the best precoder


def figure(readings: Sequence[Reading]) -> Any:
    """From the readings of `compare`. Those far behind the best lie in a band at the top."""
    precoders: dict[str, dict[str, float]] = {}
    for reading in readings:
        precoders.setdefault(reading.case.precoder.label, {})[reading.quantity] = reading.value
    case = readings[0].case
    title = downlink_name(case.users, case.antennas, case.order)
    title += f"\n{processor_name()}, {readings[0].simd}, one thread"
    axes = plots.log_axes(title, "Time for each vector (s)", "SNR for a BER of 1e-4 (dB)")
    axes.set(xscale="log", yscale="linear")

    needs = [values["snr_db_needed"] for values in precoders.values()]
    shown = [value for value in needs if value < min(needs) + _SPAN_DB] or [20]
    bottom, top = math.floor(min(shown) - 0.5), math.ceil(max(shown) + 0.5)
    band = 0.16 * (top - bottom) if max(needs) > top else 0
    axes.set_ylim(bottom, top + band)
    if band:
        ticks = [tick for tick in axes.get_yticks() if bottom <= tick < top]
        axes.set_yticks(
            [*ticks, top + band / 2], [*(f"{tick:g}" for tick in ticks), "more,\nor never"]
        )
        axes.axhspan(top, top + band, color="0.92", zorder=1)

    by_speed = sorted(precoders, key=lambda label: precoders[label]["vectors_per_second"])
    behind = [label for label in by_speed if precoders[label]["snr_db_needed"] > top]
    entries = []
    for index, (label, values) in enumerate(precoders.items()):
        rough = values["vectors"] < _ENOUGH_VECTORS
        look = {**plots.style(index), "linestyle": "", "fillstyle": "none" if rough else "full"}
        height = values["snr_db_needed"]
        if label in behind:  # neighbours in time take different rows, and so stay apart
            height = top + band * (1 + behind.index(label) % 3) / 4
        axes.plot(1 / values["vectors_per_second"], height, markersize=7, **look)
        entries.append((f"{label} (ideal DACs)" if label == "zf" else label, look))
    if any(look["fillstyle"] == "none" for _, look in entries):
        key = {"color": "0.4", "linestyle": ""}
        entries += [("", key), (f"hollow: rough, from\nunder {_ENOUGH_VECTORS} vectors", key)]
    plots.add_legend(axes, entries)
    return axes.figure
