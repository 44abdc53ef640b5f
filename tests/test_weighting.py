"""Rows that count unequally."""

import json
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.signal import lfilter

import tdprecision as tp
from tdprecision.cli import main
from tdprecision.report.wording.cells import probability_columns

RNG = np.random.default_rng(0)
Z = np.cumsum(RNG.integers(1, 3, (2, 300)), axis=1) % 3
GAMMA = RNG.random((2, 300, 4)) < [0.2, 0.5, 0.9, 1]
REPEATS = RNG.integers(0, 9, (2, 300))
TIMES = RNG.exponential(size=(2, 300))


def expanded(chains):
    return [np.repeat(chain, own, axis=0) for chain, own in zip(chains, REPEATS, strict=True)]


@pytest.mark.parametrize("method", ["markov", "calibrated"])
def test_repeats_give_what_the_expanded_chain_gives(method):
    weighted = tp.precision(Z, weights=REPEATS, method=method, draws=50, seed=1)
    plain = tp.precision(expanded(Z), method=method, draws=50, seed=1)
    assert weighted.summary().equals(plain.summary())
    found = tp.inclusion(GAMMA, weights=REPEATS * 1.0)
    assert found.summary().equals(tp.inclusion(expanded(GAMMA)).summary())


def test_a_share_of_burn_in_is_one_of_the_expanded_chain(tmp_path):
    pd.DataFrame({"n": REPEATS[0], "z": Z[0]}).to_csv(tmp_path / "moves.csv", index=False)
    (codes,) = tp.read_chains(tmp_path / "moves.csv", weights="n", burn_in="25%").chains.codes
    whole = expanded(Z)[0]
    assert codes.tolist() == whole[len(whole) // 4 :].tolist()


def test_the_estimate_is_the_weighted_frequency_in_every_form():
    expected = pytest.approx(np.bincount(Z.ravel(), TIMES.ravel()) / TIMES.sum())
    dataset = xr.Dataset({"z": (("chain", "draw"), Z), "w": (("draw", "chain"), TIMES.T)})
    shuffled = dataset.to_dataframe().sample(frac=1, random_state=1)
    for z, variable, weights in [
        (Z, None, TIMES),
        (Z.tolist(), None, TIMES.tolist()),
        (Z, None, TIMES.ravel()),
        (dataset, "z", "w"),
        (dataset["z"], None, dataset["w"]),
        (shuffled, "z", "w"),
        (shuffled, "z", shuffled["w"]),
        (tp.read_chains(Z), None, TIMES),
    ]:
        fit = tp.precision(z, variable=variable, weights=weights, draws=10)
        assert fit.summary()["frequency"].tolist() == expected
        assert (fit.chains, fit.iterations) == (2, 600)
    table = tp.inclusion(GAMMA, weights=TIMES).summary()
    shares = np.average(GAMMA.reshape(-1, 4), axis=0, weights=TIMES.ravel())
    assert table["frequency"].tolist() == pytest.approx(shares)
    assert np.isnan(table["sd"][3])


def birth_and_death(rng, births, deaths, moves):
    """Independent variables in continuous time. As in BDgraph, a weight is the expected wait."""
    state = rng.random(len(births)) < births / (births + deaths)
    rows, waits = np.empty((moves, len(births)), bool), np.empty(moves)
    for move, uniform in enumerate(rng.random(moves)):
        rates = np.cumsum(np.where(state, deaths, births))
        rows[move], waits[move] = state, 1 / rates[-1]
        state[np.searchsorted(rates, uniform * rates[-1])] ^= True
    return rows, waits


@pytest.mark.slow
def test_the_error_bars_of_a_birth_death_sampler_cover():
    rng, runs = np.random.default_rng(1), 100
    births, deaths = np.array([1, 1, 0.2, 1, 0.1]), np.array([0.2, 1, 1, 0.5, 0.1])
    truth, covered = births / (births + deaths), []
    for _ in range(runs):
        rows, waits = birth_and_death(rng, births, deaths, 1500)
        table = tp.inclusion(rows, weights=waits).summary()
        covered.append(np.mean((table["q5"] <= truth) & (truth <= table["q95"])))
    # The goal is 85% to 95%, within two Monte Carlo errors.
    assert abs(np.mean(covered) - 0.9) < 0.05 + 2 * np.std(covered) / np.sqrt(runs)


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        (-TIMES, "not negative"),
        (TIMES * np.nan, "a number"),
        (TIMES.T, "shape"),
        (0 * TIMES, "is 0"),
    ],
)
def test_bad_weights(weights, cause):
    with pytest.raises(ValueError, match=cause):
        tp.precision(Z, weights=weights)


WEIGHTS = Path(__file__).parent / "data/weights"


