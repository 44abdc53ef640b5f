"""The held-out cases: our two samplers against exact answers, and each archive."""

import math
import runpy
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

from tdprecision.study.config.design import read_design

pytestmark = pytest.mark.slow

FOLDER = Path(__file__).parents[2] / "config/data/held_out"
EVENTS, END = [0.1, 0.3, 0.35, 0.5, 0.8, 0.9, 3.6], 4.0


def script(name):
    return runpy.run_path(FOLDER / f"scripts/{name}.py")


def assert_visits_match(chains, exact):
    """The tolerance is 4.5 errors, as they are estimated from the 30 chains."""
    shares = np.array([np.bincount(z, minlength=len(exact)) / len(z) for z in chains])
    is_common = exact > 0.01
    assert is_common.sum() >= 3
    assert (abs(shares.mean(axis=0) - exact) <= 4.5 * stats.sem(shares))[is_common].all()


def test_the_change_point_quadrature_matches_one_integral():
    def step(start, stop):
        count, rate = sum(start <= t < stop for t in EVENTS), 200 / 365.25
        return (stop - start) * rate * math.factorial(count) / (rate + stop - start) ** (count + 1)

    one, _ = integrate.quad(lambda s: step(0, s) * step(s, END), 0, END, points=EVENTS)
    found = script("green_coal")["posterior"](EVENTS, END, 16)
    assert found[1] / found[0] == pytest.approx(3 * 6 / END**3 * one / (step(0, END) / END))


def test_the_change_point_sampler_matches_the_quadrature():
    green, rng = script("green_coal"), np.random.default_rng(1)
    chains = [green["sample"](rng, EVENTS, END, 6000)[500:] for _ in range(30)]
    assert_visits_match(chains, green["posterior"](EVENTS, END, 32))


def test_the_mixture_sampler_matches_the_sum_over_all_allocations():
    """A cluster's mean integrates in closed form, and its precision and β on log grids."""
    y, most = np.array([-0.5, -0.45, 0.05, 0.42, 0.5]), 5
    precisions, rates = np.exp(np.arange(-8, 45, 0.2)), np.exp(np.arange(-35, 3, 0.2))
    of_precision = stats.gamma.pdf(precisions, 2, scale=1 / rates[:, None]) * precisions * 0.2
    of_rate = stats.gamma.pdf(rates, 0.2, scale=0.1) * rates * 0.2
    evidence = {}
    for inside in product([False, True], repeat=len(y)):
        x, n = y[list(inside)], sum(inside)
        mean = x.sum() / max(n, 1)
        squares = precisions * (((x - mean) ** 2).sum() + n * mean**2 / (1 + n * precisions))
        density = (precisions / 2 / np.pi) ** (n / 2) * np.exp(-squares / 2)
        evidence[inside] = of_precision @ (density / np.sqrt(1 + n * precisions))
    exact = np.zeros(most + 1)
    for k in range(1, most + 1):
        for z in map(np.array, product(range(k), repeat=len(y))):
            counts = np.bincount(z, minlength=k)
            prior = math.gamma(k) / math.gamma(k + len(y)) * math.prod(map(math.factorial, counts))
            exact[k] += prior * of_rate @ math.prod(evidence[tuple(z == j)] for j in range(k))
    sample, rng = script("richardson_green")["sample"], np.random.default_rng(1)
    assert_visits_match(
        [sample(rng, y, 10_000, most)[500:] for _ in range(30)], exact / exact.sum()
    )


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.npz")), ids=lambda path: path.stem)
def test_the_runs_agree_with_a_truth_that_is_far_more_precise(path):
    """The tolerance is 4 errors, of the runs' mean and of the truth."""
    with np.load(path) as archive:
        z, truth, truth_error = (archive[name] for name in ("z", "truth", "truth_error"))
    assert truth_error < 0.2
    shares = np.array([np.bincount(run.ravel(), minlength=len(truth)) / run.size for run in z])
    error = shares.std(axis=0) * np.sqrt(1 / len(z) + truth_error**2)
    assert (abs(shares.mean(axis=0) - truth) <= 4 * error)[truth > 0.01].all()


def test_every_archive_is_a_held_out_case_with_all_its_runs():
    cases = [case for case in read_design({}).calibration if case.is_held_out]
    assert {case.name for case in cases} == {path.stem for path in FOLDER.glob("*.npz")}
    assert all(
        case.replications == len(np.load(FOLDER / f"{case.name}.npz")["z"]) for case in cases
    )
