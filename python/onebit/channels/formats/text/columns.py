"""Decides which columns of a table are the channel, and which number or describe its rows."""

import dataclasses
import math
import re

import numpy as np

from ..stored_array import PART_NAMES, Array, StoredArray, of_values
from .layout import stem
from .table import Table

_POLAR = re.compile(r"(?<![a-z])(phase|angle|arg|deg|rad)(?![a-z])")
_EDGE_COLUMN = (
    "its {} column has no imaginary parts, so it might be an index and not part of the channel. "
    "Remove it, name it 'index' in a header, or write its values like 1+0i"
)
_PAIRS = (
    "it holds only real numbers, which might be real and imaginary pairs. Say which with variable: "
    "'pairs' for columns re im re im, 'halves' for all real columns and then all imaginary ones, "
    "'row-pairs' or 'row-halves' for the same by rows, or 'real' for a real channel"
)


def interpret(table: Table) -> list[StoredArray]:
    table = _without_column_numbers(table)
    values, header = table.values, table.header
    parts = _named_parts(header)
    if np.iscomplexobj(values):
        if parts:
            raise ValueError("its header names real and imaginary columns, but a value is complex")
        first, end = _complex_span(table)
        _check_not_split(values[:, first:end])
        arrays = _complex_readings(values[:, first:end])
    elif parts:
        first, end = min(parts[0] + parts[1]), 0
        arrays = [_combined("table", values[:, _run(parts[0])], values[:, _run(parts[1])])]
    else:
        if any(_POLAR.search(name) for name in header):
            raise ValueError("its header names a phase. Save real and imaginary parts instead")
        first, end = _real_index_columns(table), len(header)
        arrays = readings(values[:, first:])
    stems = {stem(name) for name in header[first:end]}
    axis_names = (table.row_name, stems.pop() if len(stems) == 1 else "")
    warnings = [f"its rows come in {table.blocks} groups, and were read as one matrix"]
    arrays = [
        dataclasses.replace(
            array, axis_names=axis_names, warnings=tuple(warnings * (table.blocks > 1))
        )
        for array in arrays
    ]
    return [_on_grid(array, values[:, :first].real, header[:first]) for array in arrays]


def readings(values: Array) -> list[StoredArray]:
    """Every way to read the values as a channel."""
    if np.iscomplexobj(values) or values.ndim != 2:
        return [of_values("table", values)]
    rows, columns = values.shape
    whole = (values[:100] == np.round(values[:100])).all(axis=0)
    might_have_index = (whole[0] or whole[-1]) and not whole.all()
    if rows % 2 and columns % 2 and not might_have_index:
        return [of_values("table", values)]
    found = [of_values("real", values)]
    if columns % 2 == 0:
        found.append(_combined("pairs", values[:, ::2], values[:, 1::2]))
        found.append(_combined("halves", *np.hsplit(values, 2)))
    if rows % 2 == 0:
        found.append(_combined("row-pairs", values[::2], values[1::2]))
        found.append(_combined("row-halves", *np.vsplit(values, 2)))
    doubt = _PAIRS + ". An index column needs a header, or must count from 0 or 1" * int(
        columns % 2
    )
    return [dataclasses.replace(array, doubt=doubt) for array in found]


def _complex_readings(values: Array) -> list[StoredArray]:
    """Row numbers that were joined to a complex matrix before saving read 1+0i, 2+0i, ..."""
    rest = values[:100, 1:]
    if not (
        rest.size
        and _counts_up(values[:, 0])
        and (rest.real != rest.real.round()).all()
        and rest.imag.all()
    ):
        return [of_values("table", values)]
    doubt = (
        "its first column counts the rows, so it might be an index. Say which with variable: "
        "'without-index' or 'all'"
    )
    return [
        of_values("without-index", values[:, 1:], doubt=doubt),
        of_values("all", values, doubt=doubt),
    ]


def _combined(name: str, real: Array, imaginary: Array) -> StoredArray:
    def fill(out: Array) -> None:
        out.real, out.imag = real, imaginary

    return StoredArray(name, real.shape, True, fill)


def _run(columns: list[int]) -> slice | list[int]:
    """A slice where there is one, because that copies nothing."""
    step = columns[1] - columns[0] if len(columns) > 1 else 1
    evenly = range(columns[0], columns[-1] + 1, step)
    return slice(evenly.start, evenly.stop, step) if list(evenly) == columns else columns


def _counts_up(values: Array) -> bool:
    return len(values) > 1 and any(
        np.array_equal(values, first + np.arange(len(values))) for first in (0, 1)
    )


def _is_plain_data(values: Array, table: Table) -> bool:
    """Whether real numbers at the edge of a complex table are surely part of the channel."""
    known = values[np.isfinite(values)]
    imaginary_only = (table.values[:100].real == 0) & (table.values[:100].imag != 0)
    return bool(np.isin(known, (0, 1, -1)).all() or table.omits_zeros or imaginary_only.any())


def _without_column_numbers(table: Table) -> Table:
    top = table.values[0].real
    corner = int(np.isnan(top[0]) or (len(top) > 2 and top[0] == top[1] == 0))
    is_real = not np.iscomplexobj(table.values)
    numbered = len(table.values) > 1 and _counts_up(top[corner:]) and not table.omits_zeros
    over_row_numbers = corner and table.real_columns[0] and np.isfinite(top[1:]).all()
    if (table.real_rows and (numbered or over_row_numbers)) or (is_real and numbered):
        header = ("index",) * corner + ("0",) * (len(top) - corner)
        table = dataclasses.replace(
            table,
            values=table.values[1:],
            header=table.header or header,
            real_rows=max(table.real_rows - 1, 0),
        )
    top_rows = table.values[: table.real_rows, ~table.real_columns].real
    if table.real_rows and (
        (_counts_up(top[corner:]) and not numbered) or not _is_plain_data(top_rows, table)
    ):
        raise ValueError(
            "its first row has no imaginary parts, so it might be a header. Remove it, start "
            "it with #, or write its values like 1+0i"
        )
    return table


