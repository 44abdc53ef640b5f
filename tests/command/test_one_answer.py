"""The verdict is about the numbers that are shown, and the quantities that were asked for."""

import csv
import html
import re
import shutil
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest

import tdprecision as tp
from tdprecision.cli import main
from tdprecision.common.text import probability_text, two_digits

ANSWERS = Path(__file__).parents[1] / "data/answers"
LENGTH = r"[\d,]+ more (?:saved rows|iterations|generations)|times as long"


def page_text(name="page.html"):
    body = re.sub(r"<(style|svg).*?</\1>", "", Path(name).read_text("utf-8"), flags=re.DOTALL)
    return html.unescape(re.sub("<.*?>", " ", body))


def flowing(text):
    return " ".join(text.split())


@pytest.fixture(scope="module")
def km98():
    return tp.precision(tp.read_chains(ANSWERS / "km98.npz"), seed=1, draws=400)


@pytest.mark.parametrize("question", ["--all-bayes-factors", "--bayes-factor 1 2"])
@pytest.mark.parametrize("target", ["", "--target-sd 0.02", "--target-ess 100"])
def test_a_bayes_factor_is_judged_however_it_is_asked_for(capsys, question, target):
    assert main([str(ANSWERS / "strong_bf.csv"), *f"{question} {target} --strict".split()]) == 3
    assert capsys.readouterr().out.startswith("Caution: the SD of log B(1, 2) is 0.2")


def test_python_takes_the_same_questions_and_targets(run):
    fit = tp.precision(tp.read_chains(ANSWERS / "strong_bf.csv"), seed=1, draws=400)
    assert fit.verdict.code == "long_enough"
    for flags, asked in [
        ("--bayes-factor 1 2", {"bayes_factors": [(1, 2)]}),
        ("--all-bayes-factors --target-sd 0.3", {"bayes_factors": "all", "target_sd": 0.3}),
        ("--probability 2 --target-sd 0.001", {"probabilities": [2], "target_sd": 0.001}),
        ("--target-ess 9000 --min-chains 2", {"target_ess": 9000, "min_chains": 2}),
    ]:
        verdict = run("answers/strong_bf.csv", *flags.split(), "--json")["verdict"]
        assert vars(fit.judge(**asked)) == verdict
    for wrong in ({"bayes_factors": (1, 2)}, {"target_sd": "small"}):
        with pytest.raises(TypeError):
            fit.judge(**wrong)
    with pytest.raises(ValueError, match="never visited 7"):
        fit.judge(bayes_factors=[(1, 7)])


def test_the_page_states_the_bayes_factor_and_its_prior_for_a_paper(run):
    ask = "answers/strong_bf.csv", "--bayes-factor", "1", "2", "--prior", "1=.8,2=.2"
    (row,) = run(*ask, "--json", "--report", "page.html")["bayes_factors"]
    assert row["q50"] == pytest.approx(19_859 / 141 / 4, rel=0.1)
    text = page_text().partition("For the methods section")[2]
    stated = re.search(
        r"B\(1, 2\) was ([\d.]+) \(90% .*? ([\d.]+) to ([\d.]+)\), with prior odds 4", text
    )
    expected = [row["q50"], row["q5"], row["q95"]]
    assert [float(x) for x in stated.groups()] == pytest.approx(expected, abs=0.06)
    assert f"| B(1, 2) | {stated[1]} |" in text
    latex = re.search(r"Using tdprecision[^\n]*\n\n\\begin.*?\\end\{tabular\}", text, re.DOTALL)[0]
    assert f"B(1, 2) & {stated[1]} &" in latex
    if shutil.which("pdflatex"):
        start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
        Path("main.tex").write_text(start + latex + r"\end{document}")
        subprocess.run(["pdflatex", "-halt-on-error", "main"], check=True, capture_output=True)


