"""Means of real series, against series whose true mean and long-run variance are known."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray
from scipy.signal import lfilter

import tdprecision as tp
from tdprecision.cli import main


def autoregression(rng, rho, length):
    """Its variance is 1, and that of its mean (1 + rho) / (1 - rho) / length."""
    return lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.standard_normal(length + 500))[500:]


@pytest.mark.slow
def test_intervals_cover_the_mean_of_a_coefficient_that_is_often_zero():
    rng, runs, hits, variances = np.random.default_rng(1), 300, [], []
    for _ in range(runs):
        included = tp.simulate_chain([[0.98, 0.02], [0.18, 0.82]], 4000, seed=rng)
        x = [included * (2 + autoregression(rng, 0.5, 4000)), autoregression(rng, 0.9, 4000)]
        table = tp.averages(np.column_stack(x)).summary()
        hits.append((table["q5"] <= [0.2, 0]) & (table["q95"] >= [0.2, 0]))
        variances.append(table["sd"].iloc[1] ** 2)
    assert np.mean(hits, axis=0) == pytest.approx(0.9, abs=3 * np.sqrt(0.09 / runs))
    assert 19 / 4000 < np.mean(variances) < 1.3 * 19 / 4000  # The floor only ever adds.


@pytest.mark.parametrize(("shift", "unit"), [(0, 1e-12), (1e6, -3), (-5, 1e9)])
def test_the_answer_follows_the_units(shift, unit):
    x = autoregression(np.random.default_rng(2), 0.8, 3000)
    plain, moved = (tp.averages(own).summary().iloc[0] for own in (x, shift + unit * x))
    assert (moved["sd"], moved["ess"]) == pytest.approx((abs(unit) * plain["sd"], plain["ess"]))
    ends = sorted(shift + unit * plain[["q5", "q95"]])
    assert [moved["q5"], moved["q95"]] == pytest.approx(ends, abs=1e-6 * moved["sd"])


def test_an_indicator_has_the_error_that_inclusion_gives_it():
    z = tp.simulate_chain([[0.9, 0.1], [0.1, 0.9]], 20_000, seed=3)
    assert tp.averages(z).summary()["sd"].item() == pytest.approx(
        tp.inclusion(z).summary()["sd"].item()
    )


def test_few_stays_are_marked_and_a_constant_has_no_error_bar():
    x = np.random.default_rng(4).normal(size=(2000, 3))
    x[100:, 1], x[:, 2] = 0, 0.1
    found = pickle.loads(pickle.dumps(tp.averages(x)))
    assert found.summary()["few_switches"].tolist() == [False, True, False]
    assert found.summary().loc[2, "mean"] == 0.1
    assert found.summary()["sd"].isna().tolist() == [False, False, True]
    assert "few stays" in repr(found)
    assert tp.averages(x[:, 2]).verdict.code == "caution"


def test_chains_that_disagree_and_short_runs_are_named_in_their_own_units():
    rng = np.random.default_rng(5)
    apart = tp.averages(rng.normal([[[100]], [[103]]], size=(2, 1000, 1)))
    assert apart.verdict.code == "not_yet"
    assert "means from 100 to 103" in apart.warnings[0].message
    assert "short_run" in [w.code for w in tp.averages(autoregression(rng, 0.99, 500)).warnings]


@pytest.fixture
def log(tmp_path, monkeypatch):
    """Two chains whose rows take turns. The coefficient is missing where it is not in the model."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(6)
    frame = pd.DataFrame({"iter": np.repeat(np.arange(600), 2), "chain": np.tile([1, 2], 600)})
    frame["z"] = rng.integers(2, size=1200)
    frame["beta"] = (frame["z"] * rng.normal(2, 1, 1200)).round(4)
    frame["w"] = rng.exponential(size=1200).round(4)
    frame.assign(beta=frame["beta"].replace(0, np.nan)).to_csv("gaps.csv", index=False)
    frame.to_csv("log.csv", index=False)
    return frame


def by_chain(frame, column):
    return frame[column].to_numpy().reshape(-1, 2).T


