"""A method that gives its own estimate and interval, as a function and as a command."""

import sys

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

STUDY = {
    "sampler": "mixture",
    "probabilities": [0.6, 0.397, 0.003],
    "beta": 0,
    "iterations": 200,
    "replications": 12,
    "level": [0.9, 0.5],
}
MODELS = [("probability", label) for label in "123"]
WILSON = """\
import csv, sys
from statistics import NormalDist
import numpy as np

def wilson(x, rng, level, kind):
    p, n, z = x.mean(), x.size, NormalDist().inv_cdf((1 + level) / 2)
    if kind == "log_bayes_factor":
        half = z * x.std() / n**0.5
        return {"estimate": p, "lower": p - half, "upper": p + half}
    centre = (p * n + z * z / 2) / (n + z * z)
    half = z * (n * p * (1 - p) + z * z / 4) ** 0.5 / (n + z * z)
    return {"estimate": (p * n + 2) / (n + 4), "lower": centre - half, "upper": centre + half}

if __name__ == "__main__":
    series = {}
    for row in csv.DictReader(open(sys.argv[1])):
        values = series.setdefault((row["series"], row["kind"]), [])
        values += [float(row["value"])] * int(row["repeats"])
    with open(sys.argv[2], "w") as file:
        print("series,level,estimate,lower,upper", file=file)
        for (name, kind), x in series.items():
            for level in sys.argv[3].split(","):
                found = wilson(np.array(x), None, float(level), kind)
                print(name, level, *found.values(), sep=",", file=file)
"""


@pytest.fixture
def series(outcomes_of, tmp_path):
    def outcome(arguments, returned, settings=None, **keys):
        (tmp_path / "own.py").write_text(f"def f(x, rng{arguments}):\n    return {returned}\n")
        method = {"name": "own", "series": "own.py:f", "settings": settings or {}}
        return outcomes_of(**{**STUDY, **keys}, method=method)[0]

    return outcome


@pytest.mark.slow
def test_wilsons_interval_is_that_of_statsmodels_even_without_a_visit(outcomes_of, tmp_path):
    (tmp_path / "own.py").write_text(WILSON)
    command = f"{sys.executable} own.py {{input}} {{output}} {{levels}}"
    methods = [{"name": "a", "series": "own.py:wilson"}, {"name": "b", "command": command}]
    for outcome in outcomes_of(**STUDY, method=methods):
        visits = 200 * outcome.frequencies(MODELS)
        assert (visits == 0).any()
        for level in STUDY["level"]:
            found = outcome.of_several(MODELS, level)
            lower, upper = proportion_confint(visits, 200, 1 - level, "wilson")
            assert found.lower == pytest.approx(lower, abs=1e-12)
            assert found.upper == pytest.approx(upper)
            assert found.estimate == pytest.approx((visits + 2) / 204)
        logs = outcome.of("log_bayes_factor", "1 vs 2")
        sd = np.sqrt(1 / visits[:, 0] + 1 / visits[:, 1])
        assert logs.upper == pytest.approx(
            np.log(visits[:, 0] / visits[:, 1]) + stats.norm.ppf(0.95) * sd
        )


@pytest.mark.slow
def test_a_model_that_a_runs_labels_lack_is_asked_about_too(outcomes_of, tmp_path):
    (tmp_path / "own.py").write_text(WILSON + "sample = lambda rng: rng.integers(2, size=100)\n")
    study = {"sampler": "custom", "function": "own.py:sample", "replications": 2}
    method = {"name": "own", "series": "own.py:wilson"}
    (outcome,) = outcomes_of(**study, truth={0: 0.5, 1: 0.499, 2: 0.001}, method=method)
    upper = proportion_confint(0, 100, 0.1, "wilson")[1]
    assert outcome.of("probability", "2").upper == pytest.approx([upper] * 2)


def test_an_sd_makes_the_interval_about_the_methods_own_estimate(series):
    outcome = series(", target", "{'estimate': len(target) / 10, 'sd': 0.01, 'df': 3}")
    assert outcome.of("probability", "1").upper == pytest.approx(0.1 + 0.01 * stats.t.ppf(0.95, 3))


def test_an_sd_of_0_for_what_never_changed_is_no_interval(series):
    found = series(", level", "x.std()").of("probability", "3")
    assert np.array_equal(found.has_interval, found.frequency > 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "settings"),
    [(", kind='hann', level=0.05", {}), (", kind, level", {"kind": "hann", "level": 0.05})],
)
def test_a_method_keeps_names_that_it_uses_for_something_else(series, arguments, settings):
    outcome = series(arguments, "{'hann': level}[kind]", settings)
    assert outcome.of("probability", "1").sd == pytest.approx(0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "returned", "cause"),
    [
        (", level", "{'se': 0.1}", "any of estimate, sd, df, lower, upper"),
        (", level", "{'lower': 0.1}", "both ends in order"),
        (", level", "{'lower': 0.2, 'upper': 0.1}", "both ends in order"),
        ("", "{'lower': 0.1, 'upper': 0.2}", "one interval for 2 levels"),
    ],
)
def test_a_faulty_answer_is_named(series, arguments, returned, cause):
    assert series(arguments, returned).runs["error"].str.contains(cause).all()


def test_an_interval_that_was_not_told_an_unusual_level_is_doubted(series):
    (doubt,) = series("", "{'lower': 0.1, 'upper': 0.2}", level=0.95).doubts
    assert "scored as 95% intervals" in doubt


@pytest.mark.slow
def test_a_commands_misnamed_ends_are_not_passed_over(outcomes_of, tmp_path):
    (tmp_path / "own.py").write_text(WILSON.replace("estimate,lower,upper", "sd,lwr,upr"))
    method = {"name": "b", "command": f"{sys.executable} own.py {{input}} {{output}} {{levels}}"}
    (outcome,) = outcomes_of(**{**STUDY, "replications": 2}, method=method)
    assert outcome.runs["error"].str.contains("unknown columns lwr, upr").all()
