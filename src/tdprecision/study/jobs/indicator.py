"""The usual Monte Carlo error of a mean, as a benchmark for the calibration study."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft
from scipy.special import ndtri

from tdprecision.common.arrays import FloatArray
from tdprecision.study.jobs.quantities import Columns, Estimands
from tdprecision.study.jobs.truth import pair_name
from tdprecision.study.truth.sets import Target


def by_indicators(own: Estimands) -> tuple[Columns, list[Columns]]:
    """Each quantity's frequency and the usual error of a mean, with a normal interval."""
    shares, position = own.frequencies, np.arange(len(own.labels))
    # By quantity: its estimate, and the value in each model of the series that carries its error.
    series: dict[Target, tuple[float, np.ndarray]] = {}
    for k in np.flatnonzero(shares):
        target = "probability", own.labels[k]
        if own.with_truth is None or target in own.with_truth:
            series[target] = shares[k], position == k
    series |= zip(own.sets, zip(own.set_frequencies, own.inside.T, strict=True), strict=True)
    for (a, b), odds in own.pairs.items():
        values = (position == a) / shares[a] - (position == b) / shares[b]
        target = "log_bayes_factor", pair_name(own.labels[[a, b]].tolist())
        series[target] = math.log(shares[a] / shares[b] / odds), values

    mean = np.array([estimate for estimate, _ in series.values()])
    by_model = (values.astype(float) for _, values in series.values())
    codes = [chain.astype(np.intp) for chain in own.chains.codes]  # As `take` needs them.
    sd = np.array([indicator_mcse([x.take(z) for z in codes]) or math.nan for x in by_model])
    kinds, targets = np.array(list(series), object).reshape(-1, 2).T
    margin = ndtri(0.95) * sd
    numbers = {"mean": mean, "sd": sd, "q5": mean - margin, "q50": mean, "q95": mean + margin}
    return {"models": np.count_nonzero(shares)}, [{"kind": kinds, "target": targets, **numbers}]


def indicator_mcse(series: Sequence[FloatArray]) -> float:
    """The Monte Carlo error of the mean of equally long chains, as ArviZ and Stan give it.

    Chains are split in halves, and their autocorrelations summed by Geyer's (1992) initial
    monotone sequence (Vehtari et al. 2021). A constant series has error 0; with fewer than four
    iterations a chain the error is NaN.
    """
    if len({len(chain) for chain in series}) != 1:
        raise ValueError("Give one or more chains, all of the same length.")
    chains = np.asarray(series, float)
    half = chains.shape[1] // 2
    if half < 2:
        return float("nan")
    halves = np.concatenate([chains[:, :half], chains[:, -half:]])
    time = _autocorrelation_time(halves) if np.ptp(halves) > 0 else 1.0
    return float(chains.std(ddof=1) * np.sqrt(time / halves.size))


def _autocorrelation_time(chains: FloatArray) -> float:
    """Iterations an independent draw, for an array of shape (chains, iterations)."""
    length = chains.shape[1]
    means = chains.mean(axis=1)
    centred, between = chains - means[:, None], means.var(ddof=1)
    # The sum mostly ends early, and few lags need a transform of half the size.
    for lags in (length // 16, length) if length >= 1000 else (length,):
        padded = fft.next_fast_len(length + lags, real=True)
        spectra = fft.rfft(centred, padded)
        power = (spectra.real**2 + spectra.imag**2).sum(axis=0)
        covariances = fft.irfft(power, padded)[:lags] / chains.size
        within = covariances[0] * length / (length - 1)
        correlations = 1 - (within - covariances) / (covariances[0] + between)
        correlations[0] = 1
        end = 2 * max(1, (lags - 1) // 2)
        pairs = correlations[0:end:2] + correlations[1:end:2]
        ended = np.flatnonzero(pairs <= 0)
        if len(ended):
            break

    last = ended[0] if len(ended) else len(pairs) - 1
    # The even lag of the last pair steadies the estimate for antithetic chains.
    rest = correlations[2 * last] if pairs[last] >= 0 else max(correlations[2 * last], 0)
    time = 2 * np.minimum.accumulate(pairs[:last]).sum() - 1 + rest
    return float(max(time, 1 / np.log10(chains.size)))
