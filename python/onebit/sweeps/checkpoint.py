"""Keeps a sweep's running totals on disk, and picks them up again."""

import logging
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..atomic_file import check_writable
from ..precoders import simd_target
from ..version import __version__
from . import storage
from .plan import Plan
from .points import points_from
from .result import SweepResult, load_result, result_from_json
from .schedule import stop_reason
from .tally import Tally

_SAVE_SECONDS = 1.0

_log = logging.getLogger(__name__)


def _differences(name: str, stored: Any, given: Any) -> Iterator[str]:
    """A parameter that a later version adds must be left out while it has its default."""
    if isinstance(stored, dict) and isinstance(given, dict):
        for key in {**stored, **given}:
            yield from _differences(f"{name} {key}".strip(), stored.get(key), given.get(key))
    elif name == "algorithms":
        labels = [[entry["label"] for entry in entries] for entries in (stored, given)]
        if labels[0] != labels[1]:
            yield f"algorithms was {','.join(labels[0])} and is now {','.join(labels[1])}"
        else:
            for before, now in zip(stored, given, strict=True):
                yield from _differences(now["label"], before, now)
    elif stored != given and name != "source file":  # It may move: the checksum identifies it.
        yield f"{name} was {stored} and is now {given}"


def _joined(earlier: str, now: str) -> str:
    return earlier if now in earlier.split(", ") else f"{earlier}, {now}"


class Checkpoint:
    """Turns totals into a result, and stores both if it has a path."""

    def __init__(self, plan: Plan, path: storage.PathLike | None) -> None:
        self._plan, self._parameters = plan, plan.describe()
        self._path = None if path is None else check_writable(path)
        self._version, self._simd_target = __version__, simd_target()
        self._due = 0.0

    def begin(self, resume: bool) -> list[Tally]:
        """The totals to start from."""
        if self._path is None:
            if resume:
                raise ValueError("resume needs a checkpoint file to resume from")
        elif not self._path.exists():
            if resume:
                _log.warning("There is no checkpoint %s yet: starting afresh.", self._path)
        elif resume:
            return self._restore(self._path)
        else:
            self._keep_if_unfinished(self._path)
        return [Tally.empty(len(curve.snr_db)) for curve in self._plan.curves]

    def result(self, tallies: list[Tally]) -> SweepResult:
        return SweepResult(
            self._parameters,
            tuple(points_from(self._plan, tallies)),
            all(stop_reason(self._plan, tally) for tally in tallies),
            tuple(self._plan.notes()),
            self._version,
            self._simd_target,
        )

    def save(self, tallies: list[Tally]) -> None:
        if self._path is None or not any(tally.channels for tally in tallies):
            return
        start = time.monotonic()
        totals = [tally.to_json() for tally in tallies]
        storage.write(self._path, {**self.result(tallies).to_json(), "tallies": totals})
        end = time.monotonic()
        self._due = end + max(_SAVE_SECONDS, 50 * (end - start))  # at most 2% of the time

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def _restore(self, path: Path) -> list[Tally]:
        with storage.reading(path) as stored:
            earlier = result_from_json(stored)
            changes = list(_differences("", earlier.parameters, self._parameters))
            if not changes and "tallies" in stored:
                tallies = [
                    Tally.from_json(totals, len(curve.snr_db))
                    for curve, totals in zip(self._plan.curves, stored["tallies"], strict=True)
                ]
        if changes:
            raise ValueError(f"cannot resume {path} with other parameters: {'; '.join(changes)}")
        if "tallies" not in stored:
            raise ValueError(f"cannot resume {path}: it is a saved result, not a checkpoint")
        if earlier.complete:
            self._version, self._simd_target = earlier.version, earlier.simd_target
        else:
            self._version = _joined(earlier.version, self._version)
            self._simd_target = _joined(earlier.simd_target, self._simd_target)
        return tallies

    @staticmethod
    def _keep_if_unfinished(path: Path) -> None:
        """Forgetting to ask for a resume must not cost a long run."""
        try:
            if load_result(path).complete:
                return
        except ValueError:
            return
        kept = path.replace(path.with_name(f"{path.name}.bak"))
        _log.warning("Starting afresh; the unfinished run in %s is kept as %s.", path, kept)
