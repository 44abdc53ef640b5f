"""What every built-in method must do. A new file in study/methods is tested by being there."""

import re

import numpy as np
import pytest

import tdprecision as tp
from tdprecision.kernels.cache import PACKAGE
from tdprecision.study import measures
from tdprecision.study.jobs.simulate import read_batch
from tdprecision.study.methods import built_in, built_in_names
from tdprecision.study.methods.indicator import geyer

INDEPENDENT = {"sampler": "mixture", "probabilities": [0.6, 0.3, 0.1], "beta": 0}
every_method = pytest.mark.parametrize("method", built_in_names())


@pytest.mark.slow
@pytest.mark.parametrize(
    "method", [m for m in built_in_names() if not built_in(m).needs_posteriors]
)
def test_it_covers_at_each_level_where_the_draws_are_independent(method, outcomes_of):
    """The tolerance is 4 errors."""
    study = {"iterations": 400, "chains": 4, "replications": 120, "draws": 400}
    (outcome,) = outcomes_of(**INDEPENDENT, **study, method=method, level=[0.5, 0.9])
    targets = list(outcome.truth.followed)
    assert {kind for kind, _ in targets} == {"probability", "log_bayes_factor"}
    narrow, wide = (outcome.of_several(targets, level) for level in (0.5, 0.9))
    assert ((wide.lower <= narrow.lower) & (narrow.upper <= wide.upper)).all()
    for found in (narrow, wide):
        error = np.sqrt(found.level * (1 - found.level) / 120)
        assert (abs(measures.coverage(found).value - found.level) < 4 * error).all()
        bias = measures.bias(found)
        assert (abs(bias.value) < 4 * bias.mcse).all()


@pytest.mark.parametrize("method", [m for m in built_in_names() if built_in(m).needs_posteriors])
def test_known_posteriors_give_the_truth_once_every_model_is_found(method, outcomes_of):
    (outcome,) = outcomes_of(**INDEPENDENT, iterations=400, chains=4, replications=9, method=method)
    found = outcome.of_several(list(outcome.truth.followed))
    assert np.allclose(found.estimate, found.truth, atol=1e-3)
    assert measures.covers(found).all()


@pytest.mark.slow
@every_method
def test_a_replication_gets_the_same_answer_in_any_batch(method, outcomes_of, tmp_path):
    study = {**INDEPENDENT, "iterations": 200, "replications": 4, "method": method}
    (whole,) = outcomes_of(**study)
    (tmp_path / "work").rename(tmp_path / "first")
    (split,) = outcomes_of(**study, batch=1)
    assert (len(whole.chain_files), len(split.chain_files)) == (1, 4)
    assert (whole.of("probability", "2").upper == split.of("probability", "2").upper).all()


@pytest.mark.slow
@every_method
def test_what_never_changed_gets_its_frequency_and_no_interval(method, outcomes_of):
    study = {"probabilities": [0.6, 0.3999, 0.0001], "beta": 0.98, "iterations": 40}
    (outcome,) = outcomes_of(sampler="mixture", **study, replications=30, method=method)
    assert set(outcome.runs["error"]) == {""}
    is_stuck = outcome.runs["switches"].to_numpy() == 0
    best, unseen = outcome.of("probability", "1"), outcome.of("probability", "3")
    assert 0 < is_stuck.sum() < 30
    assert (best.has_interval == ~is_stuck).all()
    assert set(best.estimate[is_stuck]) == {0, 1}
    assert set(unseen.estimate) == {0}
    assert not unseen.has_interval.any()


def test_each_has_a_look_of_its_own():
    methods = [built_in(name) for name in built_in_names()]
    for field in ("label", "colour", "marker", "order"):
        assert len({getattr(method, field) for method in methods}) == len(methods)


