"""The posterior of a spectrum at frequency zero, from a Whittle likelihood."""

import numpy as np
from scipy.special import gammaln, ndtri

from tdprecision.core.arrays import FloatArray

BLOCKS = 512
QUANTILES = 256
P = dict(null=0.5, flat=0.5, dof=2.0, low=2, floor=0.0, decay=0.0, pool=0, cap=2.0)

_HEIGHTS = 2.0 ** np.arange(-1, 13)
_CORNERS = 2.0 ** np.arange(2, 10)
_HEIGHT = np.concatenate([[0], np.repeat(_HEIGHTS, len(_CORNERS))])
_CORNER = np.concatenate([[1], np.tile(_CORNERS, len(_HEIGHTS))])
_SHAPES = 1 + _HEIGHT / (1 + (np.arange(1, BLOCKS)[:, None] / _CORNER) ** 2)
_LOG, _INV = np.log(_SHAPES), 1 / _SHAPES
_LEVELS = (np.arange(QUANTILES) + 0.5) / QUANTILES
_NORMALS = ndtri(_LEVELS[np.arange(QUANTILES) * 157 % QUANTILES])


def ratio_quantiles(power: FloatArray, events: FloatArray) -> FloatArray:
    n, k = power.shape
    j = np.arange(n + 1)[:, None]
    weights = np.diff(j / (1 + j / (P["cap"] * events)), axis=0)
    seen = weights * power
    d0 = P["dof"]
    dof = d0 + weights.sum(axis=0)
    squares = d0 + _INV[:n].T @ seen
    prior = (1 + _HEIGHT) ** -P["decay"] * (_CORNER >= 2 ** P["low"]) + 1e-300
    prior *= (1 - P["flat"]) / prior.sum()
    prior[0] = P["flat"]
    log_odds = (
        np.log(prior)[:, None]
        - _LOG[:n].T @ weights / 2
        + gammaln(dof / 2)
        - gammaln(d0 / 2)
        + d0 / 2 * np.log(d0 / 2)
        - dof / 2 * np.log(squares / 2)
        + seen.sum(axis=0) / 2
    )
    top = log_odds.max(axis=0)
    odds = np.exp(log_odds - top)
    bf = top + np.log(odds.sum(axis=0))
    null = P["null"]
    if P["pool"] and k:
        # all first order, or each on its own
        alt = np.logaddexp(np.log(P["pool"]), np.log(1 - P["pool"]) + bf)
        g = 1 / (1 + np.exp(np.clip(np.log(null / (1 - null)) - alt.sum(), -500, 500)))
        share = g * np.exp(np.log(1 - P["pool"]) + bf - alt)
    else:
        share = 1 / (1 + np.exp(np.clip(np.log(null / (1 - null)) - bf, -500, 500)))
    cumulative = np.cumsum(odds / odds.sum(axis=0) * share, axis=0)
    ratios = np.ones((QUANTILES, k))
    for m in range(k):
        shape = np.searchsorted(cumulative[:, m], _LEVELS)
        on = shape < len(_HEIGHT)
        c = 2 / (9 * dof[m])
        chi = dof[m] * (1 - c + _NORMALS[on] * np.sqrt(c)).clip(0.2) ** 3
        ratios[on, m] = (1 + _HEIGHT[shape[on]]) * squares[shape[on], m] / chi
    return np.sort(ratios.clip(P["floor"]), axis=0)
