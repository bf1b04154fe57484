"""Works out which axis of a stored array is which, or says why that cannot be known.

Each axis gets a letter: k users, n antennas, b realisations, c real and imaginary part.
"""

import itertools
import math
import re

from .. import limits
from .formats.stored_array import StoredArray

_SUFFIX = r"s?([ _]?(id|idx|index|no))?"
_NAMES = {
    "k": re.compile(rf"(user|ue|nutzer){_SUFFIX}"),
    "n": re.compile(rf"((bs|tx)[ _]?)?(ant|antenna|antenne){_SUFFIX}"),
    "c": re.compile(r"(_pfnc_)?complex|ri|re_?im|iq|real_?imag"),
}
LEGEND = "k users, n antennas, b realisations"


def length_of(letter: str, axes: str, shape: tuple[int, ...]) -> int:
    """Axes with one letter count as a single axis."""
    return math.prod(length for own, length in zip(axes, shape, strict=True) if own == letter)


def resolve(array: StoredArray, axes: str | None, users: int | None, antennas: int | None) -> str:
    """A letter for every axis, which gives `antennas` antennas and at least `users` users."""
    described = f"{array.name!r} has the shape {array.shape}"
    if any(array.axis_names):
        described += f", named {array.axis_names}"
    if axes is None:
        axes = _only_choice(array, users, antennas, described)
    else:
        axes = _spelled_out(array, axes, described)
    pool, length = (length_of(letter, axes, array.shape) for letter in "kn")
    found = f"{described}, and axes={axes!r} gives {pool} users and {length} antennas"
    if antennas not in (None, length):
        raise ValueError(f"{found}, but antennas is {antennas}")
    if users is not None and users > pool:
        raise ValueError(f"{found}, but users is {users}")
    if length > limits.MAX_ANTENNAS:
        raise ValueError(f"{found}. The limit is {limits.MAX_ANTENNAS} antennas: give other axes")
    if users is None and pool > limits.MAX_USERS:
        raise ValueError(f"{found}. The limit is {limits.MAX_USERS}: give users, to draw groups")
    return axes


def choices(array: StoredArray, users: int | None, antennas: int | None) -> list[str]:
    """The readings that fit the sizes and the axes' own names. A pool is the last resort."""
    shape = array.shape
    named = {letter: _named_axis(array, letter) for letter in "knc"}
    long = [axis for axis, length in enumerate(shape) if length > 1 and axis != named["c"]]

    def places(letter: str, wanted: int | None, pool: bool = False) -> list[int | None]:
        """None stands for an axis of length 1, which may have been left out."""
        found: list[int | None] = [
            axis
            for axis in (long if named[letter] is None else [named[letter]])
            if axis is not None
            and (wanted is None or (shape[axis] > wanted if pool else shape[axis] == wanted))
        ]
        alone = wanted == 1 or (wanted is None and len(long) < 2 and named[letter] is None)
        return [None] if wanted == 1 and not pool else found + [None] * (alone and not pool)

    for pool in (False, True):
        pairs = itertools.product(places("k", users, pool), places("n", antennas))
        readings = [_letters(shape, k, n, named["c"]) for k, n in pairs if k != n or k is None]
        if users is None:  # A lone long axis is then not a list of realisations.
            readings = [axes for axes in readings if len(long) != 1 or axes[long[0]] != "b"]
        if readings:
            return readings
    return []


def _named_axis(array: StoredArray, letter: str) -> int | None:
    if len(array.axis_names) != len(array.shape):
        return None
    found = [
        at for at, name in enumerate(array.axis_names) if _NAMES[letter].fullmatch(name.lower())
    ]
    if letter == "c":
        found = [at for at in found if array.shape[at] == 2 and not array.is_complex]
    return found[0] if len(found) == 1 else None


