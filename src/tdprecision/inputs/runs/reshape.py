"""Tables that do not have one row a draw: a row for each variable, or a column for each chain."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tdprecision.common.arrays import BoolArray, IntArray
from tdprecision.common.text import listing
from tdprecision.inputs.names import (
    AMBIGUOUS_PARAMETERS,
    POSTERIORS_WEIGHT,
    folded,
    is_element_index,
    is_value_name,
    numbered_chains,
)
from tdprecision.inputs.options import ReadOptions
from tdprecision.inputs.runs import axes, evidence
from tdprecision.inputs.runs.real_columns import refuse_reshaping
from tdprecision.inputs.runs.roles import chain_codes, is_named_count
from tdprecision.inputs.runs.states import holds_bits
from tdprecision.inputs.table import Column, Table
from tdprecision.inputs.text.cells import MISSING, clean
from tdprecision.inputs.text.coded import with_shared_cells
from tdprecision.inputs.text.columns import listed
from tdprecision.inputs.text.values import as_labels, distinct_cells, meaning_of
from tdprecision.messages import Message, doubt

_NO_NAME = re.compile(r"[VX]?[0-9]+|column_?[0-9]+")  # What R, pandas and polars make up.
_FIRST_ROWS, _FIRST_COLUMNS = 500, 1000
# Chains of one sampler visit each model about equally often. Indicators of different variables
# often come within 0.35 of each other by chance, so columns of 0 and 1 must be closer.
_ALIKE, _ALIKE_IF_BITS = 0.35, 0.1


def with_a_row_a_draw(table: Table, options: ReadOptions, notes: list[str]) -> Table:
    """Widen a long table, give the model all its variables, and stack columns that are chains."""
    if table.others:
        table = _widened_if_long(table, options, notes)
        table = _with_variables_back(table)
    is_wide = len(table.columns) > 1 and not table.holds_lists
    if is_wide and not hasattr(table.values, "tocsr"):
        return _stacked_if_chains(table, options, notes)
    return table


def aligned(tables: list[Table]) -> list[Table]:
    """Give the tables of several files the same order of columns, and one list of cells."""
    if all(table.holds_lists for table in tables):
        width = max(len(table.columns) for table in tables)
        tables = [_padded(table, width) for table in tables]
    else:
        tables = [_in_order_of(tables[0], table) for table in tables]
    if tables[0].cells is None:
        return tables
    values, cells = with_shared_cells([(table.values, table.cells or []) for table in tables])
    return [replace(t, values=own, cells=cells) for t, own in zip(tables, values, strict=True)]


def _widened_if_long(table: Table, options: ReadOptions, notes: list[str]) -> Table:
    value = _value_column(table)
    columns = [column for column in table.having("parameter") if _may_name_variables(column)]
    is_asked_for = table.long_choice is not None
    if value is None or not columns or (options.as_is and not is_asked_for):
        if is_asked_for:
            raise ValueError(table.says("no column names the variables of a long table"))
        return table
    codes, found = _variable_codes(columns)
    title = table.columns[value]
    if not (is_asked_for or _is_long(table, codes, is_value_name(title))):
        return table
    if not is_asked_for and _may_be_stacked_chains(columns, codes, title):
        values = _blocks_side_by_side(table, codes, options.round)
        are_bits = holds_bits(values)
        are_alike = axes.are_alike(values, _ALIKE_IF_BITS if are_bits else _ALIKE)
        if are_alike or not (are_bits and options.are_variables):
            text = Message("may_be_long", name=columns[0].name, model=title)
            notes.append(table.says(text if are_alike else doubt(text)))
            return table

    refuse_reshaping(table, "long")
    names = [name if is_value_name(title) else f"{title}[{name}]" for name in found]
    chosen = range(len(names)) if table.long_choice is None else table.long_choice(names)
    by_name = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    names = [names[position] for position in chosen]
    rows = _matched_by_iteration(table, [by_name[position] for position in chosen], names)
    notes.append(table.says(f"read as a long table, of the variables {listing(names, 5)}"))
    values = np.asarray(table.values).reshape(len(table), -1)[:, value]
    lines = np.asarray(table.row_numbers)
    wide = table.take(rows[0])
    return replace(
        wide,
        values=np.column_stack([values[own] for own in rows]),
        columns=names,
        positions=range(len(names)),
        others=[own for own in wide.others if not own.is_swept and own.role != "parameter"],
        line_offsets=[int(lines[own[0]] - lines[rows[0][0]]) for own in rows],
    )


def _may_be_stacked_chains(columns: list[Column], codes: IntArray, title: Hashable) -> bool:
    """Chains that lie one below the other have the same iterations too, as variables do.

    So a column called i, j, name, key or node whose values come in blocks is taken to number the
    chains. The caller still widens the table if the user asked for z[*], or if indicators were
    asked for and the blocks differ in their frequencies.
    """
    column, *more = columns
    is_ambiguous = folded(column.name) in AMBIGUOUS_PARAMETERS and column.position >= 0
    has_other_signs = bool(more) or is_value_name(title) or column.is_swept
    return is_ambiguous and not has_other_signs and evidence.is_in_blocks(codes)


def _blocks_side_by_side(table: Table, codes: IntArray, round: bool) -> np.ndarray:
    """A column for each block of `codes`, with rows from all over that block."""
    lengths = evidence.block_lengths(codes)
    rows = np.linspace(0, lengths.min() - 1, min(lengths.min(), _FIRST_ROWS)).astype(int)
    starts = (np.cumsum(lengths) - lengths)[:_FIRST_COLUMNS]
    values = np.asarray(table.values).reshape(len(table))[rows[:, None] + starts]
    return _first_rows(replace(table, values=values), round)


def _value_column(table: Table) -> int | None:
    """The model's only column, or among those of a pattern the one that is called `value`."""
    if len(table.columns) == 1:
        return 0
    named = [position for position, name in enumerate(table.columns) if is_value_name(name)]
    return named[0] if named and table.positions is not None else None


