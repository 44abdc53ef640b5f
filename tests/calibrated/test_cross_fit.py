"""The cross-fitted estimate, against its definition and exactly known posteriors."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

import tdprecision as tp
from tdprecision.cli import main


def independent_variables(rng, shares, rows, flips=2):
    """A chain that redraws about so many `flips` a row, and its exact log posteriors."""
    shape = rows, len(shares)
    is_new = rng.random(shape) < flips / len(shares)
    last_drawn = np.maximum.accumulate(is_new * np.arange(rows)[:, None])
    x = np.take_along_axis(rng.random(shape) < shares, last_drawn, axis=0)
    return x, x @ np.log(shares / (1 - shares))


def by_definition(chains, logs):
    halves = [(x[cut], own[cut]) for x, own in zip(chains, logs, strict=True)
              for cut in (slice(len(x) // 2), slice(len(x) // 2, None))]  # fmt: skip
    series = []
    for k, (rows, _) in enumerate(halves):
        others = halves[:k] + halves[k + 1 :]
        seen = {
            tuple(row): np.exp(log) for x, own in others for row, log in zip(x, own, strict=True)
        }
        exact = np.average(list(seen), axis=0, weights=list(seen.values()))
        series += [exact if tuple(row) in seen else row for row in rows]
    return np.mean(series, axis=0)


def mismatches(result):
    return "posterior_mismatch" in [warning.code for warning in result.warnings]


@pytest.mark.parametrize("seed", range(6))
def test_variables_and_models_follow_the_definition(seed):
    rng = np.random.default_rng(seed)
    shares = rng.uniform(0.2, 0.8, 3 + seed)
    runs = [independent_variables(rng, shares, n) for n in rng.integers(50, 300, 1 + seed % 3)]
    chains, logs = [x for x, _ in runs], [own + 1000 for _, own in runs]
    expected = by_definition(chains, [own for _, own in runs])
    for given in (chains, [csr_array(x) for x in chains]):
        table = tp.inclusion(given, log_posterior=logs).summary()
        assert table["mean"].to_numpy() == pytest.approx(expected)
        assert table["frequency"].to_numpy() == pytest.approx(np.concatenate(chains).mean(axis=0))
    fit = tp.precision(indicators=chains, log_posterior=logs, seed=1)
    assert fit.inclusion()["mean"].to_numpy() == pytest.approx(expected)
    np.testing.assert_allclose(fit.draws.sum(axis=1), 1)
    models = fit.summary()
    has_first = [label[0] == "1" for label in models.index]
    assert models["mean"][has_first].sum() == pytest.approx(
        expected[0], abs=0.5 * table["sd"].iloc[0]
    )
    assert fit.ess == tp.precision(indicators=chains, method="calibrated").ess


@pytest.mark.slow
@pytest.mark.parametrize(("width", "least_gain"), [(10, 10), (60, 1)])
def test_it_beats_counting_where_models_repeat_and_equals_it_where_none_do(width, least_gain):
    rng, runs = np.random.default_rng(width), 60
    shares, gains, hits, alarms = rng.uniform(0.1, 0.9, width), [], [], []
    for _ in range(runs):
        x, logs = independent_variables(rng, shares, 4000)
        found = tp.inclusion(x, log_posterior=logs)
        table = found.summary()
        plain, fitted = (((table[name] - shares) ** 2).sum() for name in ("frequency", "mean"))
        gains.append(plain - least_gain * fitted)
        hits.append(((table["q5"] <= shares) & (shares <= table["q95"])).mean())
        alarms.append(mismatches(found))
    assert np.mean(gains) > -3 * np.std(gains) / np.sqrt(runs)
    assert np.mean(hits) > 0.9 - 3 * np.std(hits) / np.sqrt(runs)
    assert sum(alarms) <= 0.05 * runs


def test_a_prior_that_was_left_out_or_another_target_is_seen():
    x, logs = independent_variables(np.random.default_rng(1), np.linspace(0.2, 0.6, 8), 10_000)
    assert tp.inclusion(x, log_posterior=logs).verdict.code == "long_enough"
    for wrong in (logs + x.sum(axis=1) * np.log(1.5), logs / 2):
        for found in (
            tp.inclusion(x, log_posterior=wrong),
            tp.precision(indicators=x, log_posterior=wrong),
        ):
            assert mismatches(found)
            assert found.verdict.message.startswith("Caution: the visits disagree")


def test_a_joint_density_and_other_misuse_are_refused():
    z = np.random.default_rng(2).integers(3, size=500)
    with pytest.raises(ValueError, match="joint density"):
        tp.precision(z, log_posterior=np.random.default_rng(3).normal(size=500))
    with pytest.raises(ValueError, match="one number for each row"):
        tp.precision(z, log_posterior=[0, 0, 0])
    with pytest.raises(ValueError, match="no finite number"):
        tp.precision(z, log_posterior=np.where(z, 0, -np.inf))
    with pytest.raises(ValueError, match="leave out any other method"):
        tp.precision(z, log_posterior=0 * z, method="markov")
    with pytest.raises(ValueError, match="count alike"):
        tp.precision(z, log_posterior=0 * z, weights=z + 0.5)


def test_nothing_looks_exact_that_is_not():
    shares = np.array([0.6, 0.3, 0.1])
    z = np.random.default_rng(4).choice(3, 2000, p=shares)
    fit = tp.precision(z, log_posterior=np.log(shares).round(3)[z], seed=1)
    table, factor = fit.summary(), fit.bayes_factor(0, 2).summary()
    assert ((table["q5"] < shares) & (shares < table["q95"]) & (table["sd"] < 0.003)).all()
    assert 5.98 < factor["q5"] < 6 < factor["q95"] < 6.02
    stuck = np.repeat([0, 1, 0, 1], 100)
    assert tp.precision(stuck, log_posterior=0 * stuck).verdict.code == "not_yet"


def test_the_column_follows_its_rows_and_is_used_only_when_named(tmp_path, capsys):
    rng, shares = np.random.default_rng(5), np.array([0.3, 0.5, 0.8])
    x, logs = zip(*(independent_variables(rng, shares, 400) for _ in "ab"), strict=True)
    frame = pd.DataFrame(np.concatenate(x) * 1, columns=["a", "b", "c"])
    frame = frame.assign(chain=np.repeat([1, 2], 400), draw=np.tile(range(400), 2))
    frame = frame.assign(logpost=np.concatenate(logs)).sample(frac=1, random_state=1)
    frame.to_csv(tmp_path / "log.csv", index=False)
    ask = [str(tmp_path / "log.csv"), "--model", "a", "--model", "b", "--model", "c", "--inclusion"]

    def means(*flags):
        assert main([*ask, "--burn-in", "50", "--json", *flags]) == 0
        return [row["mean"] for row in json.loads(capsys.readouterr().out)["inclusion"]]

    kept = [own[50:] for own in x]
    assert means() == pytest.approx(np.concatenate(kept).mean(axis=0))
    expected = by_definition(kept, [own[50:] for own in logs])
    page = str(tmp_path / "page.html")
    assert means("--log-posterior", "logpost", "--report", page) == pytest.approx(expected)
    found = tp.inclusion(frame, log_posterior="logpost")
    assert found.summary()["mean"].to_numpy() == pytest.approx(by_definition(x, logs))
    assert "frequency" in repr(found)
