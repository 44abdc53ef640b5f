"""The cross-fitted estimate, for samplers that know each model's posterior up to a constant.

Each chain is cut in two. For one half, let S be the models that all the other halves visit. Within
S the posterior is known exactly. So in a row whose model is in S, a quantity can be replaced by its
exact mean over S, and only the other rows remain random. S does not depend on the half itself, so
this adds no bias, as renormalising over all visited models would. docs/known-posteriors.md has
more.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from tdprecision.calibrated.blocks import Blocks, row_ranges, within_chains
from tdprecision.calibrated.rounding import last_place
from tdprecision.common.arrays import BoolArray, FloatArray, IntArray
from tdprecision.messages import Message

# Fine rounding moves a log posterior by less. A joint density varies by 0.7 or more for each
# parameter.
_SAME_POSTERIOR = 0.05
_LEAST_MASS = 1e-8  # Of S, over that of all visited models. Less would leave its means no digits.
_CELLS_AT_A_TIME = 1 << 18


@dataclass(frozen=True, eq=False)
class CrossFit:
    """Which rows are replaced, and by what. Rows run through all chains, laid end to end.

    Attributes:
        lengths: Of the chains.
        model: (rows,). Each row's model.
        half: (rows,). The half-chain that it lies in.
        first_row: (models,). Where each model first occurs.
        log_posterior: (models,). Less the largest.
        owner: (models,). The only half that visits it, or the number of halves if several do.
        rounding: How far a log posterior may be off, from the digits that it was logged with.
    """

    lengths: IntArray
    model: IntArray
    half: IntArray
    first_row: IntArray
    log_posterior: FloatArray
    owner: IntArray
    rounding: float

    @property
    def halves(self) -> int:
        return 2 * len(self.lengths)

    @cached_property
    def weight(self) -> FloatArray:
        """(models,). The posterior, renormalised over the visited models."""
        weights = np.exp(self.log_posterior)
        return weights / weights.sum()

    @cached_property
    def scale(self) -> FloatArray:
        """(halves,). One over the weight of each half's S, or 0 where S is as good as empty."""
        masses = 1 - np.bincount(self.owner, self.weight, self.halves + 1)[:-1]
        return np.where(masses > _LEAST_MASS, 1 / masses.clip(_LEAST_MASS), 0)

    @cached_property
    def is_replaced(self) -> BoolArray:
        """(rows,)."""
        return (self.owner == self.halves)[self.model] & (self.scale > 0)[self.half]

    @cached_property
    def replaced_share(self) -> float:
        return float(self.is_replaced.mean())

    @property
    def inflation(self) -> float:
        """What the variance of the new series' mean must be multiplied by.

        A model that one half misses is missing from the other's S too, so the halves tend to err
        together. At worst that doubles the variance. With no row replaced they are plain counts.
        """
        return 1 + self.replaced_share**2

    def least_variance(
        self, estimate: FloatArray, is_one_model: BoolArray, part: FloatArray
    ) -> FloatArray:
        """What remains even if every row is replaced, and the new series is constant.

        The run may by chance have missed an excursion to new models. That would have moved a
        variable towards 0 or 1, and taken its share from every model. The logs are rounded, too.
        Each `estimate` is a share of so large a `part` of the run.
        """
        reach = np.where(is_one_model, estimate, np.maximum(estimate, 1 - estimate)) / part
        missed = self.replaced_share * self._excursion / len(self.model) * reach
        return (
            missed**2 + 2 * (self.replaced_share * self.rounding * estimate * (1 - estimate)) ** 2
        )

    @cached_property
    def _excursion(self) -> float:
        """The rows of a long one: twice the mean of those seen, and of one ordinary stay."""
        stay = len(self.model) / (1 + np.count_nonzero(np.diff(self.model)))
        is_left = ~self.is_replaced
        excursions = np.count_nonzero(np.diff(is_left, prepend=False) & is_left)
        return float(2 * (is_left.sum() + stay) / (excursions + 1))

    def sums_of_members(self, chains: Sequence[Any], blocks: Blocks) -> FloatArray:
        """The new series' sums (blocks, k), for the columns of matrices (rows, k), one a chain."""
        weights = np.zeros(len(self.model))
        weights[self.first_row] = self.weight
        by_owner = _grouped_sums(chains, self.owner[self.model], weights, self.halves + 1)
        means_in_s = (by_owner.sum(axis=0) - by_owner[:-1]) * self.scale[:, None]
        block = _block_of_rows(blocks)
        left = _grouped_sums(chains, block, ~self.is_replaced, blocks.count)
        return left + self._replaced_rows(block, blocks.count) @ means_in_s

    def sums_of_models(self, basis: FloatArray, blocks: Blocks) -> FloatArray:
        """`basis @` the sums (blocks, models) of all models, which are too many to hold."""
        block, left = _block_of_rows(blocks), ~self.is_replaced
        shape = blocks.count, len(self.weight)
        visits = csr_array((np.ones(left.sum()), (block[left], self.model[left])), shape)
        by_half = (basis @ self._replaced_rows(block, blocks.count)) * self.scale
        # A model is in the S of every half but its owner.
        own = np.pad(by_half, ((0, 0), (0, 1)))[:, self.owner]
        return basis @ visits + (by_half.sum(axis=1, keepdims=True) - own) * self.weight

    def _replaced_rows(self, block: IntArray, count: int) -> csr_array:
        """Their number in each block and half."""
        rows = self.is_replaced
        return csr_array(
            (np.ones(rows.sum()), (block[rows], self.half[rows])), (count, self.halves)
        )


