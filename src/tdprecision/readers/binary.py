"""Chains in NumPy's .npy files and in ArviZ's netCDF files."""

import io
import math
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from tokenize import TokenError
from typing import Any

import numpy as np
import pandas as pd

from tdprecision.readers.cells import shown
from tdprecision.readers.columns import Selector, likely_columns, matches, select, title_of
from tdprecision.readers.layout import MAX_COLUMNS
from tdprecision.readers.log import Column, Log
from tdprecision.readers.source import Source, decode, problem

NPY_MAGIC = b"\x93NUMPY"
HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"

_MAX_VALUES = 2_000_000_000


def read_npy(source: Source, model: Sequence[Selector]) -> Log:
    """The axes are (draw) or (chain, draw). With `model`, a last axis holds the columns."""
    array = _load_npy(source)
    if array.dtype.names:
        names = list(array.dtype.names)
        if not model and len(names) > 1:
            raise problem(source.name, None, f"choose --model (model=). {likely_columns(names)}")
        chosen = {names[p]: array[names[p]] for p in select(source.name, names, model or [1])}
    elif model:
        array = array[:, None] if array.ndim == 1 else array
        if array.ndim == 2 and array.shape[0] < array.shape[1] / 10:
            text = f"the shape {array.shape} looks like (chain, draw), which needs no --model"
            raise problem(source.name, None, text)
        names = [""] * min(array.shape[-1], MAX_COLUMNS)
        chosen = {title_of(names, p): array[..., p] for p in select(source.name, names, model)}
    elif array.ndim == 2 and array.shape[1] == 1:
        chosen = {"1": array[:, 0]}
    elif array.ndim == 1 or (array.ndim == 2 and array.shape[0] <= array.shape[1]):
        chosen = {"1": array}
    else:
        text = (
            f"the shape {array.shape} does not look like (chain, draw). If the last axis holds "
            "columns, choose with --model (model=): a position from 1, or '*' for all"
        )
        raise problem(source.name, None, text)
    return _as_log(source, "NumPy", chosen)


def read_netcdf(source: Source, model: Sequence[Selector]) -> Log:
    """Read the group `posterior`. Elements of a variable are the columns `name[coordinate]`."""
    import h5py

    with _explaining_damage(source, "netCDF"):
        file = h5py.File(_seekable(source, HDF5_MAGIC), "r")
    with file:
        with _explaining_damage(source, "netCDF"):
            group = file.get("posterior", file)
            variables = {k: v for k, v in group.items() if isinstance(v, h5py.Dataset)}
            elements = {
                element: (name, place)
                for name, variable in variables.items()
                for element, place in _elements(name, variable)
            }
        if not elements:
            text = "no variable has the dimensions chain and draw, in a group `posterior` or on top"
            raise problem(source.name, None, text)
        names = list(elements)
        if not model and len(names) > 1:
            raise problem(source.name, None, f"choose --model (model=). {likely_columns(names)}")
        selectors = [_with_all_elements(selector, names) for selector in model or [1]]
        chosen = {}
        for position in select(source.name, names, selectors):
            name, place = elements[names[position]]
            if variables[name].size > _MAX_VALUES:
                raise problem(source.name, None, f"{shown(name)} has over {_MAX_VALUES:,} values")
            with _explaining_damage(source, "netCDF"):
                chosen[names[position]] = _read_element(variables[name], place)
    return _as_log(source, "netCDF", chosen)


@contextmanager
def _explaining_damage(source: Source, format: str) -> Iterator[None]:
    try:
        yield
    # Both libraries parse a header that may hold anything, and raise accordingly.
    except (
        *(OSError, EOFError, ValueError, TypeError, KeyError, RuntimeError),
        *(SyntaxError, TokenError, OverflowError, MemoryError),
    ) as error:
        raise problem(source.name, None, f"not a readable {format} file ({error})") from error