def _complex_span(table: Table) -> tuple[int, int]:
    """The columns of the channel, without real ones that stand to the left or right of it."""
    complex_columns = np.flatnonzero(~table.real_columns)
    if not len(complex_columns):
        return 0, table.values.shape[1]
    first, end = int(complex_columns[0]), int(complex_columns[-1]) + 1
    stems = [stem(name) for name in table.header]
    if len(set(stems[first:end])) == 1 and (end - first > 1 or len(set(stems)) > 1):
        # The header tells them apart: the channel's columns have names that are alike.
        alike = [bool(name) and stem(name) == stems[first] for name in table.header]
        if first and alike[0] and _counts_up(table.values[:, 0].real) and not table.omits_zeros:
            raise ValueError(_EDGE_COLUMN.format("first"))
        while first and alike[first - 1]:
            first -= 1
        while end < len(alike) and alike[end]:
            end += 1
        return first, end
    left, right = table.values[:, :first].real, table.values[:, end:].real
    numbered = first and (_counts_up(left[:, 0]) or (first > 1 and _grid_codes(left)))
    if numbered and not table.omits_zeros and (first == 1 or _grid_codes(left)):
        left = left[:, :0]
    else:
        first = 0
    lone_number = len(left) == 1 and not table.omits_zeros and left.size and left[0, 0] in (0, 1)
    for side, columns in (("first", left), ("last", right)):
        doubtful = side == "first" and columns.size and (numbered or lone_number)
        if doubtful or not _is_plain_data(columns, table):
            raise ValueError(_EDGE_COLUMN.format(side))
    return first, table.values.shape[1]


def _check_not_split(values: Array) -> None:
    top = values[:100]
    left, right = top[:, ::2], top[:, 1::2]
    by_turns = right.imag.any() and not left.imag.any() and not right.real.any()
    if by_turns and left.shape == right.shape and top.size > 4:
        raise ValueError(
            "its columns are real and imaginary by turns, so each pair might be one number. "
            "Join the parts with a sign, like 0.5+1.2i"
        )


def _named_parts(header: tuple[str, ...]) -> tuple[list[int], list[int]] | None:
    """The real and the imaginary columns, if the header names them."""
    for words in PART_NAMES:
        patterns = [
            rf"^{word}(?![a-z])|(?<![a-z]){word}(?![a-z])|(?<=\bh){word}\b" for word in words
        ]
        real, imaginary = (
            {
                at: re.sub(pattern, "", name)
                for at, name in enumerate(header)
                if re.search(pattern, name)
            }
            for pattern in patterns
        )
        if not real or not imaginary or real.keys() & imaginary:
            continue
        if list(real.values()) == list(imaginary.values()):
            return list(real), list(imaginary)
        raise ValueError("its header names real and imaginary columns, but they do not pair up")
    return None


def _real_index_columns(table: Table) -> int:
    stems = [stem(name) for name in table.header]
    if len(stems) > 1 and (len(stems) < 4 or stems[-1] in stems[-3:-1]):
        whole = (table.values[:, :8] == np.round(table.values[:, :8])).all(axis=0)
        named = [name == "" or stem(name) not in stems[-2:] for name in table.header[:8]]
        if count := int(np.argmin([*(whole & named), False])):
            return min(count, len(stems) - 1)
    return int(table.values.shape[1] > 1 and _counts_up(table.values[:, 0]))


def _grid_codes(index: Array) -> dict[int, Array] | None:
    """For each column of repeating indices, their ranks, if every combination is as common."""
    ranks = {at: np.unique(column, return_inverse=True)[1] for at, column in enumerate(index.T)}
    codes = {at: rank for at, rank in ranks.items() if 0 < rank.max() < len(index) - 1}
    lengths = [int(rank.max()) + 1 for rank in codes.values()]
    if not codes or len(codes) > 8 or len(index) % math.prod(lengths):
        return None
    counts = np.bincount(np.ravel_multi_index(tuple(codes.values()), lengths))
    return codes if len(counts) == math.prod(lengths) and counts.min() == counts.max() else None


def _on_grid(array: StoredArray, index: Array, names: tuple[str, ...]) -> StoredArray:
    """Rows whose indices repeat, as pandas writes more than two axes, get an axis for each."""
    rows, width = array.shape
    codes = _grid_codes(index) if index.size and rows == len(index) else None
    if codes is None:
        distinct = {len(np.unique(column)) for column in index.T}
        if distinct <= {1} or (len(index) in distinct and width > 1):
            return array
        if len(index) in distinct and distinct <= {1, len(index)}:
            return array
        raise ValueError("its index columns repeat, but some of their combinations are missing")
    shape = [int(rank.max()) + 1 for rank in codes.values()]
    axis_names = [names[at] if names else "" for at in codes]
    order = np.argsort(np.ravel_multi_index(tuple(codes.values()), shape), kind="stable")
    for length, name in (
        (rows // math.prod(shape), array.axis_names[0]),
        (width, array.axis_names[1]),
    ):
        if length > 1:
            shape.append(length)
            axis_names.append(name)

    def fill(out: Array) -> None:
        flat = np.empty(array.shape, out.dtype)
        array.fill(flat)
        out[...] = flat[order].reshape(shape)

    return dataclasses.replace(array, shape=tuple(shape), fill=fill, axis_names=tuple(axis_names))
