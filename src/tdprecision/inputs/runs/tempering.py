"""Parallel tempering: only the cold chain samples the posterior."""

from dataclasses import replace

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.inputs.names import bare, preference
from tdprecision.inputs.options import ReadOptions
from tdprecision.inputs.runs import evidence
from tdprecision.inputs.runs.roles import chain_codes
from tdprecision.inputs.table import Column, Table
from tdprecision.inputs.text.values import as_numbers
from tdprecision.messages import Message, doubt

# No ladder has 200 rungs, so a column with more values in its first rows is continuous.
_MOST_RUNGS, _FIRST_ROWS = 200, 1000
_INDICES = ("rung", "temp_index", "temperature_index")
_INVERSES = ("beta", "inverse_temperature")
# Under the other names, a column that wanders is so often a parameter that it gets no note.
_PLAIN_NAMES = ("temperature", "inverse_temperature", *_INDICES)


def without_hot_chains(tables: list[Table], options: ReadOptions, notes: list[str]) -> list[Table]:
    """Leave out the hot files, and the hot rows of a column that proves to be a temperature."""
    if options.cold is not None:
        return _cold_rows_only(tables, None, options.cold[1], notes)
    if options.as_is:
        return tables
    tables = _without_hot_files(tables, notes)
    names = dict.fromkeys(own.name for table in tables for own in table.having("temperature"))
    for name in sorted(names, key=lambda name: preference("temperature", name)):
        cold = _cold_level_if_tempered(tables, name, notes)
        if cold is not None:
            return _cold_rows_only(tables, name, cold, notes)
    return tables


def _without_hot_files(tables: list[Table], notes: list[str]) -> list[Table]:
    """A program's name for a hot file counts beside a cold file. Alone, it only earns a note."""
    cold = [table for table in tables if not table.is_hot]
    for table in tables:
        if table.is_hot and cold:
            notes.append(table.says(f"a hot chain, which was left out ({len(table):,} rows)"))
        elif table.is_hot:
            notes.append(table.says(doubt(Message("named_as_hot"))))
    return cold or tables


def _column(table: Table, name: object) -> Column | None:
    """The temperature of this name, or without a name the one that the user gave."""
    for column in table.having("temperature"):
        if column.is_stated if name is None else column.name == name:
            return column
    return None


def _cold_level_if_tempered(tables: list[Table], name: object, notes: list[str]) -> float | None:
    """The cold level, if the levels form a ladder and each has a run of its own.

    A column of 0 and 1 could be an indicator that is stuck in each run. So it counts as a
    temperature only if its values alternate, or both occur in each labelled chain. A ladder of
    indices from 1 is refused, since programs differ in which end is cold.
    """
    found = [(table, column) for table in tables if (column := _column(table, name)) is not None]
    table = found[0][0]
    for _, column in found:
        if len(np.unique(as_numbers(column.values[:_FIRST_ROWS]))) > _MOST_RUNGS:
            _doubt_an_adaptive_ladder(found, notes)
            return None
    temperatures = [as_numbers(column.values) for _, column in found]
    levels = np.unique(np.concatenate([np.unique(own) for own in temperatures]))
    levels = levels[~np.isnan(levels)]  # One damaged cell must not hide a ladder.
    is_plain = bare(name) in _PLAIN_NAMES
    if len(levels) == 1 and 1 < levels[0] < np.inf and bare(name) == "temperature":
        notes.append(table.says(doubt(Message("one_hot_level", name=name, level=levels[0]))))
    cold = _cold_level(levels, bare(name))
    if cold is None:
        return None

    is_indicator = levels.tolist() == [0, 1]
    pairs = list(zip(found, temperatures, strict=True))
    side_by_side = all(
        column.is_stated or _are_side_by_side(own, values, cold) for (own, column), values in pairs
    )
    # An indicator that is stuck in each run looks like a ladder of two.
    could_be_stuck = is_indicator and not all(
        column.is_stated or _share_a_chain(own, values) for (own, column), values in pairs
    )
    if side_by_side and not could_be_stuck:
        if bare(name) in _INDICES and levels[0] == 1:
            raise ValueError(
                table.says(
                    f"{name!r} numbers {len(levels)} temperatures, and programs differ in which is "
                    f"cold. Give --cold {name}=1 if it is the first, or {name}="
                    f"{levels[-1]:g} if it is the last, as in drjacoby"
                )
            )
        return cold
    if side_by_side or (is_plain and not is_indicator):
        text = Message("may_temper", name=name, cold=cold)
        notes.append(table.says(text if could_be_stuck and not is_plain else doubt(text)))
    return None