def cross_fit(codes: Sequence[IntArray], log_posterior: Sequence[FloatArray]) -> CrossFit:
    """`codes` number the visited models from 0, and `log_posterior` has a value for each row."""
    lengths = np.array([len(chain) for chain in codes])
    model, values = np.concatenate(codes), np.concatenate(log_posterior)
    half = _block_of_rows(within_chains(lengths, 2))
    first_row = np.empty(model.max() + 1, np.int64)
    first_row[model[::-1]] = np.arange(len(model))[::-1]  # Of several, the last one written stays.
    known = values[first_row]
    gaps = np.abs(values - known[model])
    step = last_place(known)
    if gaps.max() > max(_SAME_POSTERIOR, 1.01 * min(step, 0.25)):
        row = int(gaps.argmax())
        rows = {"first": first_row[model[row]] + 1, "second": row + 1}
        raise ValueError(Message("joint_density", one=known[model[row]], other=values[row], **rows))
    owner = half[first_row]
    owner[model[half != owner[model]]] = 2 * len(lengths)
    rounding = max(step, gaps.max()) / 2
    return CrossFit(lengths, model, half, first_row, known - known.max(), owner, rounding)


def codes_of(fingerprints: Sequence[IntArray]) -> list[IntArray]:
    """From any integers that are equal where the models are."""
    codes = pd.factorize(np.concatenate(fingerprints))[0].astype(np.int32)
    return np.split(codes, np.cumsum([len(own) for own in fingerprints])[:-1])


def _block_of_rows(blocks: Blocks) -> IntArray:
    return np.concatenate(
        [
            np.repeat(np.arange(first, first + len(edges) - 1, dtype=np.int32), np.diff(edges))
            for edges, first in zip(blocks.edges, blocks.first, strict=True)
        ]
    )


def _grouped_sums(chains: Sequence[Any], group: IntArray, weights: Any, count: int) -> FloatArray:
    """The weighted sums (count, k) of the rows in each group, a few rows at a time."""
    sums, offset = np.zeros((count, chains[0].shape[1])), 0
    for chain in chains:
        for start, stop in row_ranges(chain, _CELLS_AT_A_TIME):
            rows = start + np.flatnonzero(weights[offset + start : offset + stop])
            if len(rows):
                groups, place = np.unique(group[offset + rows], return_inverse=True)
                factors = weights[offset + rows].astype(float), (place, np.arange(len(rows)))
                found = csr_array(factors) @ chain[rows]
                sums[groups] += found.toarray() if hasattr(found, "toarray") else found
        offset += chain.shape[0]
    return sums
