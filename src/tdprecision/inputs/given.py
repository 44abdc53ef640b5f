"""Pairing each averaged series with the indicator that says where it is in the model."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np

from tdprecision.chains import Chains, RealColumns, split_chains
from tdprecision.common.text import counted, listing
from tdprecision.inputs.options import Selector
from tdprecision.inputs.text.columns import select
from tdprecision.messages import Message


def split_columns(
    real: RealColumns, given: Sequence[Selector], file: str
) -> tuple[RealColumns, RealColumns]:
    """The series and their indicators, which were read together. `given` selects the indicators."""
    names, chosen = [str(name) for name in real.names], []
    for selector in map(str, given):
        # A position counts the file's columns, of which only some are left here.
        if selector.strip().isdigit() and selector not in names:
            raise ValueError(Message("given_by_position"))
        # In an R file, the path in front of object$column has done its work by now.
        chosen += select(file, names, [selector if selector in names else selector.split("$")[-1]])
    rest = [k for k in range(len(names)) if k not in chosen]
    return columns_of(real, rest), columns_of(real, chosen)


def with_indicators(chains: Chains, others: Chains, named: Any, missing_as_zero: bool) -> Chains:
    """For an object's series and indicators, which were read apart.

    `named` has the names that picked the indicators from that same object, if any did.
    """
    series, indicators = chains.real, others.real
    assert series is not None
    assert indicators is not None
    if named is not None:
        rest = [k for k, name in enumerate(series.names) if name not in indicators.names]
        # The members of a dictionary all have their columns numbered from 0.
        series = columns_of(series, rest) if rest else series
    if len(others.lengths) == 1 and others.iterations == chains.iterations:
        indicators = replace(indicators, rows=split_chains(indicators.rows[0], chains.lengths))
    is_alike = [len(rows) for rows in indicators.rows] == chains.lengths
    if not is_alike or chains.origin.order != others.origin.order:
        raise ValueError(
            "given must have the rows of x, in their order. x was read as chains of "
            f"{listing(chains.lengths)} rows ({chains.origin.order}), and given as "
            f"{listing(others.lengths)} ({others.origin.order}). Give both in the same form."
        )
    real = paired(series, indicators, is_spelt_out=isinstance(named, list | tuple))
    for rows in real.rows:
        if missing_as_zero:
            rows[np.isnan(rows)] = 0
        for _, k in np.argwhere(~np.isfinite(rows))[:1]:
            raise ValueError(
                f"{real.names[k]!r} is no finite number in a row where it is included."
            )
    return replace(chains, real=real)


def columns_of(real: RealColumns, chosen: Sequence[int]) -> RealColumns:
    names = [real.names[k] for k in chosen]
    return RealColumns(names, tuple(rows[:, chosen] for rows in real.rows))


def paired(series: RealColumns, indicators: RealColumns, is_spelt_out: bool) -> RealColumns:
    """The series with 0 where they are out, whatever the sampler has logged there.

    `is_spelt_out` says that the user named each indicator, and so chose their order. Otherwise
    patterns that pick the same names in two orders are refused.
    """
    if len(series.names) != len(indicators.names):
        raise ValueError(
            Message(
                "given_count",
                series=f"{len(series.names):,} series ({listing(series.names, 4)})",
                indicators=f"{counted(len(indicators.names), 'indicator')} "
                f"({listing(indicators.names, 4)})",
            )
        )
    ours, theirs = _stems(series.names), _stems(indicators.names)
    if not is_spelt_out and ours != theirs and sorted(ours) == sorted(theirs):
        k = next(k for k in range(len(ours)) if ours[k] != theirs[k])
        raise ValueError(Message("given_order", series=series.names[k], given=indicators.names[k]))
    for rows in indicators.rows:
        for row, k in np.argwhere((rows != 0) & (rows != 1))[:1]:
            raise ValueError(Message("given_no_bit", name=indicators.names[k], value=rows[row, k]))
    is_in = tuple(rows == 1 for rows in indicators.rows)
    masked = tuple(np.where(g, rows, 0) for g, rows in zip(is_in, series.rows, strict=True))
    return RealColumns(series.names, masked, indicators.names, is_in)


def _stems(names: Sequence[Hashable]) -> list[str]:
    """What tells the names apart: 1 and 2 for beta[1] and beta[2], and age for beta_age."""
    texts = [str(name).casefold() for name in names]
    for _ in range(2):  # The second round sees the names backwards, and so takes their ending.
        shared = len(list(takewhile(lambda chars: len(set(chars)) == 1, zip(*texts, strict=False))))
        texts = [text[shared:][::-1] for text in texts]
    return [text.lstrip("0") for text in texts]
