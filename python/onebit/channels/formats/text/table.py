"""Reads the rows of a table, strictly, once its layout is known."""

import array
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..stored_array import Array, convert
from . import cells
from .layout import Layout, is_label, numbers_end, stem
from .lines import Line

_BATCH = 1 << 16
_SUMMARY = re.compile(r"\W*((grand )?totals?|sum|summe|gesamt|mean|average|mittelwert)\W*")


@dataclass(frozen=True)
class Table:
    values: Array  # (rows, columns), complex64 or float32
    header: tuple[str, ...]
    row_name: str  # what the labels call a row, such as "user"
    real_rows: int  # at the top of a complex table, with no imaginary part written
    real_columns: Array  # for each column, whether no cell has an imaginary part written
    omits_zeros: bool  # whether a column has cells both with and without one
    blocks: int  # how many equal groups empty lines or comments divide the rows into


def read(lines: Iterable[Line], layout: Layout) -> Table:
    reader = _Reader(layout)
    footer: Line | None = None
    for line in lines:
        if line.is_comment:
            continue
        row = cells.split(cells.without_brackets(line.text), layout.delimiter)
        if reader.rows and _is_footer(line, row, layout):
            footer = footer or line
        elif footer:
            raise ValueError(
                f"line {footer.number} has text among the rows of numbers: {footer.text[:40]!r}"
            )
        else:
            reader.add(line, row)
    return reader.finish()


def _is_footer(line: Line, row: list[str], layout: Layout) -> bool:
    """A remark under the table starts with a word, and is not shaped like a row."""
    first = row[0].strip() if row else ""
    if not first[:1].isalpha() or (layout.labels and len(row) > layout.width and row[-1].strip()):
        return False
    if cells.parse(first) or cells.COMPLEX_NUMBER.search(line.text):
        return False
    numbers = sum(bool(cell.strip() and cells.parse(cell)) for cell in row)
    labelled_hole = layout.labels and len(row) > layout.width and re.search(r"\d$", first)
    return 2 * numbers < layout.width and not labelled_hole


class _Reader:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._dtype = np.dtype(np.complex64 if layout.is_complex else np.float32)
        self._stored = array.array("f")
        self._pending: list[complex] = []
        self._decimal_marks: dict[str, int] = {}  # each with the first line that uses it
        self._complex_columns = np.zeros(layout.width, bool)
        self._real_values = np.zeros(layout.width, bool)  # other than 0 and NaN
        self._row_names: set[str] = set()
        self._gaps: list[int] = []  # rows that do not directly follow the one before
        self._last_line = self._real_rows = self.rows = 0

    def add(self, line: Line, row: list[str]) -> None:
        labels, width = self._layout.labels, self._layout.width
        used = row[labels : labels + width]
        if len(used) < width or numbers_end(row[labels + width :]):
            found = len(used) if len(used) < width else len(row) - labels
            raise ValueError(
                f"line {line.number} has {found} values, and other rows have {width}. The file "
                "may be cut off, or use one character both between values and inside them"
            )
        if labels:
            self._note_labels(line, row[:labels])
        self._note_decimal_marks(line, "".join(used))
        self._pending += self._parse(line, used)
        if self.rows and line.number > self._last_line + 1:
            self._gaps.append(self.rows)
        self._last_line = line.number
        self.rows += 1
        if len(self._pending) >= _BATCH:
            self._flush()

    def _note_labels(self, line: Line, labels: list[str]) -> None:
        for label in labels:
            if _SUMMARY.fullmatch(label) or not is_label(label):
                raise ValueError(
                    f"line {line.number} starts with {label[:40]!r}, where other rows have a "
                    "name. Remove rows that are not channels"
                )
        if len(self._row_names) < 2:
            self._row_names.add(stem("".join(labels)))

    def _note_decimal_marks(self, line: Line, text: str) -> None:
        for mark in ".,":
            if mark in text:
                self._decimal_marks.setdefault(mark, line.number)
        if len(self._decimal_marks) > 1:
            raise ValueError(
                f"line {self._decimal_marks['.']} has a point inside a number, and line "
                f"{self._decimal_marks[',']} a comma, so one may separate thousands. Use one "
                "decimal mark, no thousands separator, and one delimiter"
            )

    def _parse(self, line: Line, row: list[str]) -> list[complex]:
        quick = cells.parse_plain_row(row, "," in self._decimal_marks)
        if quick and quick[1] == self._layout.is_complex:
            self._complex_columns[:] = quick[1]
            return quick[0]
        parsed = [cells.parse(cell) or self._refuse(line, row, cell) for cell in row]
        values, marked = [value for value, _ in parsed], [mark for _, mark in parsed]
        if any(marked) and not self._layout.is_complex:
            raise ValueError(f"line {line.number} has a complex number, but the first rows do not")
        if not line.is_ended and not marked[-1] and self._cut_short(marked):
            raise ValueError(f"the file is cut off in line {line.number}, at {row[-1][-40:]!r}")
        if not any(marked) and self._real_rows == self.rows:
            self._real_rows += 1
        else:
            self._complex_columns |= marked
            self._real_values |= [not mark and abs(value.real) > 0 for value, mark in parsed]
        return values

    def _cut_short(self, marked: list[bool]) -> bool:
        """A last value that has lost its imaginary part would still read as a number."""
        if not self.rows:
            return len(marked) > 2 and all(marked[:-1])
        real_here = self._real_values | ~np.array([*marked[:-1], True])
        return bool(self._complex_columns[-1] and not (real_here & self._complex_columns).any())

    @staticmethod
    def _refuse(line: Line, row: list[str], cell: str) -> tuple[complex, bool]:
        raise ValueError(
            f"line {line.number}, value {row.index(cell) + 1}: {cell.strip()[:40]!r} is not a "
            "number. Write numbers like 0.5-1.2i, with a delimiter that is not their decimal mark"
        )

    def _flush(self) -> None:
        double = np.array(self._pending, np.complex128)
        single = np.empty(len(double), self._dtype)
        convert(double if self._layout.is_complex else double.real, single)
        self._stored.frombytes(single.tobytes())
        self._pending = []

    def finish(self) -> Table:
        self._flush()
        blocks, length = len(self._gaps) + 1, self._gaps[0] if self._gaps else 0
        even = length > 1 and [*self._gaps, self.rows] == [length * (i + 1) for i in range(blocks)]
        return Table(
            np.frombuffer(self._stored, self._dtype).reshape(self.rows, self._layout.width),
            self._layout.header,
            self._row_names.pop() if len(self._row_names) == 1 else "",
            self._real_rows if self._layout.is_complex else 0,
            ~self._complex_columns,
            bool((self._real_values & self._complex_columns).any()),
            blocks if even else 1,
        )
