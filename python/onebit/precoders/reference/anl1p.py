"""ANL1P: NL1P in which an entry that reaches ±1 stays there."""

from ..geometry import Array
from . import nl1p


def precode(H: Array, s: Array, order: int) -> Array:
    return nl1p.precode(H, s, order, freeze=True)
