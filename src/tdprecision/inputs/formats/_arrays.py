"""What the formats that hold arrays or frames, and no text, have in common."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from tokenize import TokenError
from typing import Any
from zipfile import BadZipFile
from zlib import error as ZlibError

import numpy as np
import pandas as pd

from tdprecision.common.arrays import IntArray
from tdprecision.inputs.choice import choose
from tdprecision.inputs.formats._file import File
from tdprecision.inputs.labels.identity import lost_digits
from tdprecision.inputs.objects.frames import table_of_choice
from tdprecision.inputs.runs import axes
from tdprecision.inputs.table import Column, Table
from tdprecision.inputs.text.coded import BITS, CONTINUOUS, MOST_CELLS, with_shared_cells
from tdprecision.inputs.text.columns import select
from tdprecision.inputs.text.layout import MAX_COLUMNS
from tdprecision.inputs.text.values import as_cell
from tdprecision.messages import Message, message_of

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


@contextmanager
def explaining_damage(file: File, format: str, advice: str = "") -> Iterator[None]:
    try:
        yield
    # The libraries parse a header that may hold anything, and raise accordingly.
    except (
        *(OSError, EOFError, ValueError, TypeError, LookupError, RuntimeError, AssertionError),
        *(SyntaxError, TokenError, OverflowError, MemoryError, BadZipFile, ZlibError),
    ) as error:
        raise file.problem(f"not a readable {format} file ({error}){advice}") from error


def read_array(file: File, array: np.ndarray, name: str = "") -> list[Table]:
    """Without names, the axes are (draw) or (chain, draw), and then those of any variables.

    With `model`, the last axis holds columns to choose from.
    """
    options, shape = file.options, array.shape
    if not array.ndim or not array.size:
        raise file.problem("the array holds no chain")
    if array.ndim == 1:
        return tables_by_chain(file, [array[None]], [name or "1"])
    if array.ndim == 2 and (options.model or options.average or options.columns_are_chains):
        return [_read_matrix(file, array, name)]
    positions = list(range(shape[-1]))
    if options.model:
        positions = select(file.name, [""] * min(shape[-1], MAX_COLUMNS), options.model)
        array = array if len(positions) == shape[-1] else array[..., positions]
        positions = sorted(positions) if len(positions) == shape[-1] else positions
    array, ensemble = _with_chains_first(file, array)
    if array.ndim > 3:
        raise file.problem(f"expected the axes (chain, draw, variable), not the shape {shape}")
    names = [name or "1"] if array.ndim == 2 else _element_names(name, positions)
    return [replace(own, ensemble=ensemble) for own in tables_by_chain(file, [array], names)]


def read_frame(file: File, frame: pd.DataFrame) -> Table:
    """A table by the rules of text tables."""
    choice = choose(file.name, list(map(str, frame.columns)), file.options)
    table = table_of_choice(frame, file.name, choice)
    values = np.asarray(table.values).reshape(len(frame), len(table.columns))
    (codes,), cells = with_shared_cells([_coded(file, values)])
    return replace(table, values=codes, cells=cells, columns=list(map(str, table.columns)))


def tables_by_chain(
    file: File, arrays: Sequence[np.ndarray], names: Sequence[str], draws: Any = None
) -> list[Table]:
    """Arrays with the axes (chain, draw) or (chain, draw, column), side by side.

    `draws` are the numbers of the draws, if the format has them.
    """
    shapes = {array.shape[:2] for array in arrays}
    chains, length = next(iter(shapes))
    if len(shapes) > 1 or not chains or not length:
        text = "the chosen variables must have the same chains and draws, and at least one"
        raise file.problem(text)
    coded = [_coded(file, array.reshape(chains * length, -1)) for array in arrays]
    pieces, cells = with_shared_cells(coded)
    values = pieces[0] if len(pieces) == 1 else np.hstack(pieces)
    others = [] if draws is None else [Column("draw", draws, "count", is_stated=True)]
    whole = Table(file.name, values, list(names), cells, others)
    if chains == 1:
        return [whole]
    by_chain = enumerate(np.split(values, chains), 1)
    return [replace(whole, values=own, chain=number, unit="draw") for number, own in by_chain]


def with_possible_weights(tables: list[Table], values: np.ndarray, name: str) -> list[Table]:
    """Add an array that is named like weights, so that it is pointed out as a table's column is.

    Its axes are (chain, draw), or it has the chains end to end. One of another size is left out.
    """
    lengths = [len(table) for table in tables]
    is_by_chain = values.shape == (len(tables), lengths[0])
    if values.dtype.kind not in "iuf" or not (is_by_chain or values.shape == (sum(lengths),)):
        return tables
    by_table = np.split(values.ravel(), np.cumsum(lengths)[:-1])
    return [
        replace(table, others=[*table.others, Column(name, weights, "weight")])
        for table, weights in zip(tables, by_table, strict=True)
    ]


def _read_matrix(file: File, matrix: np.ndarray, name: str) -> Table:
    """A matrix (draw, column), whose columns go by their positions."""
    if axes.is_too_short(matrix.shape) and not file.options.as_is:
        text = f"the shape {matrix.shape} looks like (chain, draw), which needs no --model"
        raise file.problem(f"{text}. If its rows are variables, save it transposed")
    if matrix.shape[1] > MAX_COLUMNS:
        raise file.problem(f"over the limit of {MAX_COLUMNS:,} columns")
    matrix = np.asarray(matrix, matrix.dtype.newbyteorder("="))
    titles = [""] * matrix.shape[1]
    table = read_frame(file, pd.DataFrame(matrix, columns=titles, copy=False))
    positions = choose(file.name, titles, file.options).model
    return replace(table, columns=_element_names(name, positions))


def _element_names(name: str, positions: Sequence[int]) -> list[str]:
    return [f"{name}[{p + 1}]" if name else str(p + 1) for p in positions]


def _with_chains_first(file: File, array: np.ndarray) -> tuple[np.ndarray, bool]:
    """As for an array in Python. But a file's matrix with more rows than columns is asked about."""
    shape = array.shape
    if file.options.as_is or (len(array) == 1 and array.ndim > 2):
        return array, False
    if file.options.round and array.dtype.kind == "f":
        array = np.rint(array)
    try:
        array, ensemble, note = axes.with_chains_first(array)
    except ValueError as error:
        text = (
            Message("which_axes", shape=shape)
            if len(shape) == 2
            else message_of(error) + ", and save that"
        )
        raise file.problem(text) from None
    is_tall = array.shape == shape and len(shape) == 2 and shape[0] > shape[1]
    if is_tall and not axes.is_time(array, 1, rather_than=0):
        raise file.problem(Message("which_axes", shape=shape))
    if note:
        file.source.note(note)
    return array, ensemble


