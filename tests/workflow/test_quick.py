"""The paper's rules from end to end, at the quick config's size."""

import re

import pandas as pd
import pytest

QUICK = ("--configfile", "config/quick.yaml")


@pytest.fixture(scope="module")
def results(project):
    before = project.contents("results/**/*", "figures/**/*")
    project.run(*QUICK)
    assert project.contents("results/**/*", "figures/**/*") == before
    return project.folder / "runs/quick/results"


def test_every_table_and_figure_is_written(results):
    names = [f"results/table{n}.{kind}" for n in (1, 2, 3) for kind in ("csv", "md", "tex")]
    stems = ["calibration", *(f"figure{n}" for n in range(1, 6))]
    names += [f"figures/{stem}.{kind}" for stem in stems for kind in ("png", "pdf")]
    assert all((results.parent / name).stat().st_size > 100 for name in names)


def test_the_tables_have_the_papers_layout(results):
    table2, table3 = (pd.read_csv(results / f"table{n}.csv") for n in (2, 3))
    assert list(table2)[:6] == ["sampler", "model", "mean", "sd", "sd_iid", "sd_markov"]
    assert table2["model"].tolist() == ["1", "A", "B", "A+B", "AB"] * 2
    assert table2.groupby("sampler")["mean"].sum().round(3).to_dict() == {"KM98": 100, "CC95": 100}
    assert list(table3)[:5] == ["model", "mean", "sd", "sd_iid", "sd_markov"]
    assert table3["model"].tolist()[:3] == ["CE", "BE", "BE + CE"]
    assert set(pd.read_csv(results / "calibration.csv")["method"]) == {
        "iid", "markov", "indicator", "calibrated"
    }  # fmt: skip


def test_other_sizes_are_not_compared_with_the_paper(results):
    comparison = pd.read_csv(results / "comparison.csv")
    assert set(comparison["verdict"]) == {"not compared"}
    assert comparison["published"].isna().all()


def test_a_fresh_clone_recomputes_the_committed_results(project):
    jobs = project.jobs("--dry-run")
    assert {"simulate", "analyse", "paper_tables", "paper_figures", "calibration_figure"} <= set(
        jobs
    )


def test_a_typo_stops_the_run_before_any_job(project):
    output = project.run("--config", "sede=1", succeeds=False)
    assert "sede: unknown key. Did you mean seed?" in output
    assert not (project.folder / "work").exists()


def test_the_linter_has_only_the_point_that_the_docs_explain(project):
    points = re.findall(r"^ +\* (.+):$", project.run("--lint", succeeds=False), re.MULTILINE)
    assert set(points) == {"Specify a conda environment or container for each rule."}
