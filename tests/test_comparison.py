"""Two samplers' efficiency, on chains whose ratio of variances is known."""

import numpy as np
import pytest

import tdprecision as tp
from tdprecision.samplers.synthetic import beta_mixture


def pair(rng, shares=(0.6, 0.4)):
    """The long-run variance is proportional to (1 + β) / (1 - β), so the ratio is 9 / 3."""
    return {"a": beta_mixture(rng, 4000, shares, 0.5), "b": beta_mixture(rng, 8000, shares, 0.8)}


@pytest.mark.slow
def test_the_interval_covers_the_true_ratio():
    rng, runs = np.random.default_rng(1), 150
    rows = [tp.compare(pair(rng)).summary().loc[0, "b"] for _ in range(runs)]
    hits = [row["ratio_q5"] <= 3 <= row["ratio_q95"] for row in rows]
    assert np.mean(hits) > 0.9 - 3 * np.sqrt(0.09 / runs)
    logs = np.log([row["ratio"] / 3 for row in rows])
    assert abs(logs.mean()) < 4 * logs.std() / np.sqrt(runs)


def test_seconds_and_every_kind_of_result():
    chains = pair(np.random.default_rng(2))
    table = tp.compare(chains, seconds={"a": 10, "b": 2}).summary()
    row = table.loc[1, "b"]
    assert row["ratio_per_second"] == pytest.approx(row["ratio"] * (2 / 8000) / (10 / 4000))
    assert row["variance_per_iteration"] == pytest.approx(row["sd"] ** 2 * 8000, rel=0.3)
    assert table.loc[1, "a"][["ratio", "ratio_q5", "ratio_q95"]].tolist() == [1, 1, 1]
    for analyse in (tp.precision, tp.inclusion, tp.averages):
        found = tp.compare({name: analyse(z) for name, z in chains.items()})
        assert found.summary()["ratio"].iloc[1] == pytest.approx(row["ratio"])
        assert "over that of a" in repr(found)


def test_what_cannot_be_compared_is_said():
    rng = np.random.default_rng(3)
    rare = tp.compare(pair(rng, (0.6, 0.39, 0.01))).summary()
    assert rare.xs("b", level="sampler")["ratio_q5"].isna().tolist() == [False, False, True]
    other = {"a": pair(rng)["a"], "b": pair(rng, (0.3, 0.7))["b"]}
    assert "disagree" in tp.compare(other).notes[-1]
    with pytest.raises(ValueError, match="labels match"):
        tp.compare({"a": other["a"], "b": other["b"] + 5})
    with pytest.raises(ValueError, match="positive time"):
        tp.compare(other, seconds={"a": 1})
    with pytest.raises(TypeError, match="two or more"):
        tp.compare({"a": other["a"]})
