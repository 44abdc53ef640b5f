"""Which models lead to which."""

import numpy as np
from scipy.sparse import csr_array

from tdprecision.common.arrays import IntArray


def _components(moves: csr_array) -> tuple[int, IntArray]:
    from scipy.sparse.csgraph import connected_components  # Slow to import, and seldom needed.

    return connected_components(moves > 0, connection="strong")


def is_irreducible(moves: csr_array) -> bool:
    """Whether the positive cells lead from every model to every other."""
    return _components(moves)[0] == 1


def closed_classes(moves: csr_array) -> list[IntArray]:
    """The groups of models that a chain never leaves once it is inside."""
    count, component = _components(moves)
    if count == 1:
        return [np.arange(len(component))]
    sources, targets = moves.nonzero()
    left = component[sources][component[sources] != component[targets]]
    return [np.flatnonzero(component == k) for k in np.setdiff1d(np.arange(count), left)]
