"""`best`: the search of `fast`, longer and from ten starts."""

from ..geometry import Array
from . import fast


def precode(H: Array, s: Array, order: int, effort: float = 1) -> Array:
    return fast.precode(H, s, order, 32 * effort)