@pytest.mark.slow
def test_every_output_has_the_numbers_that_were_judged(run, km98):
    ask = "answers/km98.npz", "--bayes-factor", "4", "2"
    text = run(*ask, "--csv", "out.csv", "--report", "page.html")
    result = run(*ask, "--json")
    assert result["verdict"]["method"] == km98.verdict.method == km98.recommended.method
    assert (km98.method, km98.recommended.method) == ("markov", "calibrated")
    assert "report calibrated_mean, calibrated_sd" in flowing(text)
    km98.report("python.html", bayes_factors=[(4, 2)])

    saved = {row["label"]: row for row in csv.DictReader(Path("out.csv").read_text().splitlines())}
    listed = {row["label"]: row for row in result["calibrated"]["models"]}
    screens = text, page_text(), page_text("python.html"), repr(km98)
    screens += (re.sub("<.*?>", " ", km98._repr_html_()),)
    for label, row in km98.recommended.summary().iterrows():
        for column in ("mean", "sd", "q5", "q95"):
            assert listed[str(label)][column] == pytest.approx(row[column], rel=1e-12)
            assert float(saved[str(label)][f"calibrated_{column}"]) == pytest.approx(row[column])
        mean, low, high = (probability_text(row[k], row["sd"]) for k in ("mean", "q5", "q95"))
        for screen in screens:
            assert f"{mean} {two_digits(row['sd'])} {low} to {high}" in flowing(screen)
    factor = km98.recommended.bayes_factor(4, 2).summary()
    assert result["calibrated"]["bayes_factors"][0]["q5"] == pytest.approx(factor["q5"])
    assert float(saved["B(4, 2)"]["calibrated_q95"]) == pytest.approx(factor["q95"])
    for screen in screens[:3]:
        assert f"{factor['q5']:.2f} to {factor['q95']:.2f}" in screen


@pytest.mark.parametrize("flags", [["--json"], ["--csv", "-"]])
def test_data_on_standard_output_come_with_a_word_on_what_to_report(capsys, flags):
    main([str(ANSWERS / "km98.npz"), "--draws", "400", *flags])
    assert "report" in capsys.readouterr().err.partition("In the")[2]


@pytest.mark.parametrize(
    "take",
    [
        lambda fit: fit.summary(),
        lambda fit: fit.draws,
        lambda fit: fit.probability(4),
        lambda fit: fit.bayes_factor(4, 2),
        lambda fit: fit.bayes_factors(),
        lambda fit: fit.ranks(2),
        lambda fit: fit.iterations_needed(sd=0.001),
    ],
)
def test_rejected_error_bars_come_with_a_warning(km98, take):
    with pytest.warns(tp.PrecisionWarning, match="fit.recommended") as caught:
        take(km98)
    assert caught[0].filename == __file__
    stated = tp.precision(tp.read_chains(ANSWERS / "km98.npz"), method="markov", draws=200)
    healthy = tp.precision(np.random.default_rng(1).integers(2, 5, 5000), seed=1, draws=200)
    with warnings.catch_warnings(action="error"):
        for fit in (stated, healthy, km98.recommended):
            take(fit)
            assert fit.recommended is fit
        assert str(km98).startswith("Long enough")


def test_the_recommended_fit_keeps_the_labels_and_the_prior():
    z = tp.read_chains(ANSWERS / "km98.npz")
    given = {"labels": [7, 6, 5, 4, 3, 2, 1], "model_prior": range(1, 8), "seed": 3, "draws": 200}
    twin, own = tp.precision(z, **given).recommended, tp.precision(z, method="calibrated", **given)
    assert twin.summary().equals(own.summary())
    assert twin.bayes_factor(4, 2).median == own.bayes_factor(4, 2).median


@pytest.mark.parametrize("seed", range(8))
def test_no_forecast_is_zero_while_nothing_can_be_trusted(run, save_chain, seed):
    z = np.zeros(200, int)
    z[np.random.default_rng(seed).integers(20, 180, 1 + seed)] = 1
    fit, variable = tp.precision(z, method="markov", seed=1), tp.inclusion(z)
    for result in (fit, variable):
        assert result.verdict.code == "not_yet"
        assert result.iterations_needed(sd=0.3, of=0) >= 200
        assert result.iterations_needed(ess=1) >= 200
    result = run(save_chain(z), "--model", "z", "--target-sd", "0.3", "--json")
    assert all(
        row["more_iterations"] for row in result["targets"] + result["calibrated"]["targets"]
    )


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("many_models", "each model was visited too seldom"),
        ("stuck", "changed its model too seldom"),
    ],
)
def test_the_verdict_names_the_cause_and_one_stage(run, name, cause):
    text = flowing(run(f"answers/{name}.csv", "--all"))
    assert cause in text.partition("Run about")[0]
    (length,) = re.findall(LENGTH, text)
    assert int(length.split()[0].replace(",", "")) <= 3000  # Each has 1,000 rows.
    assert "paper's" not in text


