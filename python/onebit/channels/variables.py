"""Chooses the array that holds the channel, among those of a file."""

import dataclasses
import math
import re
from collections import defaultdict
from collections.abc import Iterator

from .formats.stored_array import PART_NAMES, Array, StoredArray, unreadable

_INDEX = re.compile(r"(?<=[({])\d+(?=[)}])")
_POLAR = re.compile(r"(?<![a-z])(phase|angle|arg|mag|magnitude|abs|amp|amplitude)(?![a-z])", re.I)
_LISTED = 20


def choose(arrays: list[StoredArray], variable: str | None) -> StoredArray:
    chosen = _only_plausible(arrays) if variable is None else _named(arrays, variable)
    if chosen.refusal:
        raise ValueError(f"{chosen.name!r} cannot be read: {chosen.refusal}")
    if chosen.size == 0:
        raise ValueError(f"{chosen.name!r} is empty: its shape is {chosen.shape}")
    return chosen


def offered(arrays: list[StoredArray]) -> list[StoredArray]:
    """The arrays as a user thinks of them: cells stacked, real and imaginary parts joined."""
    return _with_parts_joined(_with_cells_stacked(arrays))


def summary(array: StoredArray) -> str:
    kind = (
        f"unreadable: {array.refusal}"
        if array.refusal
        else "complex"
        if array.is_complex
        else "real"
    )
    name = array.name[:100] if array.name.isprintable() else ascii(array.name[:100])
    return f"{name} {array.shape} {kind}"


def _listing(arrays: list[StoredArray]) -> str:
    likely_first = sorted(arrays, key=lambda array: (not array.is_complex, -array.size))
    more = f"; and {len(arrays) - _LISTED} more" if len(arrays) > _LISTED else ""
    return "; ".join(map(summary, likely_first[:_LISTED])) + more


def _is_matrix(array: StoredArray) -> bool:
    return array.size > 0 and sum(length > 1 for length in array.shape) > 1


def plausible(arrays: list[StoredArray]) -> list[StoredArray]:
    """Complex matrices and stacks. Failing those, the largest kind of array that there is."""
    if matrices := [array for array in arrays if array.is_complex and _is_matrix(array)]:
        return matrices
    larger = [array for array in arrays if _is_matrix(array) or (array.refusal and not array.shape)]
    vectors = [array for array in arrays if array.is_complex and array.size > 1]
    if vectors and all(array.size < max(v.size for v in vectors) for array in larger):
        return vectors
    return larger + vectors or arrays


def _only_plausible(arrays: list[StoredArray]) -> StoredArray:
    arrays = offered(arrays)
    if not arrays:
        raise ValueError("it holds no array of numbers")
    candidates = plausible(arrays)
    if candidates[0].doubt:
        raise ValueError(candidates[0].doubt)
    # A real array among others is more likely to be positions than a channel.
    if len(candidates) == 1 and (candidates[0].is_complex or len(arrays) == 1):
        return candidates[0]
    if any(array.is_complex for array in candidates):
        problem = "several arrays could be the channel. Name one with variable"
    else:
        problem = "no array is complex. Name one with variable, or two as 'real,imaginary'"
    raise ValueError(f"{problem}. It holds: {_listing(arrays)}")


def _named(arrays: list[StoredArray], variable: str) -> StoredArray:
    if not isinstance(variable, str):
        raise ValueError(f"variable must be a name, or two joined by a comma, not {variable!r}")
    stacked = _with_cells_stacked(arrays)
    names = [variable] if any(variable == array.name for array in arrays) else variable.split(",")
    if len(names) > 2:
        raise ValueError(f"variable must be a name, or two joined by a comma, not {variable!r}")
    found = [_find(name.strip(), arrays, stacked) for name in names]
    if len(found) == 1:
        return found[0]
    real, imaginary = found
    if (
        real.shape != imaginary.shape
        or real.is_complex
        or imaginary.is_complex
        or real is imaginary
    ):
        raise ValueError(
            "variable must name two real arrays of one shape, as the real and imaginary parts, "
            f"not {summary(real)} and {summary(imaginary)}"
        )
    if _POLAR.search(real.name) and _POLAR.search(imaginary.name):
        raise ValueError("variable must name real and imaginary parts, not a magnitude and a phase")
    return _joined(real, imaginary)


