"""What a check rejects is not offered, and what an error bar rests on is said."""

import json
import re
import warnings
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tdprecision as tp
from tdprecision.cli import main
from tdprecision.report.build import report_on
from tdprecision.report.by_chain import running_estimates

DATA = Path(__file__).parents[1] / "data/answers/careless"


def path(name):
    return str(next(DATA.glob(f"{name}.*")))


@pytest.fixture
def ask(run):
    return lambda name, flags: run(path(name), *flags.split())


def flowing(text):
    return " ".join(text.split())


def for_the_paper():
    page = unescape(re.sub(r"<[^>]*>", " ", Path("r.html").read_text("utf-8")))
    return flowing(page.rpartition("For the methods section")[2])


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


def test_rejected_log_posteriors_are_offered_nowhere(ask):
    flags = "--model model --log-posterior lp --bayes-factor A D"
    text = ask("base10", f"{flags} --report r.html")
    for said in (text, Path("r.html").read_text("utf-8")):
        assert "2.71828" not in said
    assert re.search(r"B\(A, D\) +9\.5 ", text)
    assert "was 9.5 " in for_the_paper()
    assert "disagree with the log posteriors, which were therefore not used" in for_the_paper()
    result = ask("base10", f"{flags} --json")
    (factor,) = result["calibrated"]["bayes_factors"]
    assert factor["q5"] < 10 < factor["q95"]
    assert (result["verdict"]["code"], codes(result)) == ("caution", ["posterior_mismatch"])


@pytest.mark.parametrize("subject", ["models", "variables"])
def test_the_library_warns_of_rejected_log_posteriors_and_recommends_the_visits(subject):
    frame = pd.read_csv(path("beta_binomial"))
    x, wrong = frame.filter(like="x"), frame["lp"] / np.log(10)

    def fit(**more):
        if subject == "variables":
            return tp.inclusion(x, **more)
        return tp.precision(indicators=x, method="calibrated", seed=1, **more)

    rejected = fit(log_posterior=wrong)
    with pytest.warns(tp.PrecisionWarning, match="posterior_mismatch") as caught:
        rejected.summary()
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        pd.testing.assert_frame_equal(rejected.recommended.summary(), fit().summary())
    assert repr(fit()).split("\n\n")[2].splitlines()[1] in repr(rejected)


def test_a_run_that_is_not_fit_to_report_has_no_sentence_and_warns_in_python(ask):
    assert "Do not report" in ask("two_modes", "--model m --bayes-factor 0 1 --report r.html")
    assert for_the_paper().startswith("There is nothing to paste")
    z = pd.read_csv(path("two_modes"))["m"].to_numpy().reshape(-1, 1000, 1)
    for found in (tp.precision(z[..., 0], seed=1), tp.inclusion(z), tp.averages(z)):
        with pytest.warns(tp.PrecisionWarning, match="Do not report"):
            found.recommended.summary()


def test_a_rejected_ess_warns():
    fit = tp.precision(tp.read_chains(path("rejected_ess"), model="z"), seed=1)
    with pytest.warns(tp.PrecisionWarning):
        assert fit.ess > 7000
    with warnings.catch_warnings(action="error"):
        assert fit.recommended.ess == pytest.approx(869, abs=1)


@pytest.mark.parametrize(
    ("name", "flags", "truth"),
    [
        ("six_digits", "--model model --bayes-factor A B", 1.652),
        ("float32", "--model z --bayes-factor 0 1", 1.699),
    ],
)
def test_the_logged_digits_are_allowed_for(ask, name, flags, truth):
    result = ask(name, f"{flags} --log-posterior lp --json")
    assert result["bayes_factors"][0]["q5"] < truth < result["bayes_factors"][0]["q95"]
    assert "Log them with more digits" in result["verdict"]["message"]


