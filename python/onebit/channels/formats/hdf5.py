"""HDF5, and what is built on it: MATLAB v7.3, NetCDF-4 and Octave's -hdf5.

Only hard links are followed, and data kept in other files is refused.
"""

import contextlib
import math
from collections.abc import Iterator
from typing import IO, Any

from . import netcdf
from .matlab import OBJECT_ADVICE, SPARSE_ADVICE
from .stored_array import (
    Array,
    StoredArray,
    check_expansion,
    check_extent,
    convert,
    holds_complex,
    holds_numbers,
    slabs,
    unreadable,
)

_ELSEWHERE = "it is a link to another file, and links are not followed. Name that file instead"


def has_signature(file: IO[bytes], size: int) -> bool:
    offset = 0  # It may follow a block of the writer's own, as long as a power of two.
    while offset < size:
        file.seek(offset)
        if file.read(8) == b"\x89HDF\r\n\x1a\n":
            return True
        offset = max(512, 2 * offset)
    return False


def read(
    file: IO[bytes], size: int, from_matlab: bool, held: contextlib.ExitStack
) -> list[StoredArray]:
    import h5py

    # Through a Python file, HDF5 has no way to open another one, and takes no lock.
    root = held.enter_context(h5py.File(file, "r"))
    return list(_Walker(root, size).group(root, "", from_matlab, 0))


def _text(value: Any) -> str:
    return value.decode("latin-1") if isinstance(value, bytes) else str(value)


class _Walker:
    """`column_major` is set below whatever MATLAB or Octave wrote, whose axes are reversed."""

    def __init__(self, file: Any, size: int) -> None:
        import h5py

        self._h5py, self._file, self._size = h5py, file, size
        self._seen = {file["/"].id}
        self._entries = 0

    def group(self, group: Any, name: str, column_major: bool, depth: int) -> Iterator[StoredArray]:
        for key in group:
            self._count(1, depth)
            child = f"{name}{'.' if column_major else '/'}{key}" if name else str(key)
            if column_major and str(key)[0] == "_" and str(key)[1:].isdecimal():  # an Octave cell
                child = f"{name}{{{int(key[1:]) + 1}}}"
            elif key == "value" and "OCTAVE_NEW_FORMAT" in group.attrs:
                child = name
            link = group.get(key, getlink=True)
            if isinstance(link, self._h5py.ExternalLink):
                yield unreadable(child, _ELSEWHERE)
            elif isinstance(link, self._h5py.HardLink) and key not in ("#refs#", "#subsystem#"):
                yield from self._node(group[key], child, column_major, depth + 1)

    def _count(self, entries: int, depth: int) -> None:
        self._entries += entries
        check_extent(self._entries, depth)

    def _node(self, node: Any, name: str, column_major: bool, depth: int) -> Iterator[StoredArray]:
        marks = set(node.attrs)
        column_major = column_major or bool(marks & {"MATLAB_class", "OCTAVE_NEW_FORMAT"})
        if "MATLAB_object_decode" in marks:
            yield unreadable(name, OBJECT_ADVICE)
        elif "MATLAB_sparse" in marks:
            yield unreadable(name, SPARSE_ADVICE)
        elif isinstance(node, self._h5py.Group):
            if self._first_visit(node):
                yield from self.group(node, name, column_major, depth)
        elif not isinstance(node, self._h5py.Dataset) or node.shape is None:
            return
        elif node.is_virtual or node.external:
            yield unreadable(name, _ELSEWHERE, node.shape, holds_complex(node.dtype))
        elif self._h5py.check_ref_dtype(node.dtype) is self._h5py.Reference:
            if column_major and self._first_visit(node):
                yield from self._cells(node, name, depth)
        elif holds_numbers(node.dtype.base) and not self._is_bookkeeping(node, marks):
            yield self._numbers(node, name, column_major)

    def _first_visit(self, node: Any) -> bool:
        new = node.id not in self._seen
        self._seen.add(node.id)
        return new

    @staticmethod
    def _is_bookkeeping(node: Any, marks: set[str]) -> bool:
        return bool(
            marks & {"MATLAB_empty", "OCTAVE_EMPTY_MATRIX"}
            or _text(node.attrs.get("MATLAB_class")) in ("char", "logical")
            or _text(node.attrs.get("CLASS")) == "DIMENSION_SCALE"
        )

    def _cells(self, node: Any, name: str, depth: int) -> Iterator[StoredArray]:
        """A MATLAB cell array, or one field of a struct array."""
        self._count(math.prod(node.shape), depth)
        self._check_chunks(node, name)
        owner, _, field = name.rpartition(".")
        is_cell = "MATLAB_class" in node.attrs or not owner
        for index, reference in enumerate(node[...].flat, 1):
            child = f"{name}{{{index}}}" if is_cell else f"{owner}({index}).{field}"
            if reference:
                yield from self._node(self._file[reference], child, True, depth + 1)

    def _check_chunks(self, node: Any, name: str) -> None:
        chunk = math.prod(node.chunks or ()) * node.dtype.itemsize
        check_expansion(f"a chunk of {name!r}", chunk, self._size)

    def _numbers(self, node: Any, name: str, column_major: bool) -> StoredArray:
        shape, dtype = node.shape + node.dtype.shape, node.dtype.base

        def fill(out: Array) -> None:
            check_expansion(repr(name), math.prod(shape) * dtype.itemsize, self._size)
            self._check_chunks(node, name)
            if not self._is_written(node):
                raise ValueError(
                    f"{name!r} claims the shape {out.shape}, but not all of it was written"
                )
            out = out.T if column_major else out
            for slab in slabs(node.shape, node.chunks):
                if holds_complex(dtype):
                    convert(node[slab], out[slab])
                    out[slab][out[slab].real == netcdf.UNWRITTEN] = complex("nan")
                else:
                    netcdf.decode(node[slab], node.attrs.get, out[slab])

        in_order = shape[::-1] if column_major else shape
        return StoredArray(name, in_order, holds_complex(dtype), fill, self._axis_names(node))

    @staticmethod
    def _is_written(node: Any) -> bool:
        """HDF5 reads what was never written as zeros, which would pass for silent users."""
        if not node.chunks:
            return bool(node.id.get_storage_size())
        grid = (-(-length // chunk) for length, chunk in zip(node.shape, node.chunks, strict=True))
        written = node.id.get_num_chunks()
        marked = not node.dtype.names and node.fillvalue != 0
        return bool(written >= (1 if marked else math.prod(grid)))

    def _axis_names(self, node: Any) -> tuple[str, ...]:
        if "DIMENSION_LIST" in node.attrs:
            scales = node.attrs["DIMENSION_LIST"]
            paths = [self._file[scale[0]].name if len(scale) else "" for scale in scales]
            return tuple((path or "").rpartition("/")[2] for path in paths)
        return tuple(map(_text, node.attrs.get("DIMENSION_LABELS", ())))
