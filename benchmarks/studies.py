"""What a study costs as it grows, and how well a frozen one is guarded."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import whole_workflow

CHEAP_METHOD = "def error(x, rng):\n    return x.std() * (10 / x.size) ** 0.5\n"
STICKY_SAMPLER = """\
import numpy as np
def sample(rng, stay, models):
    fresh = rng.random(1000) >= stay
    shares = {3: [0.85, 0.13, 0.02], 4: [0.4, 0.3, 0.2, 0.1]}[models]
    return rng.choice(models, 1001, p=shares)[np.cumsum(fresh)]
def truth(stay, models):
    return {3: [0.85, 0.13, 0.02], 4: [0.4, 0.3, 0.2, 0.1]}[models]
"""


def many_conditions(checkouts: list[Path], betas: int) -> list[whole_workflow.Run]:
    """A study of 24 cheap conditions for each of so many values of β."""
    study = {
        "name": "many",
        "sampler": "mixture",
        "beta": np.linspace(0, 0.9, betas).round(4).tolist(),
        "probabilities": [[0.85, 0.13, 0.02], [0.5, 0.3, 0.2], [0.4, 0.3, 0.2, 0.1]],
        "iterations": [250, 500, 1000, 2000],
        "chains": [1, 4],
        "method": ["markov", "indicator"],
        "replications": 50,
        "draws": 500,
    }
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "many.yaml")
        config.write_text(json.dumps({"build": ["studies"], "studies": [study]}))
        return whole_workflow.build_afresh(checkouts, "--configfile", str(config))


def small_fits(checkouts: list[Path]) -> list[whole_workflow.Run]:
    """6,000 runs of 1,000 iterations and three models, each fitted by four methods."""
    study = {
        "name": "small",
        "sampler": "mixture",
        "probabilities": [0.85, 0.13, 0.02],
        "beta": [0, 0.2, 0.4, 0.6, 0.8, 0.9],
        "iterations": 1000,
        "method": ["markov", "calibrated", "iid", "indicator"],
        "replications": 1000,
    }
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "small.yaml")
        config.write_text(json.dumps({"build": ["studies"], "studies": [study]}))
        return whole_workflow.build_afresh(checkouts, "--configfile", str(config))


def one_more_method(finished: Path) -> whole_workflow.Run:
    """Add a method to the ranking in a built checkout."""
    (finished / "cheap.py").write_text(CHEAP_METHOD)
    methods = [{"name": "cheap", "series": "cheap.py:error"}]
    (finished / "cheap.yaml").write_text(json.dumps({"calibration_methods": methods}))
    return whole_workflow.snakemake_in_turns([finished], "--configfile", "cheap.yaml")[0]


def frozen_numbers(seeds: int) -> dict[str, tuple[int, int]]:
    """By what was changed after freezing: the runs that passed the check, and those tried."""
    study = {
        "name": "frozen",
        "sampler": "custom",
        "function": "sticky.py:sample",
        "truth": "sticky.py:truth",
        "grid": {"stay": [0.3, 0.8, 0.95], "models": [3, 4]},
        "method": ["markov", "indicator"],
        "replications": 100,
        "draws": 500,
        "expected": "frozen.csv",
    }
    program = Path(sys.executable).with_name("tdprecision-study")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "my.yaml").write_text(json.dumps({"studies": [study]}))

        def passes(sampler: str, *arguments: str) -> bool:
            Path(folder, "sticky.py").write_text(sampler)
            command = [program, "my.yaml", *arguments]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            if done.returncode and "Monte Carlo error:" not in done.stderr:
                raise RuntimeError(done.stderr)
            return not done.returncode

        passes(STICKY_SAMPLER, "--freeze")
        others = [passes(STICKY_SAMPLER, "--config", f"seed={seed}") for seed in range(seeds)]
        faults = {
            "Fault: the chance of staying × 1.02": (">= stay", ">= 1.02 * stay"),
            "Fault: π of 0.39, 0.31 for 0.4, 0.3": ("4: [0.4, 0.3,", "4: [0.39, 0.31,"),
        }
        found = {"Only the seed": (sum(others), seeds)}
        for name, (right, wrong) in faults.items():
            faulty = STICKY_SAMPLER.replace(right, wrong, 1)
            found[name] = sum(passes(faulty, "--config", f"seed={seed}") for seed in range(3)), 3
        return found