def test_the_size_of_an_unseen_fault_stands_beside_the_plain_estimate(ask):
    text = flowing(ask("prior_left_out", "--model model --log-posterior logml --probability A"))
    estimate, plain = map(float, re.search(r"P\(A\) (\S+) .*? to \S+ (\S+)", text).groups())
    unseen = float(re.search(r"by up to (\S+) could have gone unseen", text)[1])
    assert plain == 0.552
    assert 0.54 - estimate < unseen < 0.2


@pytest.mark.slow
def test_a_page_sets_frequencies_against_their_own_interval_and_quotes_no_plain_ess():
    x = pd.read_csv(path("beta_binomial"))
    fit = tp.inclusion(x.filter(like="x"), log_posterior=x["lp"])
    plain = tp.inclusion(x.filter(like="x")).summary()
    for running in running_estimates(report_on(fit._judgement, full=True), 4):
        assert running.row["q5"] == plain.loc[running.row["label"], "q5"]
    fit.report("r.html")
    assert "effective sample size" not in for_the_paper()


def test_the_papers_table_keeps_stars_and_whole_names():
    names = [f"a_predictor_with_a_rather_long_name_{k}" for k in range(5)]
    x = np.random.default_rng(1).random((4000, 5)) < 0.97
    tp.precision(indicators=pd.DataFrame(x, columns=names), method="calibrated").report("r.html")
    assert f"| P({' + '.join(names)}) |" in for_the_paper()
    assert re.search(r"\d\\\* \|.*Rests on few visits", for_the_paper())


def test_an_event_has_one_sd_with_or_without_useless_log_posteriors(ask):
    flags = "--model g* --inclusion --json"
    plain, known = (ask("never_repeats", flags + more) for more in ("", " --log-posterior logpost"))
    for a, b in zip(plain["inclusion"], known["inclusion"], strict=True):
        assert (b["mean"], b["sd"]) == pytest.approx((a["mean"], a["sd"]), rel=0.01)


def test_an_event_has_one_answer_as_a_model_a_set_and_a_size(ask):
    result = ask("same_event", "--model g* --inclusion --probability 000 --json")
    model = next(row for row in result["models"] if row["label"] == "000")
    for row in (result["model_size"][0], result["probabilities"][0]):
        for key in ("mean", "sd", "q5", "q95"):
            assert row[key] == pytest.approx(model[key])


def test_the_beta_binomial_prior(ask):
    flags = "--model x* --log-posterior lp --bayes-factor 111000 111111 --prior-inclusion beta:1,1"
    assert ask("beta_binomial", f"{flags} --json")["bayes_factors"][0]["q50"] == pytest.approx(
        12.18, abs=0.005
    )


@pytest.mark.slow
@pytest.mark.parametrize(("a", "b"), [(1, 1), (2, 5), (0.5, 0.1)])
def test_the_beta_binomial_prior_is_scipys_shared_among_the_models_of_a_size(a, b):
    from scipy.stats import betabinom

    x = np.random.default_rng(1).random((2000, 4)) < 0.5
    fit = tp.precision(indicators=x, model_prior=f"beta:{a},{b}", method="calibrated", seed=1)
    odds = betabinom.pmf(2, 4, a, b) / 6 / betabinom.pmf(4, 4, a, b)
    stated = fit.bayes_factor("0110", "1111", prior_odds=odds).mean
    assert fit.bayes_factor("0110", "1111").mean == pytest.approx(stated)
    found = tp.inclusion(x, prior=f"beta:{a},{b}")
    pd.testing.assert_frame_equal(found.summary(), tp.inclusion(x, prior=a / (a + b)).summary())
    found.report("r.html", bayes_factors=[("0110", "1111")])
    assert f"odds {odds:.4g}" in for_the_paper()


def test_slips_with_the_beta_binomial_prior_are_named(refused):
    for prior in (["beta:1"], ["beta(1,1)"], ["beta:0,1"], ["beta:1,1", "0.5"]):
        flags = [word for text in prior for word in ("--prior-inclusion", text)]
        assert "beta:A,B" in refused(path("beta_binomial"), "--model", "x*", *flags)
    with pytest.raises(ValueError, match="0/1 variables"):
        tp.precision([1, 2, 3, 1], model_prior="beta:1,1")
    x = np.random.default_rng(1).random((500, 3)) < [1, 0.5, 0.5]
    fit = tp.precision(indicators=x, model_prior="beta:1,1", method="calibrated")
    assert "intercept" in fit.bayes_factor("110", "111").note


