"""Figure 2's points against closed forms and the plotted values, and Figure 1's own chains."""

import math
from pathlib import Path

import pytest

from tdprecision.study.paper import comparison, published
from tdprecision.study.paper.section3_mixtures import figure2_points, point_id

PAPER = Path(__file__).parents[3] / "config/published"
ITERATIONS, RUNS, DRAWS = 30_000, 100, 400


def points_of(outcomes_of, **study):
    mixture = {"sampler": "mixture", "probabilities": [0.85, 0.13, 0.02], "start": "uniform"}
    return list(figure2_points(outcomes_of(**mixture, method=["markov", "iid"], **study)))


@pytest.mark.slow
def test_long_chains_approach_the_closed_forms(outcomes_of):
    """Within four errors, plus the terms that the forms leave out: 1 / (2 · effective visits)."""
    sizes = {"iterations": ITERATIONS, "replications": RUNS, "draws": DRAWS}
    points = points_of(outcomes_of, beta=[0, 0.8], **sizes)
    assert len(points) == 24
    for point in points:
        ours, expected, p, beta = (point[k] for k in ("statistic", "closed_form", "truth", "beta"))
        visits = ITERATIONS * min(p, 1 - p) * (1 - beta) / (1 + beta)
        error = ours.mcse
        if point["quantity"] == "coverage":
            error = math.sqrt(expected * (1 - expected) / RUNS)
        assert abs(ours.value - expected) <= 4 * error + expected / (2 * visits), point_id(point)


def test_all_108_plotted_points_are_judged_and_none_is_excused(outcomes_of):
    """Chains ten times as long have other SDs, so those must miss."""
    ours = points_of(outcomes_of, beta=0.5, iterations=10_000, replications=30, draws=200)
    found = {point_id(point): point["statistic"] for point in ours}
    table = comparison.compare(published.numbers(PAPER), found, changed=[])
    points = table[comparison.is_plotted(table)].set_index("id")
    assert points.index.nunique() == len(points) == 108
    assert points["rule"].value_counts().to_dict() == {"statistic": 54, "proportion": 54}
    verdicts = points.loc[list(found)].groupby("rule")["verdict"].agg(set)
    assert verdicts.to_dict() == {"statistic": {"differs"}, "proportion": {"reproduced"}}
    assert not published.known_differences(PAPER)["id"].isin(points.index).any()


def test_figure_1s_own_chains_give_the_ess_of_the_authors_package_and_not_the_captions():
    """MCMCprecision 0.4.2 gives 86, with an SD of 2 between fits, and 5."""
    table = comparison.compare_own_chains(published.numbers(PAPER), published.figure1_chains(PAPER))
    assert table["caption"].tolist() == [96, 8]
    assert table["stopped_early"].tolist() == [pytest.approx(86, abs=2), pytest.approx(5, abs=0.5)]
    assert table["verdict"].tolist() == ["differs", "differs"]
