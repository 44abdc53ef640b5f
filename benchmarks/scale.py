"""Large jobs, each at its size and at a tenth of it, in a process of its own."""

import multiprocessing
import re
from pathlib import Path

import numpy as np
import peers
import workloads

import tdprecision as tp

JOBS = {
    "Visited models, 1,000 draws": (workloads.selection_chain, (600, 6000, 5000, 50_000), 1000),
    "Birth-death states, 1,000 draws": (workloads.birth_death_chain, (200, 2000), 1000),
    "Iterations counted, 50 models": (
        lambda n: np.random.default_rng(1).integers(50, size=n),
        (10**7, 10**8),
        0,
    ),
}


def _peak_mb() -> float | None:
    status = Path("/proc/self/status")
    return (
        int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) / 1000 if status.exists() else None
    )


def _measure(job: str, z: np.ndarray) -> dict:
    draws = JOBS[job][2]

    def work() -> object:
        if not draws:
            return tp.transition_counts(z)
        return tp.precision(z, draws=draws, seed=1, threads=1, progress=False)

    seconds = peers.median_seconds(work, 3)
    return {
        "models": len(np.unique(z)),
        "iterations": len(z),
        "seconds": seconds,
        "peak_mb": _peak_mb(),
    }


def _make_and_measure(job: str, size: int) -> dict:
    z = JOBS[job][0](size).copy()
    reset = Path("/proc/self/clear_refs")
    if reset.exists():
        reset.write_text("5")  # Forget the peak that making the chain reached.
    return {"job": job, **_measure(job, z)}


def large_jobs() -> list[dict]:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        return [pool.apply(_make_and_measure, (job, n)) for job in JOBS for n in JOBS[job][1]]
