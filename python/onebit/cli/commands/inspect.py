"""Show what a channel file holds, how it would be read, and the flags that run it.

Examples:
  onebit inspect channels.mat
  onebit inspect channels.mat --variable H --axes nk --users 8
"""

import argparse
import math
import shlex

import numpy as np

from ... import limits
from ...channels import axes as axis_rules
from ...channels import formats, statistics, variables
from ...channels.formats.stored_array import Array, StoredArray
from ...channels.loading import StoredChannels, read_array
from .. import channel_flags

_MOST_LISTED = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a channel file, in any format")
    channel_flags.add_reading_arguments(parser)
    parser.add_argument("--users", type=int, metavar="K", help="fewer than stored draws groups")
    parser.add_argument("--antennas", type=int, metavar="N", help="identifies the antenna axis")


def run(args: argparse.Namespace) -> int:
    if args.users is not None:
        limits.checked_users(args.users)
    if args.antennas is not None:
        limits.checked_antennas(args.antennas)
    with formats.open_file(args.file) as contents:
        print(f"{args.file}: {contents.format}, {contents.file_size:,} bytes\n\nArrays")
        arrays = variables.offered(contents.arrays)
        for array in arrays[:_MOST_LISTED]:
            names = f", axes named {array.axis_names}" if any(array.axis_names) else ""
            print(f"  {variables.summary(array)}{names}")
        if len(arrays) > _MOST_LISTED:
            print(f"  and {len(arrays) - _MOST_LISTED} more")

        candidates = [array for array in variables.plausible(arrays) if not array.refusal]
        if args.variable is None and len(candidates) > 1:
            print(f"\nAmbiguous: {candidates[0].doubt or 'several arrays could be the channel'}.")
            for array in candidates[:_MOST_LISTED]:
                print("  " + shlex.join(["onebit", "inspect", args.file, "--variable", array.name]))
            return 0
        _report(args, variables.choose(contents.arrays, args.variable), contents, len(arrays) > 1)
    return 0


def _report(
    args: argparse.Namespace, array: StoredArray, contents: formats.Contents, named: bool
) -> None:
    from_matlab = contents.format.startswith(("MATLAB", "Octave"))
    readings = _readings(args, array, from_matlab and ":" not in array.name)  # Cells come first.
    try:
        axes = axis_rules.resolve(array, args.axes, args.users, args.antennas)
        certain = True
    except ValueError:
        if not readings or (len(readings) == 1 and not array.is_complex):
            raise
        axes, certain = readings[0], False
    stored = read_array(
        array, axes, _users(args, array, axes), args.antennas, args.file, contents.file_size
    )
    basis = ""
    if not certain:
        basis = " (a guess: the shape is ambiguous, so other commands need flags)"
    elif len(readings) > 1:
        basis = " (a matrix no taller than wide is taken to be users by antennas)"
    print(f"\nReading{basis}\n  {stored.summary()}\n  ({axis_rules.LEGEND})")
    for warning in stored.warnings:
        print(f"  {warning}")
    _print_statistics(stored)

    def command(axes: str) -> str:
        words = ["onebit", "ber", "--channel-file", args.file]
        words += ["--variable", array.name] if named else []
        words += ["--axes", axes, "--users", str(_users(args, array, axes))]
        words += ["--antennas", str(axis_rules.length_of("n", axes, array.shape))]
        return shlex.join([*words, "--psk", "4"])

    print(f"\nRun it with\n  {command(axes)}")
    if others := [other for other in readings if other != axes]:
        print("\nOr, if the axes mean something else")
        for other in others[:8]:
            print(f"  {command(other)}")


def _readings(args: argparse.Namespace, array: StoredArray, b_last: bool) -> list[str]:
    """All that fit, the likeliest first: MATLAB's users put realisations last, NumPy's first."""

    def oddness(axes: str) -> tuple[bool, bool, bool]:
        letters = "".join(own for own, size in zip(axes, array.shape, strict=True) if size > 1)
        usual = letters.rstrip("bc") if b_last else letters.lstrip("b").rstrip("c")
        return "b" in usual, usual.startswith("n"), "k" not in letters

    fitting = [] if args.axes else axis_rules.choices(array, args.users, args.antennas)
    if not array.is_complex and not array.doubt and 2 in array.shape:
        return [axes for axes in fitting if "c" in axes]
    lengths = {axes: axis_rules.length_of("n", axes, array.shape) for axes in fitting}
    return sorted((axes for axes in fitting if lengths[axes] <= limits.MAX_ANTENNAS), key=oddness)


def _users(args: argparse.Namespace, array: StoredArray, axes: str) -> int:
    """A user axis much longer than the antenna axis is surely a pool."""
    pool, antennas = (axis_rules.length_of(letter, axes, array.shape) for letter in "kn")
    whole = pool <= min(2 * antennas, limits.MAX_USERS)
    return int(args.users or (pool if whole else min(8, max(1, antennas // 4))))


def _print_statistics(stored: StoredChannels) -> None:
    def spread(values: Array, unit: str = "") -> str:
        ordered = np.sort(values)
        text = f"{ordered[len(ordered) // 2]:.3g}{unit}"
        return f"median {text}, worst {ordered[-1]:.3g}{unit}" if len(values) > 1 else text

    power, sample = stored.survey.mean_power, statistics.measure(stored)
    level = (
        f" ({10 * math.log10(power):.1f} dB), which commands scale to 1 (see --scaling)"
        if power
        else ""
    )
    print(f"\nScale\n  mean |h|^2 = {power:.4g}{level}")
    print(f"\nChannels (a sample of {len(sample.rank)})")
    print(f"  spread of user powers: {spread(sample.spread_db, ' dB')}")
    print(f"  condition number: {spread(sample.condition)}")
    if silent := np.count_nonzero(sample.silent_users):
        print(f"  {silent} have a silent user")
    if deficient := np.count_nonzero(sample.rank < stored.users):
        print(
            f"  {deficient} are rank-deficient, down to rank {sample.rank.min()} for "
            f"{stored.users} users: expect an error floor, or use fewer users"
        )