def estimates(name, model, weights, method=None, **options):
    reading = tp.read_chains(WEIGHTS / name, model=model, weights=weights, **options)
    return tp.precision(reading, method=method, seed=1).summary()["mean"]


@pytest.mark.parametrize("method", ["markov", "iid", "calibrated"])
def test_a_model_that_is_visited_briefly_stays_rare(method):
    found = estimates("birth_death.csv", "k", "waiting_time", method)
    assert found[[1, 2]].tolist() == pytest.approx([0.699, 0.301], abs=0.001)
    assert found[3] == pytest.approx(1.2e-6, rel=0.5)
    found = estimates("birth_death_indicators.csv", "g*", "waiting_time", method)
    assert (found.max(), found.sum()) == pytest.approx((0.980, 1), abs=0.001)


def test_variables_that_the_grid_misses(capsys):
    path = WEIGHTS / "birth_death_crash.csv"
    flags = ["--model", "g*", "--weights", "waiting_time", "--inclusion", "--json"]
    assert main([str(path), *flags]) == 0
    table, frame = pd.DataFrame(json.loads(capsys.readouterr().out)["inclusion"]), pd.read_csv(path)
    expected = np.average(frame.filter(regex="^g"), axis=0, weights=frame["waiting_time"])
    assert table["mean"].tolist() == pytest.approx(expected)
    assert ((table["q5"] < table["mean"]) & (table["mean"] < table["q95"])).all()


def test_weights_cannot_follow_rows_that_a_reader_has_moved():
    frame = pd.read_csv(WEIGHTS / "interleaved_weights.csv")
    expected = pytest.approx([0.283, 0.290, 0.427], abs=5e-4)
    assert estimates("interleaved_weights.csv", "z", "w").tolist() == expected
    reading = tp.read_chains(frame, model="z")
    with pytest.raises(ValueError, match="regrouped the rows"):
        tp.precision(reading, weights=frame["w"])
    by_chain = [own for _, own in frame.groupby("chain")["w"]]
    assert tp.precision(reading, weights=by_chain).summary()["frequency"].tolist() == expected

    stacked = frame.sort_values(["chain", "iter"], ignore_index=True)
    fit = tp.precision(tp.read_chains(stacked, model="z"), weights=stacked["w"])
    assert fit.summary()["frequency"].tolist() == expected
    shuffled = stacked.sample(frac=1, random_state=1)
    with pytest.raises(ValueError, match="sorted the rows"):
        tp.precision(tp.read_chains(shuffled, model="z"), weights=by_chain)


def test_log_weights(tmp_path):
    found = estimates("log_weights.rds", "z", ".log_weight")
    assert found.max() == pytest.approx(0.884, abs=5e-4)
    # Logs may be of any size, and minus infinity is the weight 0.
    logs = np.append(np.log(TIMES[0, :-1]) - 5000, -np.inf)
    pd.DataFrame({"z": Z[0], ".log_weight": logs}).to_csv(tmp_path / "logs.csv", index=False)
    expected = np.bincount(Z[0, :-1], TIMES[0, :-1]) / TIMES[0, :-1].sum()
    assert estimates(tmp_path / "logs.csv", "z", ".log_weight").tolist() == pytest.approx(
        expected, abs=1e-4
    )


def test_an_automatic_burn_in_counts_the_rows_of_weight_zero():
    reading = tp.read_chains(WEIGHTS / "zero_weights.csv", model="z", weights="w", burn_in="auto")
    assert reading.burn_in[0] >= 400
    assert 3 not in reading.chains.labels


@pytest.mark.parametrize("weights", ["weight", False])
def test_runs_that_must_make_the_same_moves_are_no_copies(weights):
    paths = [WEIGHTS / "moves1.csv", WEIGHTS / "moves2.csv"]
    assert len(tp.read_chains(paths, model="k", weights=weights).chains.codes) == 2


def test_a_copy_has_the_same_weights_to_its_digits():
    first, other = (pd.DataFrame({"z": Z[0], "w": own}) for own in TIMES)
    assert tp.precision([first, other], variable="z", weights="w", draws=9).chains == 2
    assert tp.precision([first, first.round(3)], variable="z", weights="w", draws=9).chains == 1


