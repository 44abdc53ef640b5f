"""A column of weights: reading it where the user names it, and pointing it out where not."""

import re
from dataclasses import replace

import numpy as np

from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.inputs.data_files import TOTALS, parse_number
from tdprecision.inputs.names import AMBIGUOUS_WEIGHTS, POSTERIORS_WEIGHT, folded, is_log_weight
from tdprecision.inputs.options import ReadOptions
from tdprecision.inputs.runs import evidence
from tdprecision.inputs.runs.run import Run
from tdprecision.inputs.runs.states import holds_bits
from tdprecision.inputs.table import Column, Table
from tdprecision.inputs.text.cells import clean, shown
from tdprecision.inputs.text.values import as_numbers, distinct_cells
from tdprecision.messages import Message, doubt

_FIRST_ROWS = 20_000
# Even independent draws would repeat their model this often. None at all has a chance of e^-15.
_REPEATS_DUE = 15
_LEAST_SHIFT, _BATCHES = 0.01, 20
_UNEVEN = 0.4  # Kish's share of effective rows. An exponential variable has 0.5.
_MANY_CELLS = 10  # A pattern in fewer may be chance, as in a small example.
_ZERO_AS_LOG = ("-inf", "-infinity")
_IN_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:([.,])[0-9]{3})?|0")


def weights_of(runs: list[Run], options: ReadOptions, notes: list[str]) -> list[FloatArray]:
    """For each run, the weights that the user gave. Empty if there are none.

    If all are whole numbers, they repeat their rows. A burn-in in percent then counts the repeats,
    and one in rows does not. Too many repeats to write out are taken as waiting times (see
    `weighting.py`). Under waiting times, the frequencies of trees come from the even grid too.
    """
    column = _stated(runs[0].table)
    if column is None:
        return []
    are_logs = is_log_weight(column.name) and not options.as_is
    numbers = [
        np.concatenate([_checked(piece, are_logs, options) for piece in run.pieces]) for run in runs
    ]
    if not are_logs:
        return numbers
    notes.append(runs[0].table.says(Message("weights_are_logs", name=column.name)))
    # Only their ratios matter, and this keeps the largest from overflowing.
    largest = max(own.max() for own in numbers)
    return [np.exp(own - (largest if np.isfinite(largest) else 0)) for own in numbers]


def point_out_weights(runs: list[Run], options: ReadOptions, notes: list[str]) -> None:
    """Weights are never applied on a guess. But counting such rows alike gives a wrong estimate.

    So a column that looks like weights raises a doubt, as does such an array beside the draws in an
    R, .npz or netCDF file, or a log in which the model changes in every row.
    """
    table = runs[0].table
    if _stated(table) is not None or options.no_weights:
        return
    if not (table.having("weight") or table.has_more_columns):
        return
    table = table.take(slice(_FIRST_ROWS))
    states = Run(table.name, (table,)).states(options.round)
    found = []
    for column in table.having("weight"):
        weights = _if_possible_weights(column)
        if weights is not None:
            found.append((_are_likely(column, weights, states), column))
        elif is_log_weight(column.name) and _differ_further_on(column, runs):
            found.append((True, column))
    if found:
        is_likely, column = max(found, key=lambda pair: pair[0])
        text: str = Message("looks_like_weights", name=column.name)
    elif table.has_more_columns and _has_a_row_for_each_move(states):
        is_likely, text = True, Message("row_for_each_move")
    else:
        return
    notes.append(table.says(doubt(text) if is_likely and not options.as_is else text))


def point_out_a_list_of_models(
    runs: list[Run], weights: list[FloatArray], options: ReadOptions, notes: list[str]
) -> None:
    """BAS and BMS list each model once, with its count. A log of moves would return to some."""
    if not weights or options.as_is:
        return
    states = (run.states(options.round) for run in runs)
    if all(len(np.unique(own)) == len(own) for own in states) and max(map(len, runs)) > 1:
        notes.append(runs[0].table.says(doubt(Message("no_trace"))))


def _stated(table: Table) -> Column | None:
    return next((column for column in table.having("weight") if column.is_stated), None)


def _if_possible_weights(column: Column) -> FloatArray | None:
    """Weights are positive and differ. An indicator or a coefficient is seldom both."""
    numbers = as_numbers(column.values)
    if _are_logs(column, numbers):
        numbers = np.exp(numbers - numbers[np.isfinite(numbers)].max())
    elif (numbers == 0).any() and (_is_ambiguous(column) or np.nanmax(numbers) <= 1):
        return None
    is_possible = np.isfinite(numbers).all() and 0 <= numbers.min() < numbers.max()
    return numbers / numbers.max() if is_possible else None


def _are_logs(column: Column, numbers: FloatArray) -> bool:
    """Logs may be any numbers. But 0 and 1 alone are the indicator of a predictor log(weight),
    unless the name is the one that the posterior package reserves for weights.
    """
    if not is_log_weight(column.name) or not np.isfinite(numbers).any():
        return False
    return column.name == POSTERIORS_WEIGHT or not holds_bits(numbers)


