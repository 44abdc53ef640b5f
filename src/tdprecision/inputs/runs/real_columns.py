"""Columns of real numbers: each row's log posterior, and whatever is to be averaged."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from tdprecision.chains import Chains, RealColumns
from tdprecision.common.arrays import FloatArray
from tdprecision.inputs.given import paired, split_columns
from tdprecision.inputs.options import ReadOptions
from tdprecision.inputs.runs.run import Run
from tdprecision.inputs.table import Role, Table
from tdprecision.inputs.text.values import as_numbers
from tdprecision.messages import Message


def with_real_columns(chains: Chains, runs: list[Run], options: ReadOptions) -> Chains:
    """Give the chains those that their runs carry."""
    if runs[0].table.having("log_posterior"):
        known = _checked(_of_role(runs, "log_posterior"), runs, "log_posterior", options)
        chains = replace(chains, log_posterior=tuple(own[:, 0] for own in known.rows))
    if not runs[0].table.having("average"):
        return chains
    real = _of_role(runs, "average")
    if options.given:  # This comes before the check, since a series may have gaps where it is out.
        is_spelt_out = set(options.given) <= set(real.names)
        real = paired(*split_columns(real, options.given, runs[0].table.name), is_spelt_out)
    return replace(chains, real=_checked(real, runs, "average", options))


def as_averages(runs: list[Run], options: ReadOptions, notes: list[str]) -> Chains:
    """For chains that have no model. An object's own values are then what is averaged."""
    table = runs[0].table
    if table.having("average"):
        return with_real_columns(Chains(), runs, options)
    rows = []
    for run in runs:
        values = run.values.toarray() if hasattr(run.values, "toarray") else run.values
        values = np.ma.filled(values.astype(float), np.nan) if np.ma.is_masked(values) else values
        values = np.asarray(values).reshape(len(run), -1)
        if values.dtype.kind not in "biuf":
            values = np.column_stack([as_numbers(column) for column in values.T])
        rows.append(np.asarray(values, float))
    real = RealColumns(tuple(table.columns), tuple(rows))
    return Chains(real=real if options.keeps_gaps else _checked(real, runs, "average", options))


def refuse_reshaping(table: Table, what: str) -> None:
    """One number a row cannot be shared out among the chains or variables of such a table."""
    if table.having("average") or (table.having("log_posterior") and what != "long"):
        layout = "a row for each variable" if what == "long" else "a column for each chain"
        raise ValueError(
            table.says(f"it has {layout}, but further columns of numbers need a row for each draw")
        )


def _of_role(runs: list[Run], role: Role) -> RealColumns:
    first = runs[0].table
    names = [column.name for column in first.having(role)]
    return RealColumns(names, tuple(_numbers(run, role, names, first) for run in runs))


def _numbers(run: Run, role: Role, names: list[Hashable], first: Table) -> FloatArray:
    pieces = []
    for piece in run.pieces:
        own = {column.name: column.values for column in piece.having(role)}
        if own.keys() != set(names):
            raise ValueError(piece.says(f"its columns of numbers are not those of {first.name}"))
        pieces.append(np.column_stack([as_numbers(own[name]) for name in names]))
    return np.concatenate(pieces)


def _checked(real: RealColumns, runs: list[Run], role: Role, options: ReadOptions) -> RealColumns:
    pairs = zip(real.rows, runs, strict=True)
    return replace(real, rows=tuple(_finite(*pair, real.names, role, options) for pair in pairs))


def _finite(
    values: FloatArray, run: Run, names: Any, role: Role, options: ReadOptions
) -> FloatArray:
    if np.isfinite(values).all():
        return values
    if role == "average" and options.missing_as_zero:
        values = np.where(np.isnan(values), 0, values)
    wrong = np.argwhere(~np.isfinite(values))
    if not len(wrong):
        return values
    row, column = wrong[0].tolist()
    name: Hashable = names[column]
    is_gap = role == "average" and np.isnan(values[row, column])
    text = Message("missing_average", name=name) if is_gap else f"{name!r} is no finite number here"
    raise ValueError(run.says(text, row))