@pytest.mark.slow
def test_a_slow_clade_is_named_and_comes_first(run):
    text = run("answers/cyn.run?.t.xz", "--burn-in", "25%", "--report", "page.html")
    clade = re.search(r"too few switches for the clade (\S+)\.", flowing(text))[1]
    assert text.partition("vs 0.95")[2].split()[0] == clade
    page = flowing(page_text())
    assert page.partition("vs 0.95 ")[2].startswith(clade.replace(",", ", "))
    assert len(re.findall(LENGTH, page)) == len(re.findall(LENGTH, flowing(text))) == 1
    assert re.search(r">0\.87 \(0\.\d+–0\.\d+\)<", Path("page.html").read_text("utf-8"))


def test_a_rare_model_and_its_variable_have_one_estimate(run):
    result = run("answers/rare.csv", "--inclusion", "--json")
    model = next(row for row in result["models"] if row["label"] == "1")
    for key in ("mean", "sd", "q5", "q95"):
        assert model[key] == pytest.approx(result["inclusion"][0][key])


def test_a_word_has_one_unit(run):
    ask = "--model M --bayes-factor 3 1 --target-sd 0.03 --all"
    text = flowing(run("answers/three_models_thin10.rds", *ask.split()))
    assert "3,000 saved rows" in text
    assert text.count("iterations") == text.count("more iterations") == 1


@pytest.mark.parametrize(
    ("given", "odds"), [("0=1/2,>=1=1/4", 0.5), ("*=1,0=.25,>0=2", 8), (">0=1e-1,0=1", 0.1)]
)
def test_priors_as_one_list(run, save_chain, given, odds):
    ask = save_chain([0, 1, 2, 1] * 50), "--model", "z", "--bayes-factor", ">0", "0"
    (row,) = run(*ask, "--prior", given, "--json")["bayes_factors"]
    assert np.exp(row["log_prior_odds"]) == pytest.approx(odds)


@pytest.mark.parametrize("chains", [1, 3, 4])
def test_few_chains_are_precise_only_for_what_they_explored(chains):
    z = np.random.default_rng(2).integers(2, size=(chains, 20_000))
    fit = tp.precision(z, seed=1)
    assert fit.verdict.code == "long_enough"
    assert ("explored" in fit.verdict.message.partition(".")[0]) == (chains < 4)
    assert fit.judge(min_chains=4).code == ("caution" if chains < 4 else "long_enough")
    assert ("dispersed starts" in fit.judge(target_sd=0.0001).message) == (chains < 4)


def test_the_median_probability_model_and_its_undecided_variables(run, save):
    x = np.random.default_rng(3).random((4000, 3)) < [0.9, 0.5, 0.1]
    x[:, 1] = np.random.default_rng(4).permutation(np.arange(4000) < 2010)
    ask = save("x.csv", ["abc", *(x * 1)]), "--model", "*", "--inclusion", "--threshold", "0.5"
    result = run(*ask, "--json")
    assert (result["selected"], result["undecided"]) == (["a", "b"], ["b"])
    assert [row["support"] for row in result["inclusion"]] == ["above", "undecided", "below"]
    assert "The median-probability model is a + b. Undecided" in run(*ask)


def test_the_bayes_factors_of_variables_are_judged_too():
    x = np.random.default_rng(5).random((4000, 2)) < [0.5, 0.015]
    assert tp.inclusion(x).verdict.code == "long_enough"
    # For independent draws the log odds have the SD 1 / √(n p (1 - p)), which is 0.13 here.
    assert re.match(
        r"Caution: .* inclusion of 1 is 0\.1", tp.inclusion(x, prior=0.5).verdict.message
    )


@pytest.mark.parametrize(("steps", "is_short"), [(600, True), (3000, False)])
def test_walkers_share_the_limit_of_a_count(steps, is_short):
    """Each of these has an ESS of about 25 and 125. A single chain would need 150."""
    moves = np.diag([0.25] * 5, 1) + np.diag([0.25] * 5, -1)
    moves += np.diag(1 - moves.sum(axis=1))
    z = [tp.simulate_chain(moves, steps, seed=walker) for walker in range(16)]
    fit = tp.precision(z, method="calibrated", ensemble=True, draws=100, seed=1)
    assert ("short_run" in [warning.code for warning in fit.warnings]) == is_short