def _seekable(source: Source, magic: bytes) -> str | io.BytesIO:
    """The path, if the file can be opened again and is not compressed, or else the content."""
    if source.path is not None and os.path.isfile(source.path):
        with open(source.path, "rb") as file:
            if file.read(len(magic)) == magic:
                return source.path
    return io.BytesIO(b"".join(source.chunks))


def _load_npy(source: Source) -> np.ndarray:
    if re.search(rb"'[|<>]O'", source.start[:1000]):
        text = "the array holds Python objects, which are unsafe to load; save array.astype(str)"
        raise problem(source.name, None, text)
    file = _seekable(source, NPY_MAGIC)
    with _explaining_damage(source, "NumPy"):
        array = np.load(file, mmap_mode="r" if isinstance(file, str) else None, allow_pickle=False)
    if array.ndim == 0 or array.nbytes == 0:
        raise problem(source.name, None, "the array holds no chain")
    return array


def _dimensions(variable: Any) -> list[str]:
    return [axis[0].name.rpartition("/")[2] if len(axis) else "" for axis in variable.dims]


def _elements(name: str, variable: Any) -> Iterator[tuple[str, tuple[int | slice, ...]]]:
    """Each element's name, and the subscript that takes its draws out of the variable."""
    dimensions = _dimensions(variable)
    if "chain" not in dimensions or "draw" not in dimensions:
        return
    extra = [axis for axis, title in enumerate(dimensions) if title not in ("chain", "draw")]
    if math.prod(variable.shape[axis] for axis in extra) > MAX_COLUMNS:
        return
    for picks in product(*(enumerate(_coordinates(variable, axis)) for axis in extra)):
        place: list[int | slice] = [slice(None)] * len(dimensions)
        for axis, (index, _) in zip(extra, picks, strict=True):
            place[axis] = index
        inner = ",".join(title for _, title in picks)
        yield f"{name}[{inner}]" if extra else name, tuple(place)


def _coordinates(variable: Any, axis: int) -> list[str]:
    numbered = [str(index) for index in range(variable.shape[axis])]
    if not len(variable.dims[axis]):
        return numbered
    titles = [_as_cell(value) for value in variable.dims[axis][0][:].tolist()]
    # A dimension without coordinates is stored as zeros.
    usable = len(set(titles)) == len(numbered) and titles != ["0.0"]
    return titles if usable else numbered


def _with_all_elements(selector: Selector, names: list[str]) -> Selector:
    """Let `gamma` stand for `gamma[*]`, as it does in ArviZ."""
    if isinstance(selector, int) or any(matches(selector, name) for name in names):
        return selector
    return f"{selector}[*]" if any(matches(f"{selector}[*]", n) for n in names) else selector


def _read_element(variable: Any, place: tuple[int | slice, ...]) -> np.ndarray:
    values = variable[place]
    if (fill := variable.attrs.get("_FillValue")) is not None and (gaps := values == fill).any():
        values = np.where(gaps, np.nan, values.astype(object))
    dimensions = _dimensions(variable)
    return values.T if dimensions.index("draw") < dimensions.index("chain") else values


def _as_log(source: Source, format: str, chosen: dict[str, np.ndarray]) -> Log:
    shapes = {values.shape for values in chosen.values()}
    shape = shapes.pop()
    if shapes or len(shape) > 2 or 0 in shape:
        raise problem(source.name, None, f"expected the axes (chain, draw), not the shape {shape}")
    columns = []
    for name, values in chosen.items():
        if values.dtype.kind not in "biufSUO":
            raise problem(source.name, None, f"values of type {values.dtype} cannot name models")
        native = np.asarray(values, values.dtype.newbyteorder("=")).ravel()
        codes, distinct = pd.factorize(native, use_na_sentinel=False)
        columns.append(Column(name, codes, [_as_cell(value) for value in distinct.tolist()]))
    rows = np.arange(math.prod(shape)).reshape(-1, shape[-1])
    return Log(source, format, columns, list(rows))


def _as_cell(value: object) -> str:
    return decode(value) if isinstance(value, bytes) else str(value)
