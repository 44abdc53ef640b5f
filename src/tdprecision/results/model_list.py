"""The models that a fit lists, and which of them were visited.

The methods work on the visited models alone, in the order of their tally. A user may list further
models, and in any order. This is the one place that goes from one numbering to the other.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.tally import Tally


@dataclass(frozen=True, eq=False)
class ModelList:
    labels: tuple[Hashable, ...]
    tally: Tally

    @cached_property
    def position(self) -> dict[Hashable, int]:
        """Where each label stands in the list."""
        return {label: k for k, label in enumerate(self.labels)}

    @cached_property
    def visited(self) -> IntArray:
        """Where each of the tally's models stands in the list."""
        if self._is_the_tallys:
            return np.arange(len(self.labels))
        return np.array([self.position[label] for label in self.tally.labels])

    @cached_property
    def visits(self) -> FloatArray:
        return self.spread(self.tally.visits)

    @property
    def unvisited(self) -> tuple[Hashable, ...]:
        return tuple(self.labels[k] for k in np.flatnonzero(self.visits == 0))

    def spread(self, values: np.ndarray, fill: float = 0) -> np.ndarray:
        """Values whose last axis is by visited model, laid out by listed model."""
        if self._is_the_tallys:
            return values
        listed = np.full((*values.shape[:-1], len(self.labels)), fill, values.dtype)
        listed[..., self.visited] = values
        return listed

    def in_tally(self, labels: Iterable[Hashable]) -> IntArray:
        """Where those of `labels` that were visited stand in the tally, in ascending order."""
        is_chosen = np.zeros(len(self.labels), bool)
        is_chosen[[self.position[label] for label in labels]] = True
        return np.flatnonzero(is_chosen[self.visited])

    @cached_property
    def _is_the_tallys(self) -> bool:
        return self.labels == self.tally.labels
