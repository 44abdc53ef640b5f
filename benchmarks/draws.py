"""One posterior draw and the Dirichlet fit, against the peers."""

from functools import partial

import numpy as np
import peers
import workloads
from scipy.sparse import csr_array

import tdprecision as tp
from tdprecision.kernels.jit import kernel
from tdprecision.kernels.lanes import LANES, zero_lanes
from tdprecision.kernels.variates import fill_gamma, group_seeds, seeded
from tdprecision.markov.algorithm1_draws import rates

PEERS = {
    "MCMCprecision": peers.mcmcprecision,
    "deeptime": peers.deeptime,
    "NumPy eig": peers.numpy_eig,
    "NumPy solve": peers.numpy_solve,
}


@kernel
def _all_gammas(shapes: np.ndarray, seeds: np.ndarray, out: np.ndarray) -> None:
    for group in range(len(seeds)):
        fill_gamma(out, shapes, seeded(seeds, group))


def _floor(counts: np.ndarray, draws: int, sparse: bool) -> float:
    """Seconds a draw for the random numbers alone."""
    seeds = group_seeds(draws, np.random.default_rng(1))
    if not sparse:
        shapes, out = (counts + 1 / len(counts)).ravel(), zero_lanes(counts.size)
        return peers.median_seconds(lambda: _all_gammas(shapes, seeds, out)) / draws
    posterior = rates.sparse_posterior(csr_array(counts), 1.0)
    room = rates.empty_rates(posterior)
    seconds = peers.median_seconds(
        lambda: [rates.draw_rates(posterior, seeds, group, room) for group in range(len(seeds))]
    )
    return seconds / draws


def _whole_call(given: dict, draws: int, threads: int = 1) -> object:
    """With its checks, its ESS and its warnings."""
    return tp.precision(**given, draws=draws, seed=1, threads=threads, progress=False).warnings


def _ours(counts: np.ndarray, draws: int, threads: int = 1, repeats: int = peers.REPEATS) -> float:
    call = partial(_whole_call, {"counts": counts}, draws, threads)
    return peers.median_seconds(call, repeats) / draws


def one_draw() -> list[dict]:
    cases = [(workloads.dense_counts(n), False) for n in (5, 10, 100)]
    rows = []
    for counts, sparse in [*cases, (workloads.heart_counts(), True)]:
        n = len(counts)
        own, theirs = 5000, 5000 if n <= 10 else 3 if sparse else 50  # Ours makes its default.
        row = {"models": n, "counts": "2^6 chain" if sparse else "dense"}
        row |= {"ours": _ours(counts, own), "floor": _floor(counts, own, sparse)}
        for name, peer in PEERS.items():
            seconds = peer(counts, theirs)
            row[name] = seconds and seconds / theirs
        rows.append(row)
    return rows


def by_models() -> list[dict]:
    """For the plot: variable-selection chains, as far as each contender gets in good time."""
    rows = []
    for n in (5, 15, 50, 150, 500, 1500, 6000, 20_000):
        z, draws = workloads.selection_chain(n), max(64, 500_000 // n // LANES * LANES)
        seconds = peers.median_seconds(partial(_whole_call, {"z": z}, draws))
        row = {"models": n, "ours": seconds / draws}
        if n <= 500:
            counts, theirs = tp.transition_counts(z).to_numpy(), max(2, 100_000 // n**2)
            for name, peer in PEERS.items():
                row[name] = (seconds := peer(counts, theirs)) and seconds / theirs
        rows.append(row)
    return rows


def dirichlet_fit() -> dict:
    rng = np.random.default_rng(1)
    draws = rng.dirichlet(rng.uniform(1, 20, 1000), 1000)
    ours = peers.median_seconds(lambda: tp.fit_dirichlet(draws))
    return {"ours": ours, "MCMCprecision": peers.mcmcprecision_fit(draws)}


def two_threads() -> dict:
    """In turns, so that a drift in the machine's speed affects both alike."""
    counts = workloads.heart_counts()
    turns = [[_ours(counts, 5000, threads, repeats=1) for threads in (1, 2)] for _ in range(3)]
    return dict(zip(("one", "two"), np.median(turns, axis=0), strict=True))