def test_a_list_of_distinct_models_is_no_trace(ask):
    verdict = ask("model_table", "--model x* --inclusion --weights freq --json")["verdict"]
    assert "no model repeats" in verdict["message"]
    assert verdict["more_iterations"] is None


def test_a_heavy_tail_is_warned_of_down_to_the_paper(ask):
    assert codes(ask("heavy_tail", "--average x --json --report r.html")) == ["heavy_tail"]
    assert "too heavy for an error bar (the mean of x)" in for_the_paper()


def test_a_coefficient_that_rests_on_few_visits_to_its_slab_is_marked(ask):
    result = ask("spike", "--average beta --json")
    assert (result["averages"][0]["few_switches"], result["verdict"]["code"]) == (True, "caution")


def test_coefficients_are_averaged_given_their_indicators(ask):
    flags = "--model coefIndicators* --inclusion --average coefficients* --json"
    assert "--given" in " ".join(ask("glm", flags)["notes"])
    result = ask("glm", f"{flags} --given coefIndicators*")
    assert "--given" not in " ".join(result["notes"])
    table, variables = pd.DataFrame(result["averages"]), pd.DataFrame(result["inclusion"])
    assert table["mean"].round(3).tolist() == [0.526, -0.620]
    assert table["mean_if_included"].round(3).tolist() == [1.501, -0.804]
    assert table["inclusion_sd"].tolist() == variables["sd"].tolist()
    frame = pd.read_csv(path("glm"), sep="\t")
    x, g = frame.filter(like="coefficients"), frame.filter(like="Indicators")
    for found in (
        tp.averages(x, given=g),
        tp.averages(x.where(g.to_numpy() == 1).to_numpy(), given=g.to_numpy(bool)),
        tp.averages(frame, variable="coefficients*", given="coefIndicators*"),
        tp.averages({"x": x.to_numpy(), "g": g.to_numpy()}, variable="x", given="g"),
    ):
        for name in ("mean", "sd", "inclusion", "inclusion_sd", "mean_if_included_sd"):
            np.testing.assert_allclose(found.summary()[name], table[name])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--average b* --given g1", "2 series ('b1', 'b2') and 1 indicator"),
        ("--average b* --given g*", "would pair 'b1' with 'g2'"),
        ("--average g1 --given b1", "zeros and ones, but 'b1'"),
        ("--average b1 --given 4", "names or patterns"),
        ("--model g1 --given g1", "--given needs --average"),
    ],
)
def test_slips_with_given_are_named(refused, save, flags, cause):
    rows = [(0.1 * k, 0.2 * k, k % 2, k % 3 % 2) for k in range(1, 30)]
    assert cause in refused(save("x.csv", [("b1", "b2", "g2", "g1"), *rows]), *flags.split())


def test_a_bad_start_of_a_real_series_is_named_and_can_be_dropped(ask):
    assert "the start is unlike" in ask("bad_start", "--average b --json")["verdict"]["message"]
    result = ask("bad_start", "--average b --burn-in auto --json")
    assert result["averages"][0]["mean"] == pytest.approx(1, abs=3 * result["averages"][0]["sd"])
    assert result["averages"][0]["sd"] < 0.003


def test_the_scale_of_a_series_changes_nothing(ask):
    plain, tiny = ask("tiny", "--average plain --average tiny --json")["averages"]
    for key in ("mean", "sd", "q5", "q95"):
        assert tiny[key] * 1e250 == pytest.approx(plain[key])
    x = pd.read_csv(path("tiny"))["plain"]
    assert tp.averages(x * 1e250).recommended.ess == pytest.approx(tp.averages(x).ess)


