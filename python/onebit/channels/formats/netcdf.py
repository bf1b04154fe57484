"""NetCDF-3, and the conventions for missing and packed values that NetCDF-4 shares."""

import contextlib
import functools
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .stored_array import Array, StoredArray, convert, slabs

UNWRITTEN = np.float32(9.96921e36)  # what the library leaves where nothing was written


def decode(values: Array, attribute: Callable[[str], Any], out: Array) -> None:
    """Converts `values` into `out`, with NaN for the missing ones. An absent attribute is None."""
    marks = [attribute("_FillValue"), attribute("missing_value")]
    missing = np.zeros(values.shape, bool)
    for mark in marks:
        if mark is not None and np.asarray(mark).dtype.kind in "iuf":
            with np.errstate(all="ignore"):
                missing |= np.isin(values, np.asarray(mark).astype(values.dtype))
    if values.dtype.kind == "f" and values.itemsize >= 4:
        missing |= values == float(UNWRITTEN)
    scale, offset = attribute("scale_factor"), attribute("add_offset")
    if scale is not None:
        values = values * np.float64(np.ravel(scale)[0])
    if offset is not None:
        values = values + np.float64(np.ravel(offset)[0])
    convert(np.where(missing, np.nan, values) if missing.any() else values, out)


@contextlib.contextmanager
def _variables(path: str) -> Iterator[dict[str, Any]]:
    from scipy.io import netcdf_file

    with warnings.catch_warnings():
        # SciPy warns if a view outlives the file. The mapping then ends with that view.
        warnings.filterwarnings("ignore", "Cannot close a netcdf_file")
        with open(path, "rb") as file:
            try:
                opened = netcdf_file(file, mmap=True)
            except ValueError as error:
                raise ValueError(f"the file is damaged or cut off ({error})") from None
            with opened:
                yield opened.variables


def _fill(path: str, name: str, out: Array) -> None:
    for slab in slabs(out.shape):
        with _variables(path) as variables:  # Mapped anew, so that pages already read are let go.
            variable = variables[name]
            decode(variable.data[slab], vars(variable).get, out[slab])


def read(path: str) -> list[StoredArray]:
    with _variables(path) as variables:
        return [
            StoredArray(
                name,
                variable.data.shape,
                False,
                functools.partial(_fill, path, name),
                axis_names=tuple(variable.dimensions),
            )
            for name, variable in variables.items()
            if variable.data.dtype.kind in "iuf" and variable.dimensions != (name,)
        ]