def _find(name: str, arrays: list[StoredArray], stacked: list[StoredArray]) -> StoredArray:
    """By its whole name, by the end of that, or as the only channel in a struct or a group."""

    def path(text: str) -> str:
        return "/" + text.replace(".", "/").strip("/")

    def bare(array: StoredArray) -> str:
        return path(re.sub(r"[({](:|\d+)[)}]", "", array.name))

    both = list({array.name: array for array in arrays + stacked}.values())
    inside = [array for array in stacked if bare(array).startswith(path(name) + "/")]
    for matches in (
        [array for array in both if array.name == name],
        [array for array in both if path(array.name) == path(name)],
        [array for array in stacked if bare(array).endswith(path(name))],
        plausible(_with_parts_joined(inside)),
    ):
        if len(matches) == 1:
            return matches[0]
        if len(matches) > 1:
            raise ValueError(f"variable {name!r} could mean: {_listing(matches)}")
    raise ValueError(f"it has no variable {name!r}. It holds: {_listing(stacked) or 'nothing'}")


def _with_cells_stacked(arrays: list[StoredArray]) -> list[StoredArray]:
    """H{1}, H{2}, ... of one shape become H{:}, with the cell's index as a new first axis."""
    families: dict[str, list[StoredArray]] = defaultdict(list)
    for array in arrays:
        families[_INDEX.sub(":", array.name)].append(array)
    return [array for name, members in families.items() for array in _stacked(name, members)]


def _stacked(name: str, members: list[StoredArray]) -> list[StoredArray]:
    places = [tuple(int(index) - 1 for index in _INDEX.findall(m.name)) for m in members]
    if (
        len(members) == 1
        or len({(len(p), m.shape) for p, m in zip(places, members, strict=True)}) > 1
    ):
        return members
    grid = tuple(max(indices) + 1 for indices in zip(*places, strict=True))
    complete = len(set(places)) == len(places) == math.prod(grid) and min(map(min, places)) == 0
    if not complete or any(member.refusal for member in members):
        return members

    def fill(out: Array) -> None:
        for place, member in zip(places, members, strict=True):
            part = out[(*place, ...)]
            if not member.is_complex:  # MATLAB drops an imaginary part that is all zero.
                part[...] = 0
            member.fill(part if member.is_complex else part.real)

    is_complex = any(member.is_complex for member in members)
    return [StoredArray(name, grid + members[0].shape, is_complex, fill)]


def _with_parts_joined(arrays: list[StoredArray]) -> list[StoredArray]:
    real = {array.name.lower(): array for array in arrays if not array.is_complex}
    joined, used = [], set()
    for name, array in real.items():
        for partner in (real.get(other) for other in _imaginary_names(name)):
            if partner and partner.shape == array.shape and partner.name not in used:
                joined.append(_joined(array, partner))
                used |= {array.name, partner.name}
                break
    return joined + [array for array in arrays if array.name not in used]


def _imaginary_names(name: str) -> Iterator[str]:
    """Of "csi_real": "csi_imag". A part's name stands at an end of a word, or between two."""
    for real, imaginary in PART_NAMES:
        for match in re.finditer(rf"(?<![a-z]){real}|{real}(?![a-z])", name):
            yield name[: match.start()] + imaginary + name[match.end() :]


def _joined(real: StoredArray, imaginary: StoredArray) -> StoredArray:
    name = f"{real.name},{imaginary.name}"
    if real.refusal or imaginary.refusal:
        return unreadable(name, real.refusal or imaginary.refusal, real.shape, True)
    if real.axis_names != imaginary.axis_names:
        return unreadable(name, "the two parts have their axes in other orders", real.shape, True)

    def fill(out: Array) -> None:
        real.fill(out.real)
        imaginary.fill(out.imag)

    return dataclasses.replace(real, name=name, is_complex=True, fill=fill, raw=None)