def averages_of(capsys, *arguments):
    assert main([*arguments, "--json", "--draws", "100"]) == 0, capsys.readouterr().err
    return json.loads(capsys.readouterr().out)["averages"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "log.csv --average beta",
        "log.csv --average beta --model z --report page.html --csv out.csv",
        "log.csv --average b* --model beta --nonzero --inclusion --target-sd 0.1",
        "gaps.csv --average beta --missing-as-zero --report page.html --csv out.csv",
        "log.npz --average beta --model z",
        "log.npz --average beta",
        "log.nc --average beta --model z",
        "log.nc --average beta",
        "CODAchain1.txt CODAchain2.txt --average beta --model z",
        "CODAchain1.txt CODAchain2.txt --average beta",
    ],
)
def test_the_command_gives_the_librarys_numbers_from_any_file(log, capsys, tmp_path, flags):
    arrays = {name: by_chain(log, name) for name in ("z", "beta")}
    np.savez("log.npz", **arrays)
    labelled = xarray.Dataset({name: (("chain", "draw"), own) for name, own in arrays.items()})
    labelled.to_netcdf("log.nc", group="posterior", engine="h5netcdf")
    (tmp_path / "CODAindex.txt").write_text("z 1 600\nbeta 601 1200\n")
    for c in (0, 1):
        lines = (f"{t} {x}\n" for own in arrays.values() for t, x in enumerate(own[c], 1))
        (tmp_path / f"CODAchain{c + 1}.txt").write_text("".join(lines))
    expected = tp.averages(arrays["beta"][:, 100:, None]).summary().iloc[0]
    (row,) = averages_of(capsys, *flags.split(), "--burn-in", "100")
    assert row.pop("label") == "beta"
    assert row == pytest.approx(expected.to_dict())
    assert expected["mean"] == pytest.approx(log["beta"][200:].mean())
    whole = tp.averages(labelled, variable="beta").summary().to_numpy(float)
    assert tp.averages(log, variable="beta").summary().to_numpy(float) == pytest.approx(whole)


def test_a_missing_value_is_refused_with_the_way_to_say_zero(log, capsys):
    assert main(["gaps.csv", "--average", "beta"]) == 2
    line = log.index[(log["z"] == 0) & (log["chain"] == 1)][0] + 2
    assert f"line {line}: 'beta' has no value here" in (error := capsys.readouterr().err)
    assert "--missing-as-zero" in error
    with pytest.raises(ValueError, match="missing_as_zero=True"):
        tp.averages([1.5, np.nan, 2.0])
    assert tp.averages([1.5, np.nan, 3.0], missing_as_zero=True).summary()["mean"].item() == 1.5
    with pytest.raises(ValueError, match="no finite number"):
        tp.averages([1.5, np.inf, 2.0], missing_as_zero=True)


def test_weights_reach_the_mean(log, capsys):
    (row,) = averages_of(capsys, "log.csv", "--average", "beta", "--weights", "w")
    assert row["mean"] == pytest.approx(np.average(log["beta"], weights=log["w"]))
    repeats = 1 + log["z"]
    found = tp.averages(log["beta"].to_numpy(), weights=repeats).summary()
    assert found.equals(tp.averages(np.repeat(log["beta"].to_numpy(), repeats)).summary())


def test_a_long_table_is_not_averaged_by_its_first_variable_alone(log, capsys):
    long = log.melt(["iter", "chain"], ["z", "beta"], "parameter")
    long.to_csv("long.csv", index=False)
    assert main(["long.csv", "--average", "value"]) == 2
    assert "a row for each variable" in capsys.readouterr().err
    found = tp.averages(long, variable="beta").summary()
    assert found["mean"].item() == pytest.approx(log["beta"].mean())


def test_every_averaged_column_is_said_to_be_read(root, capsys):
    assert not main([str(root / "tests/data/cases/zero_or_slab.csv"), "--average", "beta[*]"])
    assert "columns beta[1], beta[2], beta[3]." in " ".join(capsys.readouterr().out.split())
