"""From a Python object's values to the variables that each iteration includes."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tdprecision.chains import Chains, Members
from tdprecision.common.arrays import BoolArray
from tdprecision.inputs.labels.checks import as_numbers
from tdprecision.inputs.labels.encoding import refuse_missing
from tdprecision.inputs.options import ReadOptions
from tdprecision.inputs.runs.run import Run
from tdprecision.inputs.runs.states import holds_bits
from tdprecision.inputs.text.member_lists import advice_on_lists
from tdprecision.inputs.text.values import as_cell
from tdprecision.messages import Message

_BLOCK = 1 << 18  # Cells at a time, which stay in the cache.


def are_indicators(runs: list[Run]) -> bool:
    """Whether the runs are matrices of 0 and 1. A sparse one is refused later if it is not."""
    return all(
        hasattr(run.values, "tocsr") or (run.values.ndim > 1 and holds_bits(np.asarray(run.values)))
        for run in runs
    )


def rounded(run: Run, options: ReadOptions) -> Any:
    """The run's values, as whole numbers if that was asked for."""
    return np.rint(as_numbers(run.values)) if options.round else run.values


def indicators(runs: list[Run], options: ReadOptions) -> Chains:
    """Each run as a Boolean matrix (draw, variable). Booleans and bytes are not copied."""
    columns = runs[0].table.columns
    values = [rounded(run, options) for run in runs]
    chains = [_as_bits(own, k, columns, options.nonzero) for k, own in enumerate(values, 1)]
    if len({chain.shape[1] for chain in chains}) > 1:
        raise ValueError("Every chain must have the same variables.")
    if options.nonzero and all(chain.min() for chain in chains):
        raise ValueError("The coefficients: " + Message("never_zero") + ".")
    if any(hasattr(chain, "tocsr") for chain in chains):
        chains = [_sparse(chain) for chain in chains]
    width = chains[0].shape[1]  # A column of bit strings holds several variables.
    names = tuple(columns if len(columns) == width else range(width))
    return Chains(members=Members(names, rows=tuple(chains)))


def members_of(chains: Chains) -> Members:
    """The variables of any chains, by iteration. Labels that are strings of bits give theirs."""
    if chains.members is not None:
        return Members(chains.names, rows=chains.member_rows)
    table = _bits_of_labels(chains.labels)
    return Members(tuple(range(table.shape[1])), rows=tuple(table[own] for own in chains.codes))


def bits_of(strings: Sequence[str]) -> BoolArray | None:
    """A row for each string, if all are strings of bits of one length."""
    text = "".join(strings)
    if not text or not text.isascii() or len(set(map(len, strings))) > 1:
        return None
    digits = np.frombuffer(text.encode(), np.uint8) - np.uint8(ord("0"))
    return digits.view(bool).reshape(len(strings), -1) if digits.max() <= 1 else None


def _bits_of_labels(labels: Sequence[Any]) -> BoolArray:
    texts = [label.decode() if isinstance(label, bytes) else str(label) for label in labels]
    texts = [{"true": "1", "false": "0"}.get(text.lower(), text) for text in texts]
    table = bits_of(texts)
    if table is not None:
        return table
    odd = next((text for text in texts if text.strip("01") or not text), None)
    if odd is None:
        raise ValueError("The strings of bits differ in length. Were leading zeros lost?")
    raise ValueError(f"Indicators must hold only 0 and 1, or strings of them, not {odd[:40]!r}.")


def _as_bits(part: Any, number: int, names: Sequence[Hashable], nonzero: bool) -> Any:
    """One chain as a Boolean (draw, variable) matrix."""
    if hasattr(part, "tocsr"):
        return _sparse_bits(part, number, names, nonzero)
    values = np.asanyarray(part)
    values = values.reshape(len(values), -1)
    if np.ma.is_masked(values):
        refuse_missing(np.ma.getmaskarray(values).any(axis=1), number)
    values = np.asarray(values)
    if values.dtype.kind not in "biuf":
        # This comes first, since pandas reads the empty list of the null model as a missing value.
        first_cells = dict.fromkeys(map(as_cell, values[:_BLOCK, 0].tolist()))
        if advice := advice_on_lists(names[0], first_cells):
            raise ValueError(f"The {advice}.")
        refuse_missing(pd.isna(values).any(axis=1), number)
        if isinstance(values.flat[0], str | bytes):
            codes, labels = pd.factorize(values.ravel())
            return _bits_of_labels(labels.tolist())[codes].reshape(len(values), -1)
        try:
            values = values.astype(float)
        except (TypeError, ValueError):
            raise ValueError("Indicators must hold only 0 and 1, but some are text.") from None
    if values.dtype == bool or (values.itemsize == 1 and values.view(np.uint8).max() <= 1):
        return values.view(bool)
    bits = np.empty(values.shape, bool)
    step = max(_BLOCK // values.shape[1], 1)
    for start in range(0, len(values), step):
        block, out = values[start : start + step], bits[start : start + step]
        np.not_equal(block, 0, out=out)
        wrong = ~np.isfinite(block) if nonzero else block != out
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            _refuse(values, values[start + row, column], number, start + row, column, names)
    return bits


def _sparse_bits(part: Any, number: int, names: Sequence[Hashable], nonzero: bool) -> Any:
    matrix = _sparse(part)
    if not matrix.has_canonical_format or not matrix.data.all():
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    wrong = np.flatnonzero(~np.isfinite(matrix.data) if nonzero else matrix.data != 1)
    if len(wrong):
        row = np.searchsorted(matrix.indptr, wrong[0], side="right") - 1
        _refuse(np.zeros(1), matrix.data[wrong[0]], number, row, matrix.indices[wrong[0]], names)
    return matrix.astype(bool, copy=False)


def _sparse(matrix: Any) -> Any:
    from scipy.sparse import csr_array

    return csr_array(matrix)


def _refuse(values: np.ndarray, value: Any, number: int, row: Any, column: Any, names: Any) -> None:
    if not np.isfinite(value):
        refuse_missing(np.arange(row + 1) == row, number)
    name = names[column]
    advice = " If a variable is left out exactly where it is zero, give inclusion nonzero=True."
    advice = advice if (values == 0).any() else ""
    raise ValueError(
        f"Indicators must hold only 0 and 1, but variable {name!r} is {value:g} at iteration "
        f"{row + 1:,} of chain {number}.{advice}"
    )
