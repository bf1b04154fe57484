"""NumPy's .npy and .npz. NumPy reads the headers; nothing is ever unpickled."""

import dataclasses
import functools
import math
import zipfile
from collections.abc import Callable
from typing import IO

from numpy.lib import format as npy_format

from .stored_array import (
    Array,
    RawLayout,
    StoredArray,
    check_expansion,
    check_extent,
    holds_complex,
    holds_numbers,
    pour,
    unreadable,
)

_LONGEST_HEADER = 10_000


def read_npy(file: IO[bytes], size: int) -> list[StoredArray]:
    def rewound() -> IO[bytes]:
        file.seek(0)
        return file

    array = _describe("array", rewound, size)
    end = array.raw.offset + array.size * array.raw.dtype.itemsize if array.raw else size
    file.seek(end)
    if file.read(6) == b"\x93NUMPY":
        raise ValueError("several arrays were saved into it in turn. Save one stack, or an .npz")
    return [array]


def read_npz(file: IO[bytes], size: int) -> list[StoredArray]:
    archive = zipfile.ZipFile(file)
    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    check_extent(len(members), 0)
    if not members:
        raise ValueError(
            "it is a zip archive with no NumPy array in it. Unpack an archive, save a "
            "spreadsheet as CSV, and save a PyTorch tensor with numpy.save"
        )
    return [_member(archive, member, size) for member in members]


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, size: int) -> StoredArray:
    name = member.filename.removesuffix(".npy")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile expands bzip2 and LZMA without any bound, however little is asked for.
        raise ValueError(f"{name!r} is not compressed as numpy.savez_compressed does it")
    array = _describe(name, functools.partial(archive.open, member), member.file_size)
    try:
        check_expansion("it", member.file_size, size)
    except ValueError as error:
        return unreadable(name, str(error), array.shape, array.is_complex)
    return dataclasses.replace(array, raw=None)


def _describe(name: str, opened: Callable[[], IO[bytes]], size: int) -> StoredArray:
    stream = opened()
    try:
        version, _ = npy_format.read_magic(stream)
        length = int.from_bytes(stream.read(2 if version == 1 else 4), "little")
        if length > _LONGEST_HEADER or version not in (1, 2, 3):
            raise ValueError(f"version {version}, {length} bytes")
        stream.seek(npy_format.MAGIC_LEN)
        if version == 1:
            shape, fortran, dtype = npy_format.read_array_header_1_0(stream)
        else:
            shape, fortran, dtype = npy_format.read_array_header_2_0(stream)
        if min(shape, default=0) < 0:
            raise ValueError(f"the shape is {shape}")
    except ValueError as error:
        raise ValueError(f"the header is damaged or cut off ({str(error)[:100]})") from None
    if dtype.hasobject:
        why = "it holds pickled objects, and loading those can run code. Save a plain complex array"
        return unreadable(name, why, shape)
    if not holds_numbers(dtype):
        return unreadable(name, f"it holds {str(dtype)[:60]}, not numbers", shape)
    offset, needed = stream.tell(), math.prod(shape) * dtype.itemsize
    if offset + needed > size:
        raise ValueError(
            f"the file is cut off, or its header is wrong: the shape {shape} needs "
            f"{needed:,} bytes, and there are {size - offset:,}"
        )

    def fill(out: Array) -> None:
        stream = opened()
        stream.seek(offset)
        pour(stream.read, dtype, out.T if fortran else out)

    return StoredArray(
        name, shape, holds_complex(dtype), fill, raw=RawLayout(offset, dtype, fortran)
    )
