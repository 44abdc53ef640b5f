"""The rules for "reproduced", and that they can fail."""

import re

import numpy as np
import pandas as pd
import pytest

from tdprecision.study.documents.paper import tone_of
from tdprecision.study.expected.agreement import judge
from tdprecision.study.measures import Statistic
from tdprecision.study.paper import check, comparison, published, resampled
from tdprecision.study.paper.comparison import standardised
from tdprecision.study.paper.section3_mixtures import shown_runs


@pytest.mark.parametrize(
    ("rule", "ours", "sd", "inside", "outside"),
    [
        ("statistic", Statistic(1.0, 0.1, 500), "", "1.57", "1.58"),  # 4 √2 · 0.1 + 0.005
        ("statistic", Statistic(1.0, 0.0, 500), "", "1.00", "0.99"),
        ("proportion", Statistic(1.0, 0.0, 200), "", "0.92", "0.91"),
        ("constant", Statistic(8.4868), "0.020", "8.57", "8.58"),
        ("constant", Statistic(7_785_062), "", "7.8e6", "7.7e6"),
        ("one_run", Statistic(500, 1, 1001, np.arange(1001.0)), "", "995", "996"),
        ("shown_run", Statistic(500, 1, 1001, np.arange(1001.0)), "", "995", "996"),
    ],
)
def test_each_rule_has_an_edge(rule, ours, sd, inside, outside):
    judged = pd.DataFrame(
        judge({"id": "x", "published": number, "rule": rule, "sd": sd}, ours)
        for number in (inside, outside)
    )
    assert judged["verdict"].tolist() == ["reproduced", "differs"]
    assert (standardised(judged).abs() <= 4 + 1e-9).tolist() == [True, False]
    assert (standardised(judged) * (ours.value - judged["published"]) >= 0).all()


def test_a_number_that_we_lack_differs():
    entry = {"id": "x", "published": "1", "rule": "statistic", "sd": ""}
    assert judge(entry, Statistic(np.nan))["verdict"] == "differs"


def test_resampled_errors_match_the_formula():
    """2,000 resamples give an error to 1 / √4000; the tolerance is four times that."""
    values = np.random.default_rng(1).normal(size=400)
    found = resampled.over_runs([*values, np.nan], lambda x: np.nanmean(x, axis=1))
    assert (found.value, found.runs) == (pytest.approx(values.mean()), 400)
    assert found.mcse == pytest.approx(values.std() / 20, rel=4 / np.sqrt(4000))


def test_the_jackknife_of_distinct_models_matches_leaving_runs_out():
    rng = np.random.default_rng(1)
    runs = [set(rng.geometric(0.1, 15)) for _ in range(9)]
    left_out = [len(set().union(*runs[:k], *runs[k + 1 :])) for k in range(9)]
    found = resampled.distinct(*zip(*[(k, m) for k in range(9) for m in runs[k]], strict=True), 9)
    assert found.value == len(set().union(*runs))
    assert found.mcse == pytest.approx(np.sqrt(8 * np.var(left_out)))


@pytest.mark.parametrize(
    ("verdict", "known", "status"),
    [
        ("reproduced", "", 0),
        ("differs", "", 1),
        ("differs", "x,why\n", 0),
        ("not compared", "x,why\n", 1),
    ],
)
def test_the_check_fails_on_an_unlisted_miss(verdict, known, status, tmp_path):
    row = {"id": "x", "published": 1, "replicated": 2, "mcse": 0, "verdict": verdict}
    pd.DataFrame([row]).to_csv(tmp_path / "comparison.csv")
    (tmp_path / "known.csv").write_text("id,tried\n" + known)
    assert check.main(tmp_path / "comparison.csv", tmp_path / "known.csv") == status


@pytest.fixture
def paper(root):
    return root / "config/published"


@pytest.fixture
def compared(paper):
    """The comparison if our own runs gave every published number, but for those in `ours`."""

    def table(ours, shown=None):
        numbers = published.numbers(paper)
        values = dict(zip(numbers["id"], numbers["published"].astype(float), strict=True)) | ours
        found = {name: Statistic(x, 0.01, 500, [x - 1, x + 1]) for name, x in values.items()}
        shown = shown_runs(published.figure1_chains(paper)) if shown is None else shown
        return comparison.compare(numbers, found, [], shown)

    return table


def status_and_tone(table, known, folder):
    """What `make check` and the page make of a comparison."""
    table.to_csv(folder / "comparison.csv")
    known.to_csv(folder / "known.csv")
    tone = tone_of(table.merge(known, "left"))
    return check.main(folder / "comparison.csv", folder / "known.csv"), tone


def test_the_tally_leaves_out_the_inputs_and_lets_figure_1s_chains_decide(compared):
    table = compared({})
    assert ",".join(table).startswith("id,published,replicated,mcse,verdict,rule,low,high,runs")
    assert comparison.headline(table) == (
        "Of 281 published results: 277 reproduced, 2 differ, 2 not judged."
    )
    assert comparison.tally(table) == [
        "Printed numbers: 169 reproduced, 2 differ, 2 not judged.",
        "Figure 2's points: 108 reproduced.",
        "Input data, not counted: 8 checked.",
    ]


def test_a_shown_run_that_gives_the_printed_value_reproduces_it(compared):
    shown = {"figure1.beta=0.ess": Statistic(96, 0.1, 100, np.array([94.0, 98.0]))}
    table = compared({"figure1.beta=0.ess": 500}, shown)
    assert table.set_index("id")["verdict"]["figure1.beta=0.ess"] == "reproduced"
    assert "278 reproduced, 1 differs," in comparison.headline(table)


def test_the_known_differences_are_the_numbers_that_differ(compared, paper, tmp_path):
    table, known = compared({}), published.known_differences(paper)
    assert known["id"].tolist() == table["id"][table["verdict"] == "differs"].tolist()
    assert status_and_tone(table, known, tmp_path) == (0, "caution")
    assert status_and_tone(table, known[:1], tmp_path) == (1, "bad")


@pytest.mark.parametrize("ours", [16, 15.2, np.nan])
def test_wrong_input_data_fail_even_if_listed_and_leave_the_tally(ours, compared, paper, tmp_path):
    table, known = compared({"table1.row1.death": ours}), published.known_differences(paper)
    assert comparison.headline(table) == comparison.headline(compared({}))
    assert comparison.tally(table)[-1] == "Input data, not counted: 7 checked, 1 differs."
    assert status_and_tone(table, known, tmp_path) == (1, "bad")
    known.loc[len(known)] = ["table1.row1.death", "An excuse."]
    assert status_and_tone(table, known, tmp_path) == (1, "bad")


@pytest.mark.parametrize("name", ["README.md", "CITATION.cff"])
def test_the_stated_tally_is_that_of_the_committed_results(name, root):
    results = comparison.counted(pd.read_csv(root / "results/comparison.csv"))
    counts = results["verdict"].value_counts()
    stated = re.search(
        r"(\d+) results.*?(\d+) are reproduced.*?(\d+) differ.*?(\d+) are too unstable",
        " ".join((root / name).read_text(encoding="utf-8").split()),
    )
    expected = [len(results), *(counts.get(v, 0) for v in ("reproduced", "differs", "unstable"))]
    assert list(map(int, stated.groups())) == expected