def _letters(shape: tuple[int, ...], k: int | None, n: int | None, c: int | None) -> str:
    spare = [axis for axis, length in enumerate(shape) if length == 1 and axis not in (k, n)]
    if n is None and spare:
        n = spare.pop()
    if k is None and spare:
        k = spare.pop()
    return "".join({k: "k", n: "n", c: "c"}.get(axis, "b") for axis in range(len(shape)))


def _only_choice(
    array: StoredArray, users: int | None, antennas: int | None, described: str
) -> str:
    options = choices(array, users, antennas)
    sizes = [f"{name}={size}" for name, size in (("users", users), ("antennas", antennas)) if size]
    if not options:
        raise ValueError(
            f"{described}, which does not fit {' and '.join(sizes) or 'a channel'}. Give the "
            f"lengths of its axes as users and antennas, or a letter for each in axes ({LEGEND})"
        )
    if len(options) > 1:
        options = _as_matrix(array.shape, options, bool(sizes)) or options
    if parts := _might_be_parts(array, options, users, antennas):
        raise ValueError(
            f"{described} and only real numbers, so an axis of length 2 might hold real and "
            f"imaginary pairs. Give axes ({LEGEND}, c real and imaginary part), such as {parts!r}"
        )
    if len(options) > 1:
        listed = ", ".join(
            f"{axes!r} ({length_of('k', axes, array.shape)} users, "
            f"{length_of('n', axes, array.shape)} antennas)"
            for axes in options[:12]
        )
        remedy = "axes" if len(sizes) == 2 else "users and antennas, or axes"
        raise ValueError(
            f"{described}, which is ambiguous. Give {remedy} ({LEGEND}). The choices are {listed}"
        )
    return options[0]


def _as_matrix(shape: tuple[int, ...], options: list[str], sized: bool) -> list[str]:
    """A matrix that is no taller than wide is users by antennas, where sizes do not decide."""
    long = [axis for axis, length in enumerate(shape) if length > 1]
    if len(long) == 1 and long[0] == len(shape) - 1 and not sized:
        return [axes for axes in options if axes[-1] == "n"]
    if len(long) != 2 or long[1] != long[0] + 1:
        return []
    rows, columns = (shape[axis] for axis in long)
    fits = rows == columns or (rows < columns and not sized)
    return [axes for axes in options if fits and axes[long[0] : long[1] + 1] == "kn"]


def _might_be_parts(
    array: StoredArray, options: list[str], users: int | None, antennas: int | None
) -> str:
    """A reading with c in it, if a real array has an axis of 2 that no size accounts for."""
    vouched = {"k": users == 2, "n": antennas == 2}
    for axes in [] if array.is_complex or array.doubt else options:
        for at, letter in reversed(list(enumerate(axes))):
            unexplained = array.shape[at] == 2 and "c" not in axes and not vouched.get(letter)
            if unexplained and (letter == "b" or len(options) == 1):
                return axes[:at] + "c" + axes[at + 1 :]
    return ""


def _spelled_out(array: StoredArray, axes: str, described: str) -> str:
    """Checks a user's letters, which may leave out the axes of length 1."""
    if not isinstance(axes, str) or not re.fullmatch("[bkc]*n[bknc]*", axes.lower()):
        raise ValueError(
            f"axes must have a letter for each axis ({LEGEND}, c real and imaginary part), "
            f"with n among them, not {axes!r}. {described}"
        )
    letters = axes.lower()
    if len(letters) != len(array.shape):
        if len(letters) != sum(length > 1 for length in array.shape):
            raise ValueError(f"{described}, so axes needs {len(array.shape)} letters, not {axes!r}")
        given = iter(letters)
        letters = "".join(next(given) if length > 1 else "b" for length in array.shape)
    if "c" in letters and (
        array.is_complex or letters.count("c") > 1 or length_of("c", letters, array.shape) != 2
    ):
        raise ValueError(
            f"c in axes must stand for one axis of length 2 in a real array. {described}"
        )
    return letters
