"""From a file's cells to the variables that each iteration includes."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from tdprecision.chains import BitMatrix, Chains, Members, Origin
from tdprecision.common.arrays import BoolArray
from tdprecision.inputs.labels.bits_of_values import bits_of
from tdprecision.inputs.labels.checks import advice_on_spike, column_of
from tdprecision.inputs.labels.spelling import GAP
from tdprecision.inputs.options import ReadOptions
from tdprecision.inputs.runs.run import Run
from tdprecision.inputs.text.cells import MISSING, MISSING_AMONG_NUMBERS, clean, shown, value_of
from tdprecision.inputs.text.coded import looked_up
from tdprecision.inputs.text.member_lists import advice_on_lists
from tdprecision.messages import Message

_NO_BIT = 2


def plain_indicators(runs: list[Run], options: ReadOptions) -> Chains | None:
    """A variable a column, if every cell is 0 or 1, TRUE or FALSE."""
    table = runs[0].table
    bit_of_cell = np.array([_bit(cell, options) for cell in _cells(runs)], np.uint8)
    if (bit_of_cell[table.values[0]] == _NO_BIT).any():
        return None
    chains = []
    for run in runs:
        bits = looked_up(bit_of_cell[: int(run.values.max()) + 1], run.values)
        if bits.max() == _NO_BIT:
            return None
        chains.append(bits.view(bool))
    if options.nonzero and all(chain.all() for chain in chains):
        raise ValueError(table.says(Message("never_zero")))
    return _chains(tuple(map(str, table.columns)), chains)


def from_bit_strings(runs: list[Run], options: ReadOptions) -> Chains:
    """A variable a bit. Any cell that is no indicator is reported here."""
    names: list[str] = []
    columns: list[list[BoolArray]] = []
    for position, name in enumerate(runs[0].table.columns):
        used = np.unique(np.concatenate([np.unique(run.values[:, position]) for run in runs]))
        cells = [_cells(runs)[code] for code in used]
        bits = np.array([_bit(cell, options) for cell in cells])
        table = (bits == 1)[:, None] if bits.max() < _NO_BIT else bits_of(list(map(clean, cells)))
        if table is None:
            if advice := advice_on_lists(name, cells):
                raise ValueError(runs[0].table.says(advice))
            raise _no_indicator(runs, position, used[bits == _NO_BIT].tolist())
        width = table.shape[1]
        names += [str(name)] if width == 1 else [f"{name}[{bit + 1}]" for bit in range(width)]
        columns.append([table[np.searchsorted(used, run.values[:, position])] for run in runs])
    by_chain = zip(*columns, strict=True)
    return _chains(tuple(names), [own[0] if len(own) == 1 else np.hstack(own) for own in by_chain])


def from_lists(runs: list[Run], notes: list[str]) -> Chains:
    """Rows that list the numbers of their variables, as sparse rows over those ever listed."""
    from scipy.sparse import csr_array

    table, cells = runs[0].table, _cells(runs)
    listed = [run.values[run.values != 0] for run in runs]  # The code of the cell "0" is 0.
    used = np.unique(np.concatenate(listed))
    values = [value_of(cells[code]) for code in used]
    for code, value in zip(used, values, strict=True):
        if isinstance(value, str) or not (0 <= value < 2**53 and value.is_integer()):
            column = np.any([(run.values == code).any(axis=0) for run in runs], axis=0).argmax()
            text = f"{shown(cells[code])} is not a variable's number"
            raise problem_in_cell(runs, [code], int(column), text)
    numbers, variable_of = np.unique([0, *map(int, values)], return_inverse=True)
    if len(numbers) == 1:
        raise ValueError(table.says("no variable is ever included"))
    chains = []
    for run, entries in zip(runs, listed, strict=True):
        starts = np.append(0, np.cumsum(np.count_nonzero(run.values, axis=1)))
        variables = variable_of[1:][np.searchsorted(used, entries)]
        content = np.ones(len(entries), bool), variables, starts
        rows = csr_array(content, (len(run), len(numbers)))
        rows.sum_duplicates()
        chains.append(rows[:, 1:])  # The first column is that of padding spelt as 0.0.
    notes.append(table.says("variables that no row lists were left out"))
    names = tuple(numbers[1:].tolist())
    origin = Origin(columns=tuple(map(str, names)))
    return Chains(members=Members(names, rows=tuple(chains)), origin=origin)


def problem_in_cell(runs: list[Run], codes: Any, column: int, text: str) -> ValueError:
    """The error for the first cell of a column that has one of these codes."""
    run = next(run for run in runs if np.isin(run.values[:, column], codes).any())
    row = int(np.isin(run.values[:, column], codes).argmax())
    return ValueError(run.says(text, row, column))


def _cells(runs: list[Run]) -> list[str]:
    return runs[0].table.cells or []


def _chains(names: Sequence[Hashable], rows: list[BitMatrix]) -> Chains:
    return Chains(members=Members(names, rows=tuple(rows)))


def _bit(cell: str, options: ReadOptions) -> int:
    value = value_of(cell, options.round)
    if isinstance(value, str):
        return {"true": 1, "false": 0}.get(value.lower(), _NO_BIT)
    if options.nonzero and math.isfinite(value):
        return int(value != 0)
    return int(value) if value in (0, 1) else _NO_BIT


def _no_indicator(runs: list[Run], position: int, codes: list[int]) -> ValueError:
    texts = {code: clean(_cells(runs)[code]) for code in codes}
    column = column_of(runs[0].table, position)
    gaps = [code for code, text in texts.items() if text in MISSING | MISSING_AMONG_NUMBERS]
    if gaps:
        return problem_in_cell(runs, gaps, position, f"{column} has {GAP}.")
    code = next((code for code, text in texts.items() if text.strip("01")), None)
    if code is None:
        code = min(texts, key=lambda code: len(texts[code]))
        advice = "Its strings of bits differ in length; were leading zeros lost?"
    else:
        advice = (advice_on_spike(runs) or "Choose the sampler's indicators") + "."
    text = f"{column} has {shown(texts[code])}, but an indicator is 0 or 1. " + advice
    return problem_in_cell(runs, [code], position, text)
