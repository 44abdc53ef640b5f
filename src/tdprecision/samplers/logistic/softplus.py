"""log(1 + eˣ) from a table, for compiled code. `log` and `exp` would double a chain's time."""

import numpy as np
from scipy.special import expit

from tdprecision.common.arrays import FloatArray
from tdprecision.kernels.jit import lean_kernel

_NODES_A_UNIT = 64
_END = 37  # Below minus this, the value is less than 1e-16.


def _taylor_coefficients() -> FloatArray:
    """A row for each node from 0 down to -`_END`."""
    nodes = -np.arange(_END * _NODES_A_UNIT + 1) / _NODES_A_UNIT
    p = expit(nodes)
    pq = p * (1 - p)
    derivatives = [np.log1p(np.exp(nodes)), p, pq, pq * (1 - 2 * p), pq * (1 - 6 * pq)]
    return np.column_stack(derivatives) / [1, 1, 2, 6, 24]


_TABLE = _taylor_coefficients()


@lean_kernel
def softplus(x: float) -> float:
    """With an absolute error below 1e-13. It uses that softplus(x) = x + softplus(-x)."""
    size = abs(x) if abs(x) < _END else _END
    node = np.uint32(size * _NODES_A_UNIT + 0.5)
    h, c = node / _NODES_A_UNIT - size, _TABLE[node]
    return max(x, 0.0) + (c[0] + h * c[1] + h * h * (c[2] + h * c[3] + h * h * c[4]))
