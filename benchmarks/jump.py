"""The reversible-jump sampler against conting, on the 2^6 table, in CPU seconds on one thread."""

import os
import shutil
import statistics
import subprocess
import time
from typing import Any

import numpy as np
from workloads import HEART, heart_problem

from tdprecision.samplers.loglinear.sample import sample_loglinear

# conting starts in the best model, so that its short runs see models of the usual size, and the
# time of a run of two iterations is taken off. Both choices are in its favour.
CONTING = """
if (!suppressMessages(require(conting))) quit(status = 3)
given <- commandArgs(trailingOnly = TRUE)
cells <- read.csv(given[1], stringsAsFactors = TRUE)
set.seed(1)
seconds <- function(n) sum(system.time(bcct(
  count ~ (A + B + C + D + E + F)^6, data = cells, n.sample = n, prior = "UIP",
  start.formula = count ~ A + B + C + D + E + F + A:C + A:D + A:E + B:C + C:E + D:E
))[1:2])
invisible(seconds(2))
cat(format(packageVersion("conting")),
    replicate(as.integer(given[3]), seconds(as.integer(given[2]) + 2) - seconds(2)))
"""


def _summary(seconds: list[float], iterations: int) -> dict[str, Any]:
    median = statistics.median(seconds)
    return {
        "iterations": iterations,
        "repeats": len(seconds),
        "seconds": median,
        "seconds_per_iteration": median / iterations,
    }


def time_ours(iterations: int = 100_000, repeats: int = 11) -> dict[str, Any]:
    """The median of whole calls, with their set-up and labelling but without compilation."""
    problem = heart_problem()
    seconds = []
    for stream in np.random.SeedSequence(1).spawn(1 + repeats):
        began = time.process_time()
        sample_loglinear(problem, stream, iterations=iterations, burn_in=0, start="own_mode")
        seconds.append(time.process_time() - began)
    return _summary(seconds[1:], iterations)


def time_conting(iterations: int = 600, repeats: int = 3) -> dict[str, Any] | None:
    """The median of short runs, or None if R or conting is not installed."""
    if shutil.which("Rscript") is None:
        return None
    done = subprocess.run(
        ["Rscript", "-", str(HEART), str(iterations), str(repeats)],
        input=CONTING,
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    if done.returncode == 3:
        return None
    if done.returncode:
        raise RuntimeError(f"conting failed:\n{done.stderr}")
    version, *seconds = done.stdout.split()
    return {"version": version, **_summary([float(value) for value in seconds], iterations)}
