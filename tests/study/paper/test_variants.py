"""The paper with one thing changed."""

import pandas as pd
import pytest

from tdprecision.study import project
from tdprecision.study.config.design import read_design
from tdprecision.study.config.plan import Plan
from tdprecision.study.config.schema import ConfigError
from tdprecision.study.documents.study import print_variant
from tdprecision.study.figures.paper import draw_variant
from tdprecision.study.paper import variants

PAPER = project.FOLDER / "config/published"
SMALL = {"replications": 4, "iterations": 1000, "burn_in": 100}


@pytest.mark.slow
def test_other_models_replace_the_papers_and_only_the_same_ones_are_compared(
    outcomes_of, fits_a_page, tmp_path
):
    models = {"A": ["condition"], "B": ["condition", "antitoxin"]}
    outcomes = outcomes_of(like="paper.healy", models=models, scheme="km98", **SMALL)
    variants.write_table(outcomes, 2, tmp_path, PAPER)
    print_variant(outcomes[0].study, 2, tmp_path)
    table = pd.read_csv(tmp_path / "table2.csv")
    assert table["model"].tolist() == ["A", "B"]
    # The odds of these two are those of the paper's A and A+B, which quadrature gives.
    assert table["exact"][0] / table["exact"][1] == pytest.approx(49.30442 / 43.90364, rel=1e-5)
    assert table["published_mean"].fillna(0).tolist() == [49.28, 0]
    text = (tmp_path / "table2.md").read_text()
    assert "Changed from the paper: " in text
    assert "(49.28)" in text
    fits_a_page("table2")
    draw_variant(outcomes, tmp_path / "figure3", PAPER)
    assert "models: {A: [condition]" in (tmp_path / "figure3.svg").read_text(encoding="utf-8")


@pytest.mark.slow
def test_other_data_are_compared_with_nothing(outcomes_of, tmp_path):
    data = {
        "data": "config/examples/dose_response.csv",
        "successes": "responded",
        "trials": "exposed",
    }
    models = {"A": ["log_dose"], "AB": ["log_dose", "strain"]}
    outcomes = outcomes_of(like="paper.healy", **data, models=models, scheme="km98", **SMALL)
    variants.write_table(outcomes, 2, tmp_path, PAPER)
    print_variant(outcomes[0].study, 2, tmp_path)
    assert "No published value compares" in (tmp_path / "table2.md").read_text()


@pytest.mark.slow
def test_a_variant_of_table_3_finds_the_papers_rows_by_their_terms(
    outcomes_of, fits_a_page, tmp_path
):
    outcomes = outcomes_of(like="paper.heart", max_order=2, truth_tolerance=0.005, **SMALL)
    variants.write_table(outcomes, 3, tmp_path, PAPER)
    print_variant(outcomes[0].study, 3, tmp_path)
    table = pd.read_csv(tmp_path / "table3.csv")
    assert table["published_mean"][:2].tolist() == [18.78, 11.92]
    assert table["rank_sd_markov"].notna().any()
    fits_a_page("table3")


def test_variants_run_only_what_they_need_and_share_it(design_of):
    def tasks(**config):
        return {task.path for job in Plan(read_design(config)).jobs.values() for task in job}

    fewer_draws = {"name": "a", "like": "paper.healy", "draws": 100}
    own = tasks(build=["studies"], studies=[fewer_draws])
    shared = own & tasks(build=["paper"])
    assert {path.split("/")[1].partition("-")[0] for path in own} == {"logistic", "truth"}
    assert {"/fits/" in path for path in shared} == {False}
    assert {"/fits/" in path for path in own - shared} == {True}
    second = {"name": "b", "like": "a", "scheme": "km98"}
    assert tasks(build=["studies"], studies=[fewer_draws, second]) == own
    with pytest.raises(ConfigError, match=r"no study paper\.heal\. Did you mean paper\.healy"):
        design_of(like="paper.heal")
