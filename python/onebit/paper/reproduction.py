"""Runs the experiments, and writes the figures and the verdicts into one folder."""

from collections.abc import Callable, Collection
from pathlib import Path

from ..atomic_file import replacing
from ..sweeps.tables import downlink_name
from . import figures, verdicts
from .experiments import DOWNLINKS, Experiments


def reproduce(
    experiments: Experiments, wanted: Collection[int], folder: Path, say: Callable[[str], None]
) -> str:
    """Make the `wanted` figures, and return the verdicts on the claims that they bear on."""
    results, judged = {}, []
    for figure in sorted(DOWNLINKS.keys() & wanted):
        say(f"Figure {figure}: BER with {downlink_name(*DOWNLINKS[figure])}")
        results[figure], pbb = experiments.ber(figure), None
        if figure == 2:
            say(f"Figure 2: pbb on the first {experiments.effort.pbb_channels} channels")
            pbb = experiments.pbb()
            judged.append(verdicts.branch_and_bound(pbb))
        figures.write_ber_figure(folder / f"figure{figure}", results[figure], pbb)
    if results:
        judged += [verdicts.floors(results), verdicts.gaps(results)]
    if 3 in wanted:
        say("Figure 3: CPU time against the number of users")
        timings = experiments.timings()
        figures.write_timing_figure(folder / "figure3", timings, experiments.seed)
        judged.append(verdicts.speed(timings))
    report = "\n\n".join(map(str, sorted(judged)))
    with replacing(folder / "verdicts.txt") as draft:
        draft.write_text(f"{report}\n", encoding="utf-8")
    return report