@pytest.mark.parametrize(
    ("name", "cause"),
    [("total_row.csv", "line 122: .* total"), ("thousands_points.csv", "line 3: .* thousands")],
)
def test_what_a_spreadsheet_adds_is_refused(name, cause):
    with pytest.raises(ValueError, match=cause):
        estimates(name, "model", "weight")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("z;w\na;1.250\nb;2.500\na;1.250\n", 0.5),  # All have three decimals.
        ("z;w\na;1.125\nb;2\na;0.875\n", 0.5),  # No thousands start with 0.
        ("z,w\na,1\nb,1\na,2\nc,4\n", 0.375),  # The last weight is the others' sum by chance.
    ],
)
def test_weights_that_only_look_like_a_spreadsheets(tmp_path, text, expected):
    (tmp_path / "w.csv").write_text(text)
    reading = tp.read_chains(tmp_path / "w.csv", model="z", weights="w")
    assert tp.point_estimate(reading)["a"] == pytest.approx(expected)


def peak_memory(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_follows_the_rows():
    frame = pd.read_csv(WEIGHTS / "big_integer_weights.csv")
    expected = np.bincount(frame["k"], frame["duration"]) / frame["duration"].sum()
    for divisor in (1, 10, 101, 1000):  # From 2 · 10⁸ repeats to some that are written out.
        weights = frame["duration"] // divisor + 1
        fit, peak = peak_memory(partial(tp.precision, frame["k"], weights=weights, draws=100))
        assert fit.summary()["frequency"].tolist() == pytest.approx(expected, abs=1e-3)
        assert peak < 100e6


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(24))
def test_weights_over_twelve_orders_of_magnitude(seed):
    rng = np.random.default_rng(seed)
    chains, rows, width = rng.integers(1, 4), rng.choice([30, 300, 1500]), rng.integers(1, 6)
    bits = np.cumsum(rng.random((chains, rows, width)) < rng.choice([0.05, 0.4]), axis=1) % 2
    z = bits @ 2 ** np.arange(width)
    # The weights vary by row, by model or by chain, and may be whole numbers.
    orders = [rng.random(z.shape), rng.random(2**width)[z], rng.random((chains, 1)) + 0 * z]
    weights = 10 ** (12 * orders[seed % 3])
    weights = np.ceil(weights) if seed % 2 else weights / 1e6
    expected = np.bincount(z.ravel(), weights.ravel()) / weights.sum()

    for method in ("markov", "iid", "calibrated"):
        fit = partial(tp.precision, z, weights=weights, method=method, draws=500, seed=1)
        fit, peak = peak_memory(partial(fit, as_is=True))
        table, frequency = fit.summary(), expected[expected > 0]
        assert table["frequency"].tolist() == pytest.approx(frequency)
        assert table["mean"].sum() == pytest.approx(1)
        assert (abs(table["mean"] - frequency) <= 0.001 + table["sd"].fillna(0)).all()
        assert peak < 100e6
        assert fit.verdict.message in " ".join(repr(fit).split())
        by_chain = [
            np.bincount(a, w, len(expected)) / w.sum() for a, w in zip(z, weights, strict=True)
        ]
        assert fit.by_chain().iloc[:, 2:].to_numpy() == pytest.approx(
            np.array(by_chain)[:, expected > 0]
        )

    found = tp.inclusion(bits, weights=weights, as_is=True)
    table, sizes = found.summary(), np.bincount(bits.sum(axis=2).ravel(), weights.ravel())
    shares = np.average(bits.reshape(-1, width), axis=0, weights=weights.ravel())
    assert table["mean"].tolist() == pytest.approx(shares)
    assert not ((table["q5"] > table["mean"]) | (table["mean"] > table["q95"])).any()
    assert found.model_size()["mean"].tolist() == pytest.approx(sizes[sizes > 0] / sizes.sum())
    assert found.verdict.message in " ".join(repr(found).split())


def test_importance_weights_on_a_slow_parameter_need_the_calibrated_method():
    # Weights exp(x) move a standard normal x to the mean 1, where P(x + noise > 1) is one half.
    runs, covered = 100, {"markov": 0, "calibrated": 0}
    for seed in range(runs):
        rng = np.random.default_rng(seed)
        x = lfilter([np.sqrt(1 - 0.95**2)], [1, -0.95], rng.normal(size=2200))[200:]
        z = (x + rng.normal(size=2000) > 1).astype(int)
        for method in covered:
            fit = tp.precision(z, weights=np.exp(x), method=method, seed=seed, draws=500)
            row = fit.summary().loc[0]
            covered[method] += row["q5"] <= 0.5 <= row["q95"]
    three_errors = 3 * np.sqrt(0.9 * 0.1 / runs)
    assert covered["calibrated"] / runs == pytest.approx(0.9, abs=three_errors)
    assert covered["markov"] / runs < 0.9 - three_errors


def test_a_far_end_of_an_interval_does_not_get_the_digits_of_a_tiny_sd():
    row = pd.DataFrame([{"mean": 5e-7, "sd": 2e-8, "q5": 4.7e-7, "q95": 0.0031118930}])
    assert probability_columns(row)["90% interval"][0].endswith(" to 0.003112")
