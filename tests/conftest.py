import gc
import json
import os
from pathlib import Path

# Tests run side by side, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import matplotlib
import numpy as np
import pytest
from hypothesis import settings

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# With JAX, Numba and pandas loaded, each full search for garbage takes a noticeable time.
gc.set_threshold(50_000)

DATA = Path(__file__).parent / "data"
SLOW_FOLDERS = ("workflow", "study", "samplers")


def pytest_collection_modifyitems(items):
    """The slow files go first, so that no core is left with one of them at the end."""

    def turn(item):
        folders = item.path.parts[len(DATA.parent.parts) :]
        return SLOW_FOLDERS.index(folders[0]) if folders[0] in SLOW_FOLDERS else len(SLOW_FOLDERS)

    items.sort(key=turn)


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parent.parent


@pytest.fixture(scope="session", params=["km98", "cc95"])
def reference(request):
    """A JAGS chain of the Healy models, and what MCMCprecision 0.4.2 gives for it."""
    chain = np.loadtxt(DATA / f"{request.param}_chain.txt", dtype=int)
    return chain, json.loads((DATA / "mcmcprecision.json").read_text())[request.param]