@every_method
def test_the_study_names_it_only_where_the_paper_or_our_own_method_is_the_subject(method):
    named = re.compile(rf"[\"']{method}[\"']|methods\.{method}\b")
    files = [file for file in (PACKAGE / "study").rglob("*.py") if file.stem != method]
    found = {file.name for file in files if named.search(file.read_text(encoding="utf-8"))}
    about_the_paper = {"paper.py", *(file.name for file in (PACKAGE / "study/paper").rglob("*.py"))}
    # The config's default and the paper's pair of methods, and the calibration's prose on ours.
    allowed = {"markov": {"entries.py", "design.py", "calibration.py"}, "iid": {"design.py"}}
    allowed["calibrated"] = {"calibration.py", "_library.py", "design.py"}
    allowed["recommended"] = {"calibration.py"}
    assert found - about_the_paper == allowed.get(method, set())


@pytest.mark.parametrize("method", ["markov", "iid", "calibrated"])
def test_the_librarys_methods_give_what_a_user_gets(method, outcomes_of, tmp_path):
    study = {**INDEPENDENT, "beta": 0.9, "iterations": 300, "replications": 3, "level": 0.8}
    (outcome,) = outcomes_of(**study, method=method)
    chains = dict(read_batch(outcome.chain_files[0]))[2]
    z = chains.codes[0] + 1
    seed = outcome.cell.condition.stream(2)
    fit = tp.precision(z, labels=[1, 2, 3], method=method, draws=50, seed=seed)
    for target, estimate in {
        ("probability", "3"): fit.probability(3),
        ("log_bayes_factor", "1 vs 2"): fit.bayes_factor(1, 2, log=True),
    }.items():
        found = outcome.of(*target)
        ours = [found.estimate[2], found.sd[2], found.lower[2], found.upper[2]]
        assert ours == pytest.approx(estimate.summary([0.1, 0.9]).tolist())


@pytest.mark.parametrize("rivals", [[], ["markov", "calibrated"]])
def test_recommended_is_the_librarys_default_whether_or_not_it_rejects(rivals, outcomes_of):
    study = {**INDEPENDENT, "beta": 0.9, "iterations": 2500, "replications": 12, "draws": 300}
    *_, outcome = outcomes_of(**study, method=[*rivals, "recommended"])
    methods = set()
    for k, chains in read_batch(outcome.chain_files[0]):
        seed = outcome.cell.condition.stream(k)
        fit = tp.precision(chains.codes[0] + 1, labels=[1, 2, 3], draws=300, seed=seed).recommended
        methods.add(fit.method)
        for target, estimate in {
            ("probability", "2"): fit.probability(2),
            ("log_bayes_factor", "1 vs 2"): fit.bayes_factor(1, 2, log=True),
        }.items():
            found = outcome.of(*target)
            ours = [found.estimate[k], found.sd[k], found.lower[k], found.upper[k]]
            assert ours == pytest.approx(estimate.summary([0.05, 0.95]).tolist())
    assert methods == {"markov", "calibrated"}


def test_recommended_gives_variables_the_calibrated_interval(outcomes_of):
    study = {"like": "calibration.variable_selection", "iterations": 500, "replications": 2}
    ours, default = outcomes_of(**study, method=["calibrated", "recommended"])
    targets = [target for target in ours.truth.followed if target[0] == "inclusion"]
    assert np.array_equal(ours.of_several(targets).upper, default.of_several(targets).upper, True)


def test_a_series_method_gets_the_mean_of_walkers_or_a_warning(outcomes_of):
    study = {"like": "calibration.eryn_2temps", "replications": 2, "method": "indicator"}
    (apart,), (averaged,) = (outcomes_of(**study, average_walkers=it) for it in (False, True))
    _, chains = next(read_batch(apart.chain_files[0]))
    best = apart.truth.leading[0]
    x = np.array(chains.codes) == chains.labels.index(best)
    assert apart.of("probability", best).sd[0] == pytest.approx(geyer(1.0 * x))
    assert averaged.of("probability", best).sd[0] == pytest.approx(geyer(x.mean(axis=0)[None]))
    assert (len(apart.doubts), len(averaged.doubts)) == (1, 0)
