"""Fresh processes of this checkout, in turn with another's, so that drift affects both alike."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import workloads

_DRAW = """
import sys, time, numpy, tdprecision
counts, draws = numpy.load(sys.argv[1]), 5000
tdprecision.precision(counts=counts, draws=8)
start = time.process_time()
tdprecision.precision(counts=counts, draws=draws, seed=1, threads=1, progress=False).warnings
print((time.process_time() - start) / draws)
"""
_COMMAND = """
import resource
from tdprecision.cli import main
assert main() == 0
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)
"""


class Install:
    """A copy of a checkout as pip leaves it: with bytecode, and without compiled kernels."""

    def __init__(self, checkout: Path, folder: str) -> None:
        self.source = Path(tempfile.mkdtemp(dir=folder), "src")
        shutil.copytree(checkout / "src", self.source, ignore=shutil.ignore_patterns("__pycache__"))
        compileall.compile_dir(self.source, quiet=1)
        self.cache = self.source.with_name("kernels")

    def python(self, *arguments: str) -> str:
        places = {"PYTHONPATH": str(self.source), "NUMBA_CACHE_DIR": str(self.cache)}
        command = [sys.executable, *arguments]
        return subprocess.check_output(command, env=os.environ | places, encoding="utf-8")

    def seconds(self, *arguments: str, first_run: bool = False) -> float:
        if first_run:
            shutil.rmtree(self.cache, ignore_errors=True)
        start = time.perf_counter()
        self.python(*arguments)
        return time.perf_counter() - start


def compare(checkouts: list[Path]) -> dict[str, np.ndarray]:
    """By kind of work: the median seconds in each checkout."""
    with tempfile.TemporaryDirectory() as folder:
        installs = [Install(checkout, folder) for checkout in checkouts]
        chain, counts = f"{folder}/chain.txt", f"{folder}/counts.npy"
        np.savetxt(chain, workloads.selection_chain(1300), fmt="%d")
        np.save(counts, workloads.heart_counts())
        example, many = ("-m", "tdprecision", "--example"), ("-m", "tdprecision", chain)

        def medians(turns: int, measure: Callable[[Install], float]) -> np.ndarray:
            return np.median([list(map(measure, installs)) for _ in range(turns)], axis=0)

        return {
            "imports": medians(5, lambda one: one.seconds("-c", "import numpy, pandas")),
            "first example": medians(3, lambda one: one.seconds(*example, first_run=True)),
            "later example": medians(5, lambda one: one.seconds(*example)),
            "first 1,300": medians(3, lambda one: one.seconds(*many, first_run=True)),
            "2^6 draw": medians(3, lambda one: float(one.python("-c", _DRAW, counts))),
        }


def many_models(checkouts: list[Path]) -> np.ndarray:
    """The default command's wall seconds and peak MB in each checkout, once it has compiled."""
    with tempfile.TemporaryDirectory() as folder:
        chain, small = f"{folder}/chain.txt", f"{folder}/small.txt"
        np.savetxt(chain, workloads.chain_of_ten_rows_a_model(20_000), fmt="%d")
        np.savetxt(small, workloads.selection_chain(1300), fmt="%d")
        found = []
        for install in (Install(checkout, folder) for checkout in checkouts):
            install.python("-m", "tdprecision", small)
            start = time.perf_counter()
            peak = float(install.python("-c", _COMMAND, chain).split()[-1])
            found.append((time.perf_counter() - start, peak))
        return np.array(found)
