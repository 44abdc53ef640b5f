"""NumPy's .npy and .npz files, and the sparse matrices that SciPy saves as the latter."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tdprecision.inputs.choice import choose
from tdprecision.inputs.formats._arrays import (
    explaining_damage,
    read_array,
    read_frame,
    tables_by_chain,
    with_possible_weights,
)
from tdprecision.inputs.formats._file import File, Format
from tdprecision.inputs.formats.ptmcmcsampler import names_beside, with_temperature
from tdprecision.inputs.labels.spelling import IF_SLAB
from tdprecision.inputs.names import numbered_chains
from tdprecision.inputs.objects.weights import with_stated_column
from tdprecision.inputs.table import Table
from tdprecision.inputs.text.cells import shown
from tdprecision.messages import Message

_NPY = rb"\x93NUMPY"
_NPZ = rb"(?s:PK\x03\x04.{26}[^\x00]{1,255}?\.npy)"
_UNSAFE = "the array holds Python objects, which are unsafe to load; save array.astype(str)"


def read(file: File) -> list[Table]:
    source = file.source
    if re.match(_NPY, source.start) and re.search(rb"'[|<>]O'", source.start[:1000]):
        raise file.problem(_UNSAFE)
    with explaining_damage(file, "NumPy"):
        content = np.load(file.seekable, "r" if isinstance(file.seekable, str) else None)
    if isinstance(content, np.ndarray):
        return _read_one(file, content)
    with content:
        return _read_archive(file, content)


def _read_one(file: File, array: np.ndarray) -> list[Table]:
    if array.dtype.names and array.size and array.ndim <= 2:
        fields = [name for name in array.dtype.names if array[name].size == array.size]
        chains = [array] if array.ndim == 1 else list(array)
        frames = [{name: _native(chain[name]).ravel() for name in fields} for chain in chains]
        tables = [read_frame(file, pd.DataFrame(frame)) for frame in frames]
        if array.ndim == 1:
            return tables
        return [replace(table, chain=k, unit="draw") for k, table in enumerate(tables, 1)]
    is_table = array.ndim == 2 and array.shape[0] > 1 and array.shape[1] > 4
    names = names_beside(file.source, array.shape[1]) if is_table else []
    if names:
        table = read_frame(file, pd.DataFrame(_native(array), columns=names))
        return [with_temperature(file.source, table, array[:500, -4:-2])]
    return read_array(file, array)


def _read_archive(file: File, archive: Any) -> list[Table]:
    names = archive.files
    if {"format", "shape", "data"} <= set(names):
        return [_read_sparse(file)]
    if len(names) == 1 and list(file.options.model or file.options.average) != names:
        return _read_one(file, _member(file, archive, names[0]))
    choice = choose(file.name, names, file.options)
    others = {names[column.position]: column for column in choice.others}
    picked = [names[position] for position in choice.model]
    picked += [name for name, column in others.items() if column.is_swept]
    chosen = {name: _member(file, archive, name) for name in picked}
    if all(array.ndim == 1 for array in chosen.values()):
        return [_read_vectors(file, archive, chosen, list(others))]
    tables = _read_matrices(file.asking(weights=None, log_posterior=None, average=()), chosen)
    for column in choice.others:
        if column.is_stated and column.role in ("weight", "log_posterior", "average"):
            name = names[column.position]
            tables = with_stated_column(tables, _member(file, archive, name), name, column.role)
        elif column.role == "weight" and not column.is_swept:
            name = names[column.position]
            with suppress(ValueError):  # An array that cannot be loaded was not asked for.
                tables = with_possible_weights(tables, _member(file, archive, name), name)
    return tables


def _read_matrices(file: File, chosen: dict[str, np.ndarray]) -> list[Table]:
    if len(chosen) == 1:
        ((name, array),) = chosen.items()
        is_table = _is_table_of_indicators(file, array)
        if is_table:
            read_as = f"{shown(name)} was read as (draw, variable)"
            file.source.note(Message("columns_may_be_chains", read_as=read_as))
        return read_array(file.asking(model=("*",) if is_table else ()), array, name)
    if any(array.ndim != 2 or array.shape[0] > array.shape[1] for array in chosen.values()):
        text = "arrays that make a model together need the axes (draw) or (chain, draw)"
        raise file.problem(text)
    return tables_by_chain(file, list(chosen.values()), list(chosen))


def _is_table_of_indicators(file: File, array: np.ndarray) -> bool:
    if array.ndim != 2 or array.shape[0] <= array.shape[1] or file.options.columns_are_chains:
        return False
    is_binary = array.dtype.kind in "biuf" and bool(np.isin(array[:1000], (0, 1)).all())
    return is_binary or file.options.nonzero


def _read_vectors(
    file: File, archive: Any, chosen: dict[str, np.ndarray], others: list[str]
) -> Table:
    """Vectors of one length are the columns of a table, in which the `others` may have a role."""
    lengths = {len(array) for array in chosen.values()}
    are_chains = file.options.columns_are_chains or numbered_chains(list(chosen))
    if not min(lengths) or (len(lengths) > 1 and not are_chains):
        raise file.problem("the chosen arrays are empty, or differ in length")
    columns = {}
    for name in archive.files:
        if name in chosen or name in others:
            array = chosen[name] if name in chosen else _member(file, archive, name)
            if name in chosen or array.shape == (max(lengths),):
                columns[name] = pd.Series(_native(array))
    # A position counted all arrays of the archive, of which the table has only some.
    by_position = any(str(selector).isdigit() for selector in file.options.model)
    model = tuple(chosen) if by_position else file.options.model
    return read_frame(file.asking(model=model), pd.DataFrame(columns))


def _read_sparse(file: File) -> Table:
    """As lists of each row's variables, numbered from 1."""
    from scipy.sparse import csr_array, load_npz

    with explaining_damage(file, "SciPy"):
        if not isinstance(file.seekable, str):
            file.seekable.seek(0)
        matrix = csr_array(load_npz(file.seekable))
        matrix.check_format()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    if not (np.isfinite(matrix.data) if file.options.nonzero else matrix.data == 1).all():
        raise file.problem("the matrix holds more than 0 and 1. " + IF_SLAB)
    sizes = np.diff(matrix.indptr)
    lists = np.zeros((len(sizes), sizes.max(initial=1)), np.int32)
    lists[np.arange(lists.shape[1]) < sizes[:, None]] = matrix.indices + 1
    names = [str(place + 1) for place in range(lists.shape[1])]
    (table,) = tables_by_chain(file.asking(nonzero=False), [lists[None]], names)
    return replace(table, holds_lists=True)


def _member(file: File, archive: Any, name: str) -> np.ndarray:
    with explaining_damage(file, "NumPy"):
        try:
            return np.asarray(archive[name])
        except ValueError as error:
            if "allow_pickle" not in str(error):
                raise
    raise file.problem(_UNSAFE)


def _native(array: np.ndarray) -> np.ndarray:
    return np.asarray(array, array.dtype.newbyteorder("="))


FORMAT = Format("NumPy", read, signature=_NPY + b"|" + _NPZ)
