"""The verdict and the page, from Python and from the command."""

import json
import pickle
import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import tdprecision as tp
from tdprecision.chains import Chains, Origin
from tdprecision.cli import main
from tdprecision.common.text import decimals_for, probability_text, rough_ess
from tdprecision.judging.advice import how_much_longer
from tdprecision.messages import Vocabulary
from tdprecision.samplers.synthetic import beta_mixture, hidden_state

RUNS = {"long_enough": (0.5, 20_000), "caution": (0.5, 1_000), "not_yet": (0.98, 400)}


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(capsys, *arguments):
    status = main(list(arguments))
    return status, capsys.readouterr().out


def saved(z):
    pd.DataFrame({"z": z}).to_csv("z.csv", index=False)
    return "z.csv"


@pytest.mark.parametrize("code", RUNS)
def test_the_library_and_the_command_agree(capsys, code):
    beta, length = RUNS[code]
    z = beta_mixture(np.random.default_rng(1), length, [0.5, 0.5], beta)
    fit = tp.precision(z, seed=1)
    assert fit.verdict.code == code
    status, text = command(capsys, saved(z), "--strict", "--json")
    assert json.loads(text)["verdict"] == vars(fit.verdict)
    assert status == (0 if code == "long_enough" else 3)
    status, text = command(capsys, "z.csv")
    assert status == 0
    for shown in (text, repr(fit), re.sub("<.*?>", "", fit._repr_html_())):
        assert " ".join(shown.split()).startswith(fit.verdict.message)
    assert len(text.split("\n\n")[0].splitlines()) <= 2


def test_one_chain_says_what_it_cannot_show():
    z = np.random.default_rng(2).integers(2, size=(2, 20_000))
    assert "One chain cannot show" in tp.precision(z[0], seed=1).verdict.message
    assert "every chain has missed" in tp.precision(z, seed=1).verdict.message


def test_a_verdict_on_misleading_error_bars():
    z = hidden_state(np.random.default_rng(3), 200_000, [[0.7, 0.3], [0.3, 0.7]], 0.97)
    assert "if you report the calibrated" in tp.precision(z, seed=1).verdict.message
    assert tp.precision(z, method="markov", seed=1).verdict.code == "caution"
    assert tp.precision(z, method="calibrated", seed=1).verdict.code == "long_enough"


def test_the_advice_is_enough_to_reach_the_verdict():
    z = beta_mixture(np.random.default_rng(4), 200_000, [0.6, 0.3, 0.1], 0.8)
    verdict = tp.precision(z[:3000], seed=1).verdict
    more = re.search(r"Run about ([\d,]+) more saved rows\.", verdict.message)[1].replace(",", "")
    assert verdict.more_iterations <= int(more) < 1.1 * verdict.more_iterations
    assert tp.precision(z[: 3000 + int(more)], seed=1).verdict.code == "long_enough"


@pytest.mark.parametrize(
    ("chains", "origin", "expected"),
    [
        (
            2,
            Origin(thinning=(20, 20), count_name="Gen"),
            "140,000 more generations in each of the 2 runs",
        ),
        (
            2,
            Origin(thinning=(20, 50), count_name="Gen"),
            "7,000 more saved rows in each of the 2 runs",
        ),
        (1, Origin(), "14,000 more saved rows"),
    ],
)
def test_how_much_longer_is_in_the_samplers_own_steps(chains, origin, expected):
    run = Chains((np.zeros(5, int),) * chains, (0,), origin=origin)
    assert how_much_longer(13_878, run, Vocabulary()) == f"about {expected}"


@pytest.mark.slow
def test_pages_from_python(tmp_path, root):
    x = np.random.default_rng(5).random((2, 500, 3)) < 0.4
    trees = tp.read_trees(sorted(root.glob("tests/data/trees/short.run?.t.xz")), burn_in="25%")
    results = [
        tp.inclusion(x, prior=0.5),
        tp.precision(indicators=x, labels=[f"{k:03b}" for k in range(8)][::-1], draws=200),
        tp.precision(counts=[[50, 20], [20, 90]], draws=200),
        tp.precision(x[..., 0] * 1, labels=[2, 1, 0], method="calibrated", draws=200),
        tp.precision(trees, draws=200),
        tp.inclusion(trees),
    ]
    for result in results:
        result.report(tmp_path / "page.html")
        assert result.verdict.message in (tmp_path / "page.html").read_text("utf-8")
        assert pickle.loads(pickle.dumps(result)).verdict == result.verdict
    with pytest.raises(ValueError, match=r"ending in \.html"):
        results[0].report("chain.csv")


@pytest.mark.parametrize(
    ("value", "sd", "expected"),
    [
        (0.48812, 0.016, "0.488"),
        (0.48812, 0.13, "0.49"),
        (0.48812, 0.0996, "0.49"),
        (0.99996, 0.02, "0.99996"),
        (0.00004, 0.02, "0.00004"),
    ],
)
def test_no_more_digits_than_the_error_supports(value, sd, expected):
    assert probability_text(value, sd) == expected
    assert (decimals_for(270), rough_ess(1295.3), rough_ess(7.4)) == (-1, "1,300", "7")


@pytest.mark.slow
def test_a_calibrated_summary_does_not_hold_every_models_draws():
    z = np.random.default_rng(6).zipf(1.2, 30_000)
    tracemalloc.start()
    fit = tp.precision(z, method="calibrated", seed=1, threads=1)
    shown, table = repr(fit), fit.summary()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "more models" in shown
    assert peak < 0.3 * fit.draws.nbytes
    # The draws add the tails of a t distribution to the SD, and their own noise.
    np.testing.assert_allclose(table["sd"], fit.draws.std(axis=0, ddof=1), rtol=0.2)
    np.testing.assert_allclose(fit.draws.sum(axis=1), 1)


def test_many_rare_models_get_few_of_the_papers_draws_unless_more_are_asked_for(capsys):
    path = saved(np.random.default_rng(7).zipf(1.2, 7000) % 10**9)
    result = json.loads(command(capsys, path, "--json")[1])
    assert len(result["models"]) > 2000
    assert result["draws"] == 100
    assert "prior_dominates" in [warning["code"] for warning in result["warnings"]]
    assert all(row["sd"] > 0 for row in result["calibrated"]["models"])
    assert json.loads(command(capsys, path, "--json", "--draws", "150")[1])["draws"] == 150
