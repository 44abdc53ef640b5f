"""The autocovariances of a series, for the methods that are built on them."""

import numpy as np
from scipy import fft

from tdprecision.common.arrays import FloatArray
from tdprecision.kernels.jit import kernel

_FEW_VALUES = 2_000  # A study of such short series would spend longer on loading Numba.
_FEW_LAGS = 64  # So many dot products cost less than a Fourier transform.
_PAIRS_A_VALUE = 12  # So many pairs of jumps cost about as much as a Fourier transform.


def autocovariances(centred: FloatArray, lags: int) -> FloatArray:
    """At the lags 0 to `lags`, within the chains of `centred` (chain, draw) and pooled."""
    if centred.size > _FEW_VALUES:
        sums = _from_jumps(np.ascontiguousarray(centred), lags, _PAIRS_A_VALUE * centred.size)
        if len(sums):
            return sums / centred.size
    if lags <= _FEW_LAGS and len(centred) == 1:
        return np.correlate(np.append(centred, np.zeros(lags)), centred[0]) / centred.size
    padded = fft.next_fast_len(centred.shape[1] + lags, real=True)
    spectra = fft.rfft(centred, padded)
    power = (spectra.real**2 + spectra.imag**2).sum(axis=0)
    return fft.irfft(power, padded)[: lags + 1] / centred.size


@kernel
def _from_jumps(centred: FloatArray, lags: int, most_pairs: int) -> FloatArray:
    """The sums of the lagged products, or nothing if that needs over `most_pairs` pairs of jumps.

    An indicator seldom changes. With zeros before and after a series, the lagged products of its
    jumps are minus the second differences of its own.
    """
    chains, n = centred.shape
    times, jumps = np.empty(n + 1, np.uint32), np.empty(n + 1)
    of_jumps, sums = np.zeros(lags + 1), np.zeros(lags + 1)
    for chain in range(chains):
        count, before, squares = 0, 0.0, 0.0
        for t in range(n + 1):
            value = centred[chain, t] if t < n else 0.0
            times[count], jumps[count] = t, value - before
            count += value != before
            squares += value * value
            before = value
        if chains * count * (1 + count * lags / n) > most_pairs:
            return sums[:0]
        sums[0] += squares
        end = 0
        for first in range(count):
            while end < count and times[end] - times[first] <= lags:
                end += 1
            for second in range(np.uint32(first), np.uint32(end)):
                of_jumps[times[second] - times[first]] += jumps[first] * jumps[second]
    slope = of_jumps[0] / 2
    for lag in range(lags):
        slope -= of_jumps[lag]
        sums[lag + 1] = sums[lag] + slope
    return sums