def _coded(file: File, values: np.ndarray) -> tuple[IntArray, list[str]]:
    """A matrix (row, column) as codes and cells, so that all files are judged as text is."""
    kind, is_wide = values.dtype.kind, values.shape[1] > 1
    if kind not in "biufSUO":
        raise file.problem(f"values of type {values.dtype} cannot name models")
    values = np.asarray(values, values.dtype.newbyteorder("="))
    if not values.size:
        return np.empty(values.shape, np.uint8), list(BITS)
    if file.options.nonzero and kind in "biuf":
        codes = (values != 0).view(np.uint8)
        codes[~np.isfinite(values)] = 2
        return codes, [*BITS, "NA"]
    if is_wide and kind in "biu" and values.min() >= 0 and values.max() <= 1:
        return values.astype(np.uint8), list(BITS)
    first_rows = values[: 10 * MOST_CELLS // values.shape[1] + 1]
    if is_wide and not file.options.round and len(pd.unique(first_rows.ravel())) > MOST_CELLS:
        raise file.problem(CONTINUOUS)
    codes, distinct = pd.factorize(values.ravel(), use_na_sentinel=False)
    lost = lost_digits(distinct)
    if lost:
        raise file.problem(f"it holds {lost}")
    return codes.reshape(values.shape), [as_cell(value) for value in distinct.tolist()]
