"""Delimited text, as programs and spreadsheets really save it.

lines.py decodes it, cells.py knows how a number is spelled, layout.py finds the delimiter and
where the data starts, table.py reads the rows, and columns.py decides what they mean.
literal.py reads an array that is written as in a program.
"""

import itertools
from typing import IO

from ..stored_array import StoredArray
from . import columns, layout, literal, table
from .lines import content_lines, decoded, numbered_lines, take_sample

__all__ = ["decoded", "numbered_lines", "read"]


def read(stream: IO[str]) -> list[StoredArray]:
    lines = content_lines(stream)
    sample = take_sample(lines)
    if (start := literal.find_start(sample)) is not None:
        return columns.readings(literal.read(itertools.chain(sample[start:], lines)))
    found = layout.find(sample)
    return columns.interpret(table.read(itertools.chain(sample[found.start :], lines), found))
