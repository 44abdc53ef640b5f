"""netCDF-4, as ArviZ and xarray write it."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from tdprecision.inputs.choice import real_columns
from tdprecision.inputs.formats._arrays import (
    HDF5_SIGNATURE,
    explaining_damage,
    tables_by_chain,
    with_possible_weights,
)
from tdprecision.inputs.formats._file import File, Format
from tdprecision.inputs.names import suggested_role
from tdprecision.inputs.objects.weights import with_stated_column
from tdprecision.inputs.table import Table, with_numbering
from tdprecision.inputs.text.cells import shown
from tdprecision.inputs.text.columns import likely_columns, select
from tdprecision.inputs.text.layout import MAX_COLUMNS
from tdprecision.inputs.text.values import as_cell
from tdprecision.messages import Message

_MAX_VALUES = 2_000_000_000


def read(file: File) -> list[Table]:
    """Read the group `posterior`. Elements of a variable are the columns `name[coordinate]`."""
    import h5py

    source, model = file.source, file.options.model
    with explaining_damage(file, "netCDF"):
        content = h5py.File(file.seekable, "r")
    with content:
        with explaining_damage(file, "netCDF"):
            group = content.get("posterior", content)
            variables = {k: v for k, v in group.items() if isinstance(v, h5py.Dataset)}
            elements = {
                element: (name, place)
                for name, variable in variables.items()
                for element, place in _elements(name, variable)
            }
        if not elements:
            text = "no variable has the dimensions chain and draw, in a group `posterior` or on top"
            raise file.problem(text)
        names = list(elements)
        real = real_columns(file.name, names, file.options)
        if file.options.only_averages:
            model = (real[-1][1] + 1,)
        if not model and len(names) > 1:
            raise file.problem(
                f"{len(names)} variables; " + Message("choose_model", advice=likely_columns(names))
            )
        chosen = {}
        for position in select(source.name, names, model or [1]):
            name, place = elements[names[position]]
            if variables[name].size > _MAX_VALUES:
                raise file.problem(f"{shown(name)} has over {_MAX_VALUES:,} values")
            with explaining_damage(file, "netCDF"):
                chosen[names[position]] = _read_element(variables[name], place)
        if file.options.weights is not None:
            real.append(("weight", select(file.name, names, [file.options.weights])[0]))
        beside = []
        for role, position in real:
            name, place = elements[names[position]]
            beside.append((_read_element(variables[name], place), names[position], role))
        used = {*chosen, *(name for _, name, _ in beside)}
        unused = [name for name in names if name in variables and name not in used]
        with explaining_damage(file, "netCDF"):
            possible_weights = {
                name: _read_element(variables[name], elements[name][1])
                for name in unused
                if suggested_role(name) == "weight" and file.options.weights is None
            }
            draws = _draws(group, next(iter(chosen.values())).shape)
            thin = _thinning(group)
    tables = tables_by_chain(file, list(chosen.values()), list(chosen), draws)
    if thin and draws is not None:
        tables = [with_numbering(table, thin * draws) for table in tables]
    for column in beside:
        tables = with_stated_column(tables, *column)
    for name, weights in possible_weights.items():
        tables = with_possible_weights(tables, weights, name)
    return tables


def _draws(group: Any, shape: tuple[int, ...]) -> np.ndarray | None:
    """The number of each draw, where the dimension has them. Otherwise it is stored as zeros."""
    draws = np.asarray(group.get("draw", ()))
    is_numbered = draws.shape == shape[1:] and draws.dtype.kind in "iuf" and draws.any()
    return draws.astype(float) if is_numbered else None


def _thinning(group: Any) -> int:
    """Stan's thinning, which ArviZ keeps as an attribute, once or for each chain. Else 0."""
    recorded = group.attrs.get("thin", group.attrs.get("num_thin", ()))
    texts = {as_cell(value) for value in np.ravel(recorded).tolist()}
    return int(texts.pop()) if len(texts) == 1 and all(map(str.isdigit, texts)) else 0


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
    titles = [as_cell(value) for value in variable.dims[axis][0][:].tolist()]
    # A dimension without coordinates is stored as zeros.
    usable = len(set(titles)) == len(numbered) and titles != ["0.0"]
    return titles if usable else numbered


def _read_element(variable: Any, place: tuple[int | slice, ...]) -> np.ndarray:
    values = variable[place]
    fill = variable.attrs.get("_FillValue")
    if fill is not None and (gaps := values == fill).any():
        values = np.where(gaps, np.nan, values.astype(object))
    dimensions = _dimensions(variable)
    return values.T if dimensions.index("draw") < dimensions.index("chain") else values


FORMAT = Format("netCDF", read, signature=HDF5_SIGNATURE)