def _doubt_an_adaptive_ladder(found: list[tuple[Table, Column]], notes: list[str]) -> None:
    """Where the hot levels are tuned as the run goes on, only the cold one repeats."""
    (table, column), temperatures = found[0], [as_numbers(own.values) for _, own in found]
    pooled = np.concatenate(temperatures)
    levels = np.unique(pooled[~np.isnan(pooled)])
    if _cold_level(levels, bare(column.name)) != 1 or np.mean(pooled == 1) < 1 / _MOST_RUNGS:
        return
    # A parameter may have an atom at 1, but not in a chain of its own or at every iteration.
    side_by_side = all(
        _are_side_by_side(own, (values == 1).astype(float), 1)
        for (own, _), values in zip(found, temperatures, strict=True)
    )
    if side_by_side or bare(column.name) in _PLAIN_NAMES:
        notes.append(table.says(doubt(Message("may_temper", name=column.name, cold=1))))


def _cold_level(levels: FloatArray, name: str) -> float | None:
    """1 at either end of a ladder of temperatures or their inverses, and 0 among their indices.

    The hottest level may be infinite. Any other column is no ladder.
    """
    if len(levels) < 2 or not np.isfinite(levels[:-1]).all():
        return None
    if name in _INVERSES:
        return 1.0 if levels[0] >= 0 and levels[-1] == 1 else None
    if np.array_equal(levels, np.arange(len(levels))):
        return 0.0
    return 1.0 if levels[0] >= 0 and 1 in (levels[0], levels[-1]) else None


def _are_side_by_side(table: Table, temperatures: FloatArray, cold: float) -> bool:
    """Whether each chain keeps one level, or each level has its own rows at every iteration."""
    chains, labels = chain_codes(table)
    levels = np.unique(temperatures, return_inverse=True)[1]
    if len(np.unique(chains * (levels.max() + 1) + levels)) == len(labels):
        return True
    if evidence.is_in_equal_blocks(levels) or evidence.takes_turns(levels):
        return True
    count = table.first("count")
    if count is None:
        return False
    iterations = np.unique(count.values, return_inverse=True)[1]
    cold_rows, rows = np.bincount(iterations, temperatures == cold), np.bincount(iterations)
    # The last iterations of a run that was stopped may lack some of their rows.
    is_usual = (cold_rows == np.median(cold_rows)) & (cold_rows > 0) & (cold_rows < rows)
    return len(rows) >= evidence.FEWEST_VALUES and bool(is_usual.mean() >= 0.95)


def _share_a_chain(table: Table, temperatures: FloatArray) -> bool:
    """Whether two levels belong to one sampler: they take turns, or have one chain's label."""
    chains, labels = chain_codes(table)
    has_both = len(np.unique(2 * chains + temperatures)) == 2 * len(labels)
    is_labelled = table.first("chain") is not None
    return has_both and (is_labelled or evidence.takes_turns(temperatures.astype(int)))


def _cold_rows_only(
    tables: list[Table], name: object, cold: float, notes: list[str]
) -> list[Table]:
    kept = []
    for table in tables:
        column = _column(table, name)
        if column is None:
            if name is None:
                raise ValueError(table.says("it has no column of temperatures"))
            kept.append(table)
            continue
        temperatures = as_numbers(column.values)
        if np.isnan(temperatures).any():
            text = f"{column.name!r} is no number here, so the row may be hot or cold"
            raise ValueError(table.says(text, int(np.isnan(temperatures).argmax())))
        rows = np.flatnonzero(temperatures == cold)
        table = replace(table, others=[other for other in table.others if other is not column])
        if len(rows) < len(table):
            text = (
                f"the {len(table) - len(rows):,} rows of hot chains were left out; the cold one "
                f"has {column.name!r} = {cold:g}"
            )
            notes.append(table.says(text))
            table = table.take(rows)
        if len(rows):
            kept.append(table.without("chain") if _passes_between_chains(table) else table)
    if not kept:
        raise ValueError(tables[0].says(f"no row has the temperature {cold:g}"))
    return kept


def _passes_between_chains(cold: Table) -> bool:
    """Where chains swap their temperatures, the cold rows are one chain under several labels.

    They then hold each iteration once, and their label comes back after it has changed.
    """
    count = cold.first("count")
    if count is None or len(np.unique(count.values)) < len(cold):
        return False
    chains, labels = chain_codes(cold)
    in_order = chains[np.argsort(count.values)]
    return len(evidence.block_lengths(in_order)) > len(labels) > 1
