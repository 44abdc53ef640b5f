"""CPU seconds for one Healy chain of 11,000 iterations on one thread: ours beside JAGS's."""

import multiprocessing
import resource
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from tdprecision.samplers.logistic.problem import LogisticProblem, logistic_problem
from tdprecision.samplers.logistic.sample import sample_logistic

DATA = Path(__file__).parents[1] / "config" / "data" / "healy.csv"
ITERATIONS, BURN_IN = 10_000, 1_000

# The schemes differ only in their data: which coefficients there are, and which z switches on.
BUGS_MODEL = """
model {
  z ~ dcat(prior[])
  for (k in 1:length(on[1, ])) {
    beta[k] ~ dnorm(0, 1 / variance)
    effect[k] <- on[z, k] * beta[k]
  }
  for (i in 1:length(y)) {
    y[i] ~ dbin(ilogit(inprod(x[i, ], effect[])), n[i])
  }
}
"""
JAGS_SCRIPT = f"""
model in "model.bug"
data in "data.R"
compile, nchains(1)
parameters in "seed.R"
initialize
adapt {BURN_IN}
monitor z
update {ITERATIONS}
coda z
exit
"""


def healy_chains(runs: int = 250, repeats: int = 3, jags_chains: int = 15) -> list[dict]:
    """One row a scheme. `jags_seconds` is None where JAGS is not installed."""
    rows = []
    for scheme in ("km98", "cc95"):
        own, peer = ours(scheme, runs, repeats)["seconds"], jags(scheme, jags_chains)["seconds"]
        rows.append({"scheme": scheme, "seconds": own, "jags_seconds": peer})
    return rows


def ours(scheme: str, runs: int = 250, repeats: int = 3) -> dict:
    """The median over batches, each in a new process so that it loads its kernel."""
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        return _summary([pool.apply(_batch, (scheme, runs, seed)) for seed in range(repeats)])


def jags(scheme: str, chains: int = 15) -> dict:
    """The median over chains. Its values are None if `jags` is not on the path."""
    if shutil.which("jags") is None:
        return {"seconds": None, "frequencies": None}
    problem = _healy()
    design, on = problem.design, problem.included
    if scheme == "cc95":
        owner, column = np.nonzero(on)
        design, on = design[:, column], owner == np.arange(len(on))[:, None]
    data = {
        "x": design,
        "on": on,
        "y": problem.successes,
        "n": problem.trials,
        "prior": problem.model_prior,
        "variance": problem.prior_variance,
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.bug").write_text(BUGS_MODEL)
        (folder / "data.R").write_text("".join(_r_assignment(*item) for item in data.items()))
        (folder / "run.cmd").write_text(JAGS_SCRIPT)
        return _summary([_jags_chain(folder, seed) for seed in range(1, chains + 1)])


def _healy() -> LogisticProblem:
    table = pd.read_csv(DATA)
    a, b = "condition", "antitoxin"
    models = {"1": [], "A": [a], "B": [b], "A+B": [a, b], "AB": [a, b, f"{a}:{b}"]}
    return logistic_problem(table, table["survivals"], table["survivals"] + table["deaths"], models)


def _batch(scheme: str, runs: int, seed: int) -> tuple[float, np.ndarray]:
    start = time.process_time()
    streams = np.random.SeedSequence(seed).spawn(runs)
    z = sample_logistic(_healy(), streams, scheme=scheme, iterations=ITERATIONS, burn_in=BURN_IN)
    return (time.process_time() - start) / runs, np.bincount(z.ravel(), minlength=5)


def _jags_chain(folder: Path, seed: int) -> tuple[float, np.ndarray]:
    (folder / "seed.R").write_text(
        f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {seed}\n'
    )
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(["jags", "run.cmd"], cwd=folder, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    z = np.loadtxt(folder / "CODAchain1.txt", usecols=1).astype(int) - 1
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return seconds, np.bincount(z, minlength=5)


def _r_assignment(name: str, value: np.ndarray | float) -> str:
    array = np.asarray(value, dtype=float)
    text = f"c({', '.join(map(str, array.ravel(order='F')))})"
    if array.ndim == 2:
        text = f"structure({text}, .Dim = c{array.shape})"
    return f'"{name}" <- {text}\n'


def _summary(results: list[tuple[float, np.ndarray]]) -> dict:
    """The frequencies of the models show that both sides sampled the same posterior."""
    seconds, visits = zip(*results, strict=True)
    frequencies = np.sum(visits, axis=0) / np.sum(visits)
    return {"seconds": statistics.median(seconds), "frequencies": frequencies.tolist()}
