"""`burn_in="auto"`, and the note on an odd start."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tdprecision as tp
from tdprecision.samplers.synthetic import beta_mixture

PI, LENGTH, RUNS = [0.6, 0.3, 0.1], 4000, 200


def stuck_at_first(rng, rows, model=2):
    return np.append(np.full(rows, model), beta_mixture(rng, LENGTH - rows, PI, 0.8))


def read(*chains, **options):
    frames = [pd.DataFrame({"z": chain}) for chain in chains]
    return tp.read_chains(frames, model="z", **options)


def covers(chains):
    row = tp.precision(chains, method="calibrated", draws=500, seed=1).summary().loc[2]
    return row["q5"] < PI[2] < row["q95"]


@pytest.mark.slow
def test_it_costs_little_on_stationary_runs():
    rng = np.random.default_rng(1)
    runs = [stuck_at_first(rng, 0) for _ in range(RUNS)]
    assert np.mean([covers(z) - int(covers(read(z, burn_in="auto"))) for z in runs]) <= 0.02
    assert not any(tp.precision(z, draws=9).notes for z in runs[:50])


@pytest.mark.slow
def test_it_restores_the_coverage_after_a_bad_start():
    """The goal is 90%, and 3 Monte Carlo errors are allowed."""
    rng = np.random.default_rng(2)
    runs = [stuck_at_first(rng, 800) for _ in range(RUNS)]
    # The bad start puts the frequency at 0.28. The SD of a clean one is about 0.017.
    kept = [read(z, burn_in="auto") for z in runs]
    frequencies = [np.mean(reading.chains.codes[0] == 2) for reading in kept]
    assert np.mean(frequencies) == pytest.approx(PI[2], abs=4 * stats.sem(frequencies))
    coverage = np.mean([covers(reading) for reading in kept])
    assert coverage == pytest.approx(0.9, abs=3 * np.sqrt(0.9 * 0.1 / RUNS))


def test_each_chain_gets_its_own_and_the_note_says_why():
    rng = np.random.default_rng(3)
    reading = read(stuck_at_first(rng, 0), stuck_at_first(rng, 300, model=7), burn_in="auto")
    first, second = reading.burn_in
    assert first == 0
    assert 300 <= second <= 700
    assert tuple(reading.chains.labels) == (0, 1, 2)
    assert f"dropped {second} rows of chain 2," in reading.notes[-1]
    assert (
        "of chain 2, model 7 has the frequency 1, against 0 in the second halves"
        in reading.notes[-1]
    )


def test_it_never_drops_more_than_half_and_says_so():
    reading = read(stuck_at_first(np.random.default_rng(4), 1900), burn_in="auto")
    assert reading.burn_in == (LENGTH // 2,)
    assert "may not have settled" in reading.notes[-1]


@pytest.mark.parametrize("z", [[1] * 100, [1, 2, 1], [1] * 50 + [2] * 50])
def test_without_a_measure_of_chance_nothing_is_dropped(z):
    reading = read(z, burn_in="auto")
    assert reading.burn_in == (0,)
    assert "dropped nothing" in reading.notes[-1]


@pytest.mark.parametrize("scale", [1, 0.37])
def test_a_long_first_wait_is_a_bad_start(scale):
    z = np.append(7, np.random.default_rng(5).choice(3, 2000, p=PI))
    frame = pd.DataFrame({"z": z, "w": scale * np.append(300, np.ones(2000))})
    reading = tp.read_chains(frame, model="z", weights="w", burn_in="auto")
    assert tuple(reading.chains.labels) == (0, 1, 2)
    assert reading.chains.iterations > 1500
    assert f"dropped {reading.burn_in[0]} rows" in " ".join(reading.notes)


def test_variables_that_start_from_the_empty_model():
    x = np.random.default_rng(6).random((LENGTH, 30)) < 0.5
    x[:200] = False
    reading = tp.read_indicators(pd.DataFrame(x).add_prefix("g"), model="g*", burn_in="auto")
    assert 200 <= reading.burn_in[0] <= 450
    assert not tp.inclusion(reading).notes[1:]
    assert "unlike the rest" in tp.inclusion(x).notes[0]


def test_an_odd_start_is_pointed_out_only_if_no_burn_in_was_given():
    z = stuck_at_first(np.random.default_rng(7), 400)
    fit = tp.precision(z, draws=9)
    assert "The start is unlike the rest of the run" in fit.notes[0]
    assert fit.iterations == LENGTH
    assert "First drop the burn-in" in fit.verdict.message
    assert tp.precision(read(z, burn_in=10), draws=9).notes == ()


def test_many_chains_are_judged_together():
    rng = np.random.default_rng(8)
    chains = [np.append([2] * 10, beta_mixture(rng, 190, PI, 0.5)) for _ in range(40)]
    (rows,) = set(read(*chains, burn_in="auto").burn_in)
    assert 10 <= rows <= 40