def _differ_further_on(column: Column, runs: list[Run]) -> bool:
    """Weights may be equal in all the first rows, as where stacking gives each chain one weight.

    Cells that are no numbers do not make it right to count the rows alike. Only gaps may show a
    coefficient of that name, which is missing where its predictor is left out.
    """
    columns = (other for run in runs for piece in run.pieces for other in piece.having("weight"))
    pieces = [other.values for other in columns if other.name == column.name]
    numbers = np.concatenate([as_numbers(values) for values in pieces])
    if (numbers == np.inf).any() or (column.name == POSTERIORS_WEIGHT and np.isnan(numbers).any()):
        return any(len(distinct_cells(values)[1]) > 1 for values in pieces)
    return _if_possible_weights(replace(column, values=numbers)) is not None


def _is_ambiguous(column: Column) -> bool:
    return folded(column.name) in AMBIGUOUS_WEIGHTS


def _are_likely(column: Column, weights: FloatArray, states: IntArray) -> bool:
    """A name that parameters have too is not enough: the weights must also make a difference."""
    if not _is_ambiguous(column) or _has_a_row_for_each_move(states):
        return True
    is_uneven = weights.mean() ** 2 < _UNEVEN * np.mean(weights**2)
    is_called_weight = folded(column.name).startswith("weight")
    return bool(is_uneven and is_called_weight) or _shift_an_estimate(weights, states)


def _shift_an_estimate(weights: FloatArray, states: IntArray) -> bool:
    """Whether one of the ten best models would move by 0.01, and by four batch-means errors."""
    if len(states) < 2 * _BATCHES:
        return False
    models, visits = np.unique(states, return_counts=True)
    is_in = states[:, None] == models[np.argsort(-visits)[:10]]
    shifts = (weights / weights.mean() - 1)[:, None] * (is_in - is_in.mean(axis=0))
    means = np.array([batch.mean(axis=0) for batch in np.array_split(shifts, _BATCHES)])
    errors = means.std(axis=0, ddof=1) / np.sqrt(_BATCHES)
    return bool((np.abs(shifts.mean(axis=0)) > np.maximum(_LEAST_SHIFT, 4 * errors)).any())


def _has_a_row_for_each_move(states: IntArray) -> bool:
    """Such a log never stays in its model, whatever its columns are called."""
    shares = np.unique(states, return_counts=True)[1] / len(states)
    repeats_due = float(len(states) * shares @ shares)
    return repeats_due >= _REPEATS_DUE and not evidence.stays(states).any()


def _checked(table: Table, are_logs: bool, options: ReadOptions) -> FloatArray:
    column = _stated(table)
    if column is None:
        raise ValueError(table.says("it has no column of weights"))
    values = np.asarray(column.values)
    is_text = values.dtype.kind == "S"
    weights = _parsed(table, values, are_logs, options) if is_text else as_numbers(values)
    is_wrong = ~((weights < np.inf) & (are_logs | (weights >= 0)))
    if is_wrong.any():
        row = int(is_wrong.argmax())
        text = f"a weight must be a number that is not negative, but this is {weights[row]:g}"
        advice = ". If these are logs, call their column log_weight" if weights[row] < 0 else ""
        raise ValueError(table.says(text + advice, row))
    if not (are_logs or options.as_is):
        _refuse_totals(table, weights)
    return weights


def _parsed(table: Table, values: np.ndarray, are_logs: bool, options: ReadOptions) -> FloatArray:
    """Here 1,200 could be either number, which a data file's reader asks about."""
    codes, raw = distinct_cells(values)
    cells, numbers = [clean(cell) for cell in raw], []
    for code, cell in enumerate(cells):
        try:
            is_zero = are_logs and cell.lower() in _ZERO_AS_LOG
            separator = table.separator or b","
            numbers.append(-np.inf if is_zero else parse_number(cell, separator, count=False))
        except ValueError as error:
            row = int(np.argmax(codes == code))
            raise ValueError(table.says(f"among the weights, {error}", row)) from None
    grouped = None if are_logs or options.as_is else _first_in_thousands(cells, table.separator)
    if grouped is not None:
        text = Message("weights_in_thousands", cell=shown(cells[grouped]))
        raise ValueError(table.says(text, int(np.argmax(codes == grouped))))
    return np.array(numbers)[codes]


def _first_in_thousands(cells: list[str], separator: bytes | None) -> int | None:
    """The first cell like 2.438, if all others are like that too, or like 932.

    Decimals would come with other numbers of digits, or else all with three.
    """
    matches = [_IN_THOUSANDS.fullmatch(cell) for cell in cells]
    marks = {k: match[1] for k, match in enumerate(matches) if match and match[1]}
    if not all(matches) or not 0 < len(marks) < len(cells):
        return None
    is_unusual = separator == b";" and "." in marks.values()
    return min(marks) if is_unusual or len(marks) >= _MANY_CELLS else None


def _refuse_totals(table: Table, weights: FloatArray) -> None:
    """A first or last row that weighs as much as all others, and whose model comes nowhere else."""
    for row in (len(table) - 1, 0) if len(table) > 2 else ():
        if not np.isclose(2 * weights[row], weights.sum(), rtol=1e-3, atol=0) or not weights[row]:
            continue
        states = Run(table.name, (table,)).states(round=False)
        first_cell = np.ravel(table.values[[row]])[0]
        label = first_cell if table.cells is None else clean(table.cells[first_cell])
        is_named_so = folded(label).strip(":") in TOTALS
        is_word = isinstance(label, str) and not label.isdigit()
        is_telling = is_named_so or (is_word and len(table) >= _MANY_CELLS)
        if is_telling and np.count_nonzero(states == states[row]) == 1:
            text = "this row's weight is the total of all others, so it is no draw; remove it"
            raise ValueError(table.says(text, row))