def test_stubs_and_walkers_are_not_four_chains(capsys):
    flags = ["--model", "z", "--min-chains", "4", "--strict", "--json"]
    assert main([path("stub_chains"), *flags]) == 3
    assert "there is 1 chain" in json.loads(capsys.readouterr().out)["verdict"]["message"]
    x = np.random.default_rng(1).random((4, 3000, 2)) < 0.5
    verdicts = (tp.inclusion(x, ensemble=own).judge(min_chains=4).code for own in (False, True))
    assert list(verdicts) == ["long_enough", "caution"]


def test_compare_counts_the_samplers_own_iterations():
    runs = {name: tp.read_chains(path(name), model="z") for name in ("every_row", "thinned")}
    row = tp.compare(runs).summary().loc[0, "thinned"]
    assert row["ratio_q5"] < 1.2 < row["ratio_q95"]


def test_compare_gives_no_ratio_for_samplers_that_disagree():
    runs = {n: tp.inclusion(tp.read_indicators(path(n), model="x*")) for n in ("good", "stuck")}
    found = tp.compare(runs)
    assert "disagree on 'x3'" in " ".join(found.notes)
    assert found.summary().xs("stuck", level="sampler").filter(regex="^ratio").isna().all(axis=None)


@pytest.mark.parametrize("factor", [1 / 100, 30])
def test_a_wrong_posterior_of_one_rare_model_is_rejected(factor):
    pi = np.r_[np.full(8, 0.997 / 8), 0.003]
    z = np.random.default_rng(1).choice(9, 12_000, p=pi)
    right, wrong = (np.log(pi * np.r_[np.ones(8), own])[z] for own in (1, factor))
    assert not tp.precision(z, log_posterior=right, seed=1).warnings
    found = tp.precision(z, log_posterior=wrong, seed=1).recommended.bayes_factor(0, 8).summary()
    assert found["q5"] < pi[0] / pi[8] < found["q95"]


def test_a_healthy_series_does_not_hide_a_frozen_one():
    healthy = np.random.default_rng(1).normal(size=(4, 2000))
    frozen = np.broadcast_to([[3.1], [4.7], [5.2], [8.9]], healthy.shape)
    assert tp.averages(np.stack([frozen, healthy], axis=-1)).verdict.code == "not_yet"


def test_indicators_with_the_same_names_in_another_order_are_refused():
    x = pd.DataFrame(np.random.default_rng(1).normal(size=(100, 3)), columns=["age", "sex", "bmi"])
    g = (x > 0).add_prefix("inc_")
    assert tp.averages(x, given=g).summary()["given"].tolist() == list(g)
    with pytest.raises(ValueError, match="would pair 'sex' with 'inc_bmi'"):
        tp.averages(x, given=g.sort_index(axis=1))


def test_one_stay_gives_no_error_for_the_mean_in_it():
    x, g = np.random.default_rng(1).normal(size=3000), np.arange(3000) // 40 == 5
    row = tp.averages(x, given=g).summary().iloc[0]
    assert row["mean_if_included"] == pytest.approx(x[g].mean())
    assert row[["mean_if_included_sd", "mean_if_included_q5"]].isna().all()


def test_every_rejected_number_of_a_csv_has_its_replacement_in_the_last_columns(run):
    frame = pd.read_csv(path("beta_binomial"))
    frame.assign(lp=-frame["lp"]).to_csv("x.csv", index=False)
    flags = ["x.csv", "--model", "x*", "--prior-inclusion", "beta:1,1", "--csv"]
    run(*flags, "plain.csv")
    run(*flags, "rejected.csv", "--log-posterior", "lp")
    plain, rejected = pd.read_csv("plain.csv"), pd.read_csv("rejected.csv")
    assert list(rejected)[: plain.shape[1]] == list(plain)
    assert rejected["calibrated_bayes_factor"].dropna().tolist() == pytest.approx(
        plain["bayes_factor"].dropna().tolist()
    )