def _may_name_variables(column: Column) -> bool:
    """A column of 0 and 1 is a variable itself, unless it is an index."""
    if column.position < 0 or is_element_index(column.name):
        return True
    labels = as_labels(column.values[:_FIRST_ROWS])[1]
    is_continuous = any(isinstance(label, float) for label in labels)
    return not is_continuous and not set(as_labels(column.values)[1]) <= {0, 1}


def _variable_codes(columns: list[Column]) -> tuple[IntArray, list[str]]:
    """Each row's variable, in the order of their first rows. The pair (g, 2) is called g[2]."""
    labelled = [as_labels(column.values) for column in columns]
    codes, found = pd.MultiIndex.from_arrays([codes for codes, _ in labelled]).factorize()
    names = []
    for row in found:
        parts = [str(labels[k]) for k, (_, labels) in zip(row, labelled, strict=True) if k >= 0]
        name, *indices = parts or [""]
        names.append(f"{name}[{','.join(indices)}]" if indices else name)
    return codes, names


def _is_long(table: Table, codes: IntArray, has_value_column: bool) -> bool:
    """Whether each iteration has a row for each of several variables.

    With a count, the variables must have the same iterations. Without one, there must be a column
    called `value`, and the variables must fill equal blocks or take turns.
    """
    if not 1 < codes.max() + 1 <= len(codes) / 2:
        return False
    count = table.first("count")
    if count is None or not is_named_count(count):
        is_regular = evidence.is_in_equal_blocks(codes) or evidence.takes_turns(codes)
        return has_value_column and is_regular
    first, second = (np.sort(count.values[codes == code]) for code in (0, 1))
    if np.array_equal(first, second):
        return True
    # A tidy table that lacks some rows is long all the same, and gets an error that says so.
    overlap = bool(np.isin(first, second).any())
    return has_value_column and evidence.is_in_blocks(codes) and overlap


