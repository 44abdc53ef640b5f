"""A reading that is in doubt keeps the verdict back until a flag settles it, and no other does."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tdprecision as tp
from tdprecision.cli import main

DATA = Path(__file__).parents[2] / "data"
RNG = np.random.default_rng(0)
Z = np.cumsum((RNG.random(20_000) < 0.6) * RNG.integers(1, 3, 20_000)) % 3


@pytest.fixture
def run(capsys, monkeypatch):
    monkeypatch.chdir(DATA)

    def run(arguments):
        main([*arguments.split(), "--json", "--draws", "200", "--target-sd", "0.2"])
        return json.loads(capsys.readouterr().out)

    return run


def is_doubted(verdict):
    return "settle how the input is read" in verdict


@pytest.mark.parametrize(
    ("arguments", "flag", "frequency"),
    [
        ("weights/log_weights.rds --model z", "--weights .log_weight", 0.884),
        ("weights/log_weights.rds --model z", "--no-weights", 0.509),
        ("weights/birth_death.csv --model k", "--weights waiting_time", 0.699),
        ("weights/interleaved_weights.csv --model z", "--weights w", 0.427),
        ("reading/adaptive_ladder.csv --model z", "--cold temperature=1", 0.655),
        ("reading/adaptive_ladder.csv --model z", "--as-is", 0.437),
        ("reading/sorted_by_model.csv --model z", "--iteration t", None),
    ],
)
def test_the_verdict_names_the_flag_that_settles_it(run, arguments, flag, frequency):
    verdict = run(arguments)["verdict"]
    assert verdict["code"] != "long_enough"
    assert is_doubted(verdict["message"])
    assert flag.split()[0] in verdict["message"]
    assert "Run about" not in verdict["message"]
    settled = run(f"{arguments} {flag}")
    assert not is_doubted(settled["verdict"]["message"])
    if frequency is None:
        assert settled["switches"] > 20
    else:
        assert frequency in [round(row["frequency"], 3) for row in settled["models"]]


def test_a_doubt_alone_holds_back_a_long_run():
    frame = pd.DataFrame({"z": Z, "waiting_time": RNG.exponential(size=len(Z))})
    for analyse, given in ((tp.precision, frame), (tp.inclusion, frame.assign(z=Z % 2))):
        assert analyse(given, variable="z").verdict.code == "caution"
        assert analyse(given, variable="z", weights=False).verdict.code == "long_enough"


@pytest.mark.parametrize(
    "columns",
    [
        {"weight": RNG.normal(5, 0.5, len(Z))},
        {"w": RNG.random(len(Z))},
        {"count": RNG.poisson(20, len(Z))},
        {"duration": RNG.gamma(2, size=len(Z))},
        {"beta": RNG.random(len(Z))},
        {"beta": np.where(Z, RNG.random(len(Z)), 1)},
        {"temperature": RNG.normal(20, 3, len(Z))},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_ordinary_parameters_raise_no_doubt(columns):
    frame = pd.DataFrame({"iter": np.arange(len(Z)), **columns, "z": Z})
    assert tp.precision(frame, variable="z", draws=200, seed=1).verdict.code == "long_enough"


@pytest.mark.slow
@pytest.mark.parametrize("switch", [0.66, 0.8, 1])
def test_three_fast_chains_in_columns_are_not_thousands(switch):
    moves = (RNG.random((5000, 3)) < switch) * RNG.integers(1, 3, (5000, 3))
    z = np.cumsum(moves, axis=0) % 3
    with pytest.raises(ValueError, match=r"does not look like \(chain, draw\)"):
        tp.precision(z)
    assert is_doubted(tp.precision(z.tolist(), draws=50).verdict.message)
    assert is_doubted(tp.precision(z[:100], draws=50).verdict.message)
    assert not is_doubted(tp.precision(z.tolist(), draws=50, as_is=True).verdict.message)


@pytest.mark.slow
def test_lists_of_change_points_are_no_chains():
    points = [RNG.choice(20, RNG.integers(1, 6), replace=False).tolist() for _ in range(2000)]
    with pytest.raises(ValueError, match="change points"):
        tp.precision([sorted(row) for row in points])
    assert is_doubted(tp.precision(points, draws=50).verdict.message)


@pytest.mark.slow
def test_many_short_chains_with_memory_raise_no_doubt():
    z = np.cumsum(RNG.random((2000, 10)) < 0.2, axis=1) % 3
    assert not is_doubted(tp.precision(z, draws=50).verdict.message)
    assert not is_doubted(tp.precision(z.tolist(), draws=50).verdict.message)


def test_a_subsample_in_which_every_row_is_new():
    with pytest.raises(ValueError, match="random subsample"):
        tp.read_trees(DATA / "reading/subsample.trees")
    found = tp.inclusion(tp.read_trees(DATA / "reading/subsample_sorted.trees"))
    assert found.summary()["sd"].max() == pytest.approx(0.14, abs=0.005)
    frame = pd.DataFrame(RNG.integers(2, size=(300, 40))).add_prefix("g")
    frame.insert(0, "iter", RNG.choice(10**6, 300, replace=False))
    assert is_doubted(tp.inclusion(frame, variable="g*").verdict.message)
