"""A user's own method, in each of its three forms, also when it goes wrong."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from tdprecision.study.config.schema import ConfigError
from tdprecision.study.jobs.simulate import read_batch

STUDY = {
    "sampler": "mixture",
    "probabilities": [0.6, 0.4],
    "beta": 0.5,
    "iterations": 200,
    "replications": 8,
}
PLAIN_SD = """\
import csv, sys
series = {}
for row in csv.DictReader(open(sys.argv[1])):
    series.setdefault(row["series"], []).extend([float(row["value"])] * int(row["repeats"]))
    {}
with open(sys.argv[2], "w") as file:
    print("series,sd,df", file=file)
    for name, x in series.items():
        mean = sum(x) / len(x)
        print(name, sum((v - mean) ** 2 for v in x) ** 0.5 / len(x), 7, sep=",", file=file)
"""
HAS_CODA = shutil.which("Rscript") and not subprocess.call(["Rscript", "-e", "library(coda)"])


@pytest.fixture
def own(tmp_path):
    def method(form, body):
        arguments = {"series": "x, rng", "draws": "z, n_models, rng, draws"}[form]
        (tmp_path / "own.py").write_text(
            f"import numpy as np, sys\ndef f({arguments}):\n    {body}\n"
        )
        return {"name": "own", form: "own.py:f"}

    return method


@pytest.fixture
def command(tmp_path):
    def method(line="pass"):
        (tmp_path / "plain.py").write_text(PLAIN_SD.replace("    {}\n", f"    {line}\n"))
        return {"name": "command", "command": f"{sys.executable} plain.py {{input}} {{output}}"}

    return method


@pytest.mark.slow
def test_a_series_gets_each_quantity_and_its_answer_makes_the_interval(own, command, outcomes_of):
    methods = [own("series", "return x.std() / x.size**0.5, 7"), command()]
    for outcome in outcomes_of(**STUDY, chains=2, method=methods):
        p = np.array(
            [np.mean(np.array(z.codes) == 0) for _, z in read_batch(outcome.chain_files[0])]
        )
        found, sd = outcome.of("probability", "1"), np.sqrt(p * (1 - p) / 400)
        assert found.upper == pytest.approx(p + stats.t.ppf(0.95, 7) * sd)
        logs = outcome.of("log_bayes_factor", "1 vs 2")
        assert logs.estimate == pytest.approx(np.log(p / (1 - p)))
        assert logs.sd == pytest.approx(sd / (p * (1 - p)))


def test_draws_from_the_dirichlet_posterior_match_the_beta_distribution(own, outcomes_of):
    """A 95% quantile of 4,000 draws has an error of 0.033 SDs. The tolerance is 4 of those."""
    method = own("draws", "return rng.dirichlet(np.bincount(z[0], minlength=n_models), draws)")
    (outcome,) = outcomes_of(**STUDY, method=method, draws=4000)
    found, p = outcome.of("probability", "1"), outcome.frequencies([("probability", "1")])[:, 0]
    assert (
        abs(found.upper - stats.beta.ppf(0.95, 200 * p, 200 * (1 - p))) < 0.133 * found.sd
    ).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("form", "fault", "cause"),
    [
        ("series", "raise RuntimeError('singular')", "RuntimeError: singular"),
        ("series", "sys.exit(3)", "SystemExit: 3"),
        ("series", "return -float('inf')", "it gave -inf"),
        ("series", "return -1.0", "it gave -1.0"),
        ("series", "return None", "it gave None"),
        ("series", "return '0.1'", "it gave '0.1'"),
        ("series", "return x.std(axis=0)", "it gave array"),
        ("series", "return 0.1, 0", r"it gave \(0.1, 0\)"),
        ("draws", "return np.ones((n_models, draws))", r"shape \(2, 50\), and not \(50, 2\)"),
        ("draws", "return np.ones((draws, n_models))", "sum to 1"),
        ("draws", "return np.full((draws, n_models), np.nan)", "sum to 1"),
        ("draws", "return 'draws'", "It gave a str"),
    ],
)
def test_a_fault_is_that_methods_failure_in_that_replication(own, outcomes_of, form, fault, cause):
    right = {"series": "0.1", "draws": "rng.dirichlet([9, 9], draws)"}[form]
    first = {"series": "x[0, 0]", "draws": "1 - z[0][0]"}[form]
    # The first model's series comes first, so the generator tells whether this call is for it.
    is_first = "rng.bit_generator.state == np.random.PCG64(rng.bit_generator.seed_seq).state"
    body = f"is_first = {is_first}\n    rng.random()\n    if is_first and {first}: {fault}"
    body += f"\n    return {right}"
    failing, other = outcomes_of(**STUDY, method=[own(form, body), "batch_means"])
    starts_in_first = [z.codes[0][0] == 0 for _, z in read_batch(failing.chain_files[0])]
    assert 0 < sum(starts_in_first) < 8
    assert failing.runs["error"].str.contains(cause).tolist() == starts_in_first
    assert (~failing.of("probability", "1").has_interval).tolist() == starts_in_first
    # A series is asked about one quantity at a time, and so keeps its others.
    assert failing.of("probability", "2").has_interval.all() == (form == "series")
    assert other.of("probability", "2").has_interval.all()


def test_an_infinite_sd_is_the_widest_interval_and_no_missing_one(own, outcomes_of):
    (outcome,) = outcomes_of(**STUDY, method=own("series", "return float('inf')"))
    found = outcome.of("probability", "1")
    assert (found.upper - found.lower > 1e200).all()


def test_a_method_cannot_spoil_the_chains_for_the_next(own, outcomes_of):
    method = own("draws", "z[0][:] = 0\n    return rng.dirichlet([9, 9], draws)")
    _, after = outcomes_of(**STUDY, method=[method, "batch_means"])
    assert (after.of("probability", "1").sd > 0).all()


@pytest.mark.slow
def test_a_command_that_fails_on_one_replication_keeps_the_others(command, outcomes_of):
    (outcome,) = outcomes_of(**STUDY, method=command("assert row['replication'] != '5', 'odd'"))
    errors = outcome.runs["error"]
    assert errors.index[errors != ""].tolist() == [5]
    assert "status 1" in errors[5]
    assert "AssertionError: odd" in errors[5]


@pytest.mark.slow
def test_a_batch_in_which_all_failed_is_tried_again(command, outcomes_of, tmp_path):
    method = command("open('licence')")
    assert outcomes_of(**STUDY, method=method)[0].runs["error"].str.contains("licence").all()
    (tmp_path / "licence").touch()
    assert set(outcomes_of(**STUDY, method=method)[0].runs["error"]) == {""}


@pytest.mark.slow
@pytest.mark.skipif(not HAS_CODA, reason="needs R with coda")
def test_the_example_with_coda_gives_the_built_in_spectral_estimate(outcomes_of):
    coda = {"name": "coda", "command": "Rscript config/examples/coda.R {input} {output}"}
    theirs, ours = outcomes_of(**STUDY, chains=2, method=[coda, "spectral"])
    targets = list(ours.truth.followed)
    assert theirs.of_several(targets).upper == pytest.approx(ours.of_several(targets).upper)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("batchmeans", r"method\[1\]: there is no method batchmeans. Did you mean batch_means"),
        ({"name": "own"}, "needs one of the keys series, draws and command"),
        ({"name": "own", "serie": "own.py:f"}, "serie: unknown key. Did you mean series"),
        ({"series": "own.py:f"}, "name: missing"),
        ({"name": "own", "series": "own.py:g"}, "own.py defines no function g"),
        ({"name": "own", "series": "mine.py:f"}, "there is no Python file mine.py"),
        ({"name": "own", "draws": "own.py:f"}, "settings do not fit"),
        ({"name": "own", "series": "own.py:f", "settings": {"k": 1}}, "argument 'k'"),
        ({"name": "own", "series": "own.py:f", "draws": "own.py:f"}, "only one of series and"),
        ({"name": "markov", "series": "own.py:f"}, "is a built-in method"),
        ({"name": "own", "command": "Rskript a.R {input} {output}"}, "no program Rskript"),
        ({"name": "own", "command": "sh a.sh {input} {output}"}, "no file a.sh"),
        ({"name": "own", "command": "cat {input}"}, "must hold {output}"),
        ({"name": "bootstrap", "settings": {"blocks": 5}}, "Did you mean block"),
        ({"name": "batch_means", "settings": {"batches": 5}}, "name of another method"),
    ],
)
def test_a_misspelt_method_is_refused_before_any_job(own, design_of, method, message):
    own("series", "return 1")
    with pytest.raises(ConfigError, match=message):
        design_of(**STUDY, method=["batch_means", method])