def _matched_by_iteration(table: Table, rows: list[IntArray], names: list[str]) -> list[IntArray]:
    """Order each variable's rows so that the k-th of all are of the same chain and iteration."""
    keys = [chain_codes(table)[0]]
    count = table.first("count")
    if count is not None and is_named_count(count):
        is_known = np.isfinite(count.values)
        if not is_known.all():
            text = "expected the number of an iteration"
            raise ValueError(table.says(text, int(is_known.argmin())))
        keys.insert(0, count.values)

    def fits(own: IntArray) -> bool:
        return all(np.array_equal(key[own], key[rows[0]]) for key in keys)

    if not all(map(fits, rows)):
        rows = [own[np.lexsort([key[own] for key in keys])] for own in rows]
    for own, name in zip(rows, names, strict=True):
        if not fits(own):
            text = f"{names[0]!r} and {name!r} were not saved at the same iterations"
            raise ValueError(table.says(text))
    return rows


def _with_variables_back(table: Table) -> Table:
    """Put the columns that a pattern chose, and that proved to have no role, into the model."""
    variables = [column for column in table.others if column.is_swept and not column.is_stated]
    if not variables:
        if not table.columns:
            raise ValueError(table.says("its columns only number the rows and the chains"))
        return table
    assert table.positions is not None
    values, cells = table.values, None if table.cells is None else list(table.cells)
    pieces = [values.reshape(len(table), len(table.columns))]
    for column in variables:
        if cells is None:
            pieces.append(_in_type_of(values, np.asarray(column.values))[:, None])
        else:
            codes, own = distinct_cells(column.values)
            ((codes,), cells) = with_shared_cells([(codes, own)], cells)
            pieces.append(codes[:, None])
    positions = [*table.positions, *(column.position for column in variables)]
    names = [*table.columns, *(column.name for column in variables)]
    order = np.argsort(positions, kind="stable")
    # The pattern keeps posterior's weights, but a doubt must still point them out.
    weights = [replace(c, is_swept=False) for c in variables if c.name == POSTERIORS_WEIGHT]
    return replace(
        table,
        values=_side_by_side(pieces)[:, order],
        columns=[names[position] for position in order],
        positions=sorted(positions),
        cells=cells,
        others=[column for column in table.others if column not in variables] + weights,
    )


def _in_type_of(matrix: Any, column: np.ndarray) -> np.ndarray:
    """One column of integers must not turn a large matrix of bytes into one of integers."""
    return column.astype(matrix.dtype) if holds_bits(column) else column


def _side_by_side(pieces: list[Any]) -> Any:
    if hasattr(pieces[0], "tocsr"):
        from scipy.sparse import csr_array, hstack

        return hstack([csr_array(piece) for piece in pieces], format="csr")
    return np.hstack([np.asarray(piece) for piece in pieces])


def _stacked_if_chains(table: Table, options: ReadOptions, notes: list[str]) -> Table:
    """Columns are chains if the user says so, or if their names number chains and the rows agree.

    Columns without names are always the parts of one model, as the allocations of a mixture are.
    """
    names = table.columns
    numbered = numbered_chains(names)
    if options.columns_are_chains:
        one_each = [{"model": position} for position in range(len(names))]
        return _stacked(table, one_each if numbered is None else numbered[1], notes)
    is_unnamed = table.positions is not None and all(_NO_NAME.fullmatch(str(x)) for x in names)
    if options.as_is or not (numbered or is_unnamed):
        return table

    first_rows = _first_rows(table, options.round)
    are_bits = holds_bits(first_rows)
    if numbered is not None:
        word, grid = numbered
        if table.positions is not None and _are_chains(table, word, grid, first_rows, are_bits):
            return _stacked(table, grid, notes)
    elif axes.is_too_short(first_rows.shape) and not are_bits:
        raise ValueError(table.says(Message("chain_a_row", rows=len(table), cells=len(names))))
    elif axes.runs_along_rows(first_rows):
        text = "each row was read as one iteration. If it is a chain, transpose the table"
        notes.append(table.says(text))
        return table
    elif are_bits or not axes.are_alike(first_rows, _ALIKE):
        return table
    read_as = "the columns were read as parts of one model"
    notes.append(table.says(Message("columns_may_be_chains", read_as=read_as)))
    return table


