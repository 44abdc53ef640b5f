"""The sets of models whose probabilities a study follows.

The kind "inclusion" is the models that hold a variable or a split, "size" those that hold so many,
"at_most" those whose label, a count, is no higher than the target, and "set" those that the config
lists under that name.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from tdprecision.chains import Members
from tdprecision.common.arrays import BoolArray, FloatArray, IntArray

Target = tuple[str, str]  # The kind of a quantity, and its name.
SET_KINDS = ("inclusion", "size", "at_most", "set")
KINDS = ("probability", *SET_KINDS, "log_bayes_factor")
_UNCERTAIN = (0.01, 0.99)  # A probability outside this range has nothing to estimate.


def members_in(indicators: pd.DataFrame) -> Members:
    """From a Boolean table with a row a model. In a study, the members' table is sparse."""
    return Members(tuple(map(str, indicators.columns)), csr_array(indicators.to_numpy(bool)))


def listed_members(counts: IntArray, positions: IntArray, names: Sequence[str]) -> Members:
    """From each model's number of members, and their positions laid end to end."""
    starts = np.r_[0, np.cumsum(counts, dtype=np.int64)]
    cells = np.ones(len(positions), bool), positions.astype(np.int64), starts
    return Members(tuple(names), csr_array(cells, shape=(len(counts), len(names))))


def as_counts(labels: Sequence[str]) -> list[int] | None:
    """The labels as whole numbers, if all are written as such."""
    whole = all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", label) for label in labels)
    return [int(label) for label in labels] if whole else None


def membership(
    sets: Sequence[Target],
    labels: Sequence[str],
    members: Members | None,
    listed: Mapping[str, Sequence[str]],
) -> BoolArray:
    """Which of the `sets` each model is in: (labels, sets). The config has `listed` some."""
    inside = np.zeros((len(labels), len(sets)), bool)
    column = {name: j for j, name in enumerate(members.names)} if members else {}
    by_column = members.table.tocsc() if members else None
    for k, (kind, target) in enumerate(sets):
        if kind == "set":
            inside[:, k] = np.isin(labels, listed[target])
        elif kind == "at_most":
            inside[:, k] = np.array(labels, np.int64) <= int(target)
        elif kind == "size" and members:
            inside[:, k] = members.sizes == int(target)
        elif by_column is not None and target in column:  # A run need not have seen every split.
            start, stop = by_column.indptr[column[target] :][:2]
            inside[by_column.indices[start:stop], k] = True
    return inside


def member_totals(weights: FloatArray | IntArray, members: Members) -> dict[Target, float]:
    """The weight of the models that hold each member, and of those of each size."""
    inclusion = zip(members.names, weights @ members.table, strict=True)
    return named(dict(inclusion), dict(enumerate(np.bincount(members.sizes, weights))))


def named(inclusion: Mapping[Any, float], sizes: Mapping[Any, float]) -> dict[Target, float]:
    kinds = {"inclusion": inclusion.items(), "size": sizes.items()}
    return {(kind, str(name)): float(p) for kind, values in kinds.items() for name, p in values}


def cumulative(probabilities: pd.Series) -> dict[Target, float]:
    counts = as_counts(probabilities.index.tolist())
    if counts is None:
        raise ValueError("ordered needs models whose labels are whole numbers.")
    shares = probabilities.set_axis(counts).sort_index()
    return {("at_most", str(count)): p for count, p in shares[shares > 0].cumsum().items()}


def uncertain(values: Mapping[Target, float]) -> dict[Target, float]:
    return {target: p for target, p in values.items() if _UNCERTAIN[0] <= p <= _UNCERTAIN[1]}
