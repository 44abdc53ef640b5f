"""What every sampler must do. A new file in study/sources is tested by being there."""

import numpy as np
import pytest
import yaml

from tdprecision.study import chains_of, measures
from tdprecision.study.config.schema import ConfigError
from tdprecision.study.jobs.simulate import read_batch
from tdprecision.study.keys import REQUIRED
from tdprecision.study.sources import source_named, source_names

every_sampler = pytest.mark.parametrize("sampler", source_names())


def example(sampler, **keys):
    return {"sampler": sampler, **source_named(sampler).example, "method": "batch_means", **keys}


@pytest.mark.slow
@every_sampler
def test_its_chains_sample_its_truth_and_any_one_can_be_made_again(sampler, outcomes_of, tmp_path):
    """The tolerance is 4 errors, and 0.002 for a truth that is itself an estimate."""
    study = example(sampler, replications=32, chains=2)
    (outcome,) = outcomes_of(**study)
    bias = measures.bias(
        outcome.of_several([("probability", m) for m in outcome.truth.leading[:3]])
    )
    assert (abs(bias.value) < 4 * bias.mcse + 0.002).all()
    assert outcome.copies == 0

    (tmp_path / "my.yaml").write_text(
        yaml.dump({"studies": [{"name": "mine", **study}]}, sort_keys=False)
    )
    stored = dict(read_batch(outcome.chain_files[0]))[7]
    again = chains_of("my.yaml", "mine", 7)
    assert len(again) == 2
    assert np.array_equal(again, np.array(stored.labels)[np.array(stored.codes)])


@pytest.mark.slow
@every_sampler
def test_each_key_is_explained_and_checked(sampler, design_of, root):
    manual = (root / "config/README.md").read_text(encoding="utf-8")
    assert f"`{sampler}`" in manual
    for name, key in source_named(sampler).keys.items():
        assert f"`{name}`" in manual or name == "folder"
        with pytest.raises(ConfigError, match=rf"studies\[0\]\.{name}"):
            design_of(**example(sampler, replications=2, **{name: [[[[-1]]]]}))
        if key.default is REQUIRED:
            without = {k: v for k, v in example(sampler, replications=2).items() if k != name}
            with pytest.raises(ConfigError, match=rf"\.{name}: missing"):
                design_of(**without)


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["mixture", "hidden_state", "birth_death", "transition_matrix"])
@pytest.mark.parametrize("thin", [1, 3])
def test_a_true_ess_is_that_of_the_spread_over_runs(sampler, thin, outcomes_of):
    """The tolerance is 4 errors."""
    (outcome,) = outcomes_of(**example(sampler, replications=600, thin=thin))
    targets = [("probability", model) for model in outcome.truth.leading]
    found = outcome.of_several(targets)
    spread = measures.spread(found.estimate)
    expected = np.sqrt(found.truth * (1 - found.truth) / outcome.true_ess(targets))
    assert (abs(spread.value - expected) < 4 * spread.mcse).all()


def test_a_transition_matrix_has_its_exact_truth_however_sticky(design_of):
    leave = 1e-13
    matrices = {
        "sticky": [[1 - leave, leave], [3 * leave, 1 - 3 * leave]],
        "cycle": [[0, 1], [1, 0]],
    }
    keys = {"sampler": "transition_matrix", "iterations": 10, "replications": 2}
    sticky, cycle = design_of(**keys, matrix=matrices).studies["mine"].cells
    assert sticky.analysis.truth == pytest.approx({"1": 0.75, "2": 0.25}, rel=1e-12)
    assert (cycle.varied, cycle.analysis.truth) == ({"matrix": "cycle"}, {"1": 0.5, "2": 0.5})
    for matrix, message in [
        ([[1, 0], [0, 1]], "reducible"),
        ([[0.5, 0.6], [0.5, 0.5]], "sum to 1 in each row"),
        ([[0.5, 0.5, 0], [0.5, 0.5, 0]], "square"),
        ([[0.5, 0.5], [0.5, 0.5, 0]], "equally long"),
    ]:
        with pytest.raises(ConfigError, match=message):
            design_of(**keys, matrix=matrix)


@pytest.mark.slow
def test_a_custom_truth_may_follow_the_grid(results_of, tmp_path):
    (tmp_path / "coin.py").write_text(
        "def sample(rng, p): return (rng.random(200) < p).astype(int)\n"
        "def truth(p): return {0: 1 - p, 1: p}\n"
    )
    keys = {"sampler": "custom", "function": "coin.py:sample", "truth": "coin.py:truth"}
    summary = results_of(**keys, grid={"p": {"low": 0.2, "high": 0.7}}, replications=20).summary
    heads = summary[summary["quantity"] == "P(1)"]
    assert heads[["settings.p", "truth"]].to_numpy().tolist() == [["low", 0.2], ["high", 0.7]]
    assert (heads["bias"].abs() < 4 * heads["bias_mcse"]).all()
