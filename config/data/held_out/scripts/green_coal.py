"""Green's (1995, Section 4) reversible jumps between step functions for a Poisson rate.

There are k change points in (0, L), and k is Poisson(3) up to 30. Their places are the even order
statistics of 2k + 1 uniform points, and each height is exponential with a mean of one event in 200
days. Time is in years.
"""

import math
from bisect import bisect, bisect_left
from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln, softmax

MEAN_STEPS, MOST_STEPS, RATE_OF_HEIGHT = 3, 30, 200 / 365.25


def _jump_chances() -> tuple[np.ndarray, np.ndarray]:
    """By k, those of a birth and of a death. They offset the prior of k, and sum to at most 0.9."""
    k = np.arange(MOST_STEPS + 1)
    birth = np.minimum(1, MEAN_STEPS / (k + 1)) * (k < MOST_STEPS)
    death = np.minimum(1, k / MEAN_STEPS)
    scale = 0.9 / (birth + death).max()
    return scale * birth, scale * death


def sample(
    rng: np.random.Generator, events: Sequence[float], end: float, updates: int
) -> list[int]:
    """The number of change points after each update. `events` are sorted times in (0, end)."""
    birth, death = _jump_chances()

    def log_step(start: float, stop: float, height: float) -> float:
        """One step's part of the likelihood and of the priors of the places and the heights."""
        count, length = bisect_left(events, stop) - bisect_left(events, start), stop - start
        prior = math.log(length * RATE_OF_HEIGHT) - RATE_OF_HEIGHT * height
        return count * math.log(height) - height * length + prior

    def log_birth(
        k: int, places: Sequence[float], whole: float, left: float, right: float
    ) -> float:
        """The log acceptance ratio of cutting one of k + 1 steps at the middle of three places."""
        start, cut, stop = places
        fit = log_step(start, cut, left) + log_step(cut, stop, right) - log_step(start, stop, whole)
        prior = MEAN_STEPS / (k + 1) * (2 * k + 2) * (2 * k + 3) / end**2
        proposal = death[k + 1] * end / (birth[k] * (k + 1))
        return fit + math.log(prior * proposal * (left + right) ** 2 / whole)

    edges, heights, visited = [0.0, end], [len(events) / end], []
    for move, where, u, threshold in rng.random((updates, 4)).tolist():
        k, needed = len(heights) - 1, math.log(threshold)
        if move < birth[k]:
            cut = where * end
            j = bisect(edges, cut) - 1
            share, odds = (cut - edges[j]) / (edges[j + 1] - edges[j]), (1 - u) / u
            # The two heights keep the old one as their weighted geometric mean.
            left, right = heights[j] / odds ** (1 - share), heights[j] * odds**share
            if needed < log_birth(k, (edges[j], cut, edges[j + 1]), heights[j], left, right):
                edges.insert(j + 1, cut)
                heights[j : j + 1] = left, right
        elif move < birth[k] + death[k]:
            j = int(where * k)
            (start, cut, stop), (left, right) = edges[j : j + 3], heights[j : j + 2]
            share = (cut - start) / (stop - start)
            whole = left**share * right ** (1 - share)
            if needed < -log_birth(k - 1, (start, cut, stop), whole, left, right):
                del edges[j + 1]
                heights[j : j + 2] = [whole]
        elif k == 0 or move < (1 + birth[k] + death[k]) / 2:
            j = int(where * (k + 1))
            step, new = edges[j : j + 2], heights[j] * math.exp(u - 0.5)
            if needed < log_step(*step, new) - log_step(*step, heights[j]) + u - 0.5:
                heights[j] = new
        else:
            j = int(where * k)
            (start, cut, stop), (left, right) = edges[j : j + 3], heights[j : j + 2]
            new = start + u * (stop - start)
            after, before = (
                log_step(start, s, left) + log_step(s, stop, right) for s in (new, cut)
            )
            if needed < after - before:
                edges[j + 1] = new
        visited.append(len(heights) - 1)
    return visited


def posterior(events: Sequence[float], end: float, nodes: int) -> np.ndarray:
    """P(k) for k from 0. The heights integrate in closed form, and the places by quadrature.

    The integrand jumps at each event, so every gap between events gets so many Gauss `nodes`.
    """
    gaps = np.unique([0, *events, end])
    unit, unit_weights = np.polynomial.legendre.leggauss(nodes)
    half = np.diff(gaps)[:, None] / 2
    places = np.r_[0, (gaps[:-1, None] + half * (1 + unit)).ravel(), end]
    weights = np.r_[0, (half * unit_weights).ravel(), 0]
    before = np.searchsorted(events, places)
    length = np.maximum(places - places[:, None], 0)
    count = np.maximum(before - before[:, None], 0)
    log_evidence = gammaln(count + 1) - (count + 1) * np.log(RATE_OF_HEIGHT + length)
    step = length * RATE_OF_HEIGHT * np.exp(log_evidence)

    reach, logs = step[0], []  # The integral over all steps up to each place.
    for k in range(MOST_STEPS + 1):
        prior = k * math.log(MEAN_STEPS) - gammaln(k + 1)
        prior += gammaln(2 * k + 2) - (2 * k + 1) * math.log(end)
        logs.append(prior + math.log(reach[-1]))
        reach = (reach * weights) @ step
    return softmax(logs)