def _are_chains(
    table: Table, word: str, grid: list[dict[str, int]], first_rows: np.ndarray, are_bits: bool
) -> bool:
    """The evidence for columns that are called chain1, chain2 or z_run1, z_run2."""
    last_row = _is_missing(table, table.values[-1:])
    if last_row.any() and not last_row.all():  # Only chains can differ in length.
        return True
    if word.startswith("rep"):  # These are more often a model's replicates or predictions.
        return False
    if word in ("chain", "walker") and not are_bits:  # Chains that are stuck need not be alike.
        return True
    limit = _ALIKE_IF_BITS if are_bits else _ALIKE
    by_variable = ([chain[name] for chain in grid] for name in grid[0])
    shown = ([place for place in own if place < first_rows.shape[1]] for own in by_variable)
    return all(axes.are_alike(first_rows[:, own], limit) for own in shown if len(own) > 1)


def _stacked(table: Table, grid: list[dict[str, int]], notes: list[str]) -> Table:
    """Put the chains below each other. `grid` has the position of each chain's variables."""
    refuse_reshaping(table, "chains")
    variables = list(grid[0])
    blocks = [table.values[:, [chain[name] for name in variables]] for chain in grid]
    # A shorter chain ends in empty cells.
    lengths = [len(own) - int(_is_missing(table, own[::-1]).all(axis=1).argmin()) for own in blocks]
    stacked = table.without("density").take(np.concatenate([np.arange(n) for n in lengths]))
    chains = Column("columns", np.repeat(np.arange(len(grid)) + 1, lengths), "chain", True)
    text = f"the columns {listing(table.columns, 3)} were read as {len(grid):,} chains"
    notes.append(table.says(text))
    return replace(
        stacked,
        values=np.concatenate([own[:length] for own, length in zip(blocks, lengths, strict=True)]),
        columns=variables,
        others=[*stacked.others, chains],
        line_offsets=(),
        ensemble=table.ensemble or "walker" in str(table.columns[0]).lower(),
    )


def _first_rows(table: Table, round: bool) -> np.ndarray:
    """Enough to judge by. A file's cells become numbers, in which 0 and 1 stay what they are."""
    corner = np.asarray(table.values[:_FIRST_ROWS, :_FIRST_COLUMNS])
    if table.cells is None:
        return corner
    used, codes = np.unique(corner, return_inverse=True)
    known: dict[Hashable, int] = {0: 0, 1: 1}
    meanings = [known.setdefault(meaning_of(table.cells[code], round), len(known)) for code in used]
    return np.array(meanings)[codes].reshape(corner.shape)


def _is_missing(table: Table, values: np.ndarray) -> BoolArray:
    if table.cells is None:
        return np.asarray(pd.isna(values))
    return np.array([clean(cell) in MISSING for cell in table.cells])[values]


def _padded(table: Table, width: int) -> Table:
    missing = width - len(table.columns)
    return replace(table, values=np.pad(table.values, ((0, 0), (0, missing)))) if missing else table


def _in_order_of(first: Table, table: Table) -> Table:
    """Columns are matched by name. Where either table has no names, their places count."""
    if table.columns == first.columns:
        return table
    own, expected = ([folded(name) for name in each.columns] for each in (table, first))
    is_single_object = table.cells is None and len(own) == 1
    by_place = is_single_object or _are_made_up(own) or _are_made_up(expected)
    if own == expected or (len(own) == len(expected) and by_place):
        return table
    if sorted(own) != sorted(expected) or len(set(own)) < len(own):
        here, there = (listed(list(map(str, each.columns))) for each in (table, first))
        raise ValueError(
            table.says(
                f"the model is in {here} here, but {there} in {first.name}. Every chain must have "
                "the same variables"
            )
        )
    order = [own.index(name) for name in expected]
    offsets = [table.line_offsets[position] for position in order] if table.line_offsets else ()
    return replace(
        table, values=table.values[:, order], columns=first.columns, line_offsets=offsets
    )


def _are_made_up(names: Sequence[str]) -> bool:
    return all(name.isdigit() or name in ("chain", "model") for name in names)
