"""The paper's rules from end to end, at the quick config's size."""

import html
import re
import shutil

import pandas as pd
import pytest

from tdprecision.study.documents.paper import write_article
from tdprecision.study.measures import Statistic
from tdprecision.study.paper import comparison, published
from tdprecision.study.paper.section3_mixtures import shown_runs
from tdprecision.study.tables.files import write_csv

pytestmark = pytest.mark.slow

QUICK = ("--configfile", "config/quick.yaml")


@pytest.fixture(scope="module")
def results(project):
    before = project.contents("results/**/*", "figures/**/*")
    output = project.run(*QUICK)
    assert output.endswith("Open runs/quick/results/replication.html\n")
    assert len(output.splitlines()) < 55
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
        "iid", "markov", "indicator", "calibrated", "batch_means", "spectral", "between_chains",
        "bootstrap", "lugsail", "recommended",
    }  # fmt: skip


def test_other_sizes_are_not_compared_with_the_paper(results):
    comparison = pd.read_csv(results / "comparison.csv")
    assert set(comparison["verdict"]) == {"not compared"}
    assert comparison["published"].isna().all()


OPENING = ["Abstract", "The method and the studies"]
CLOSING = ["Limits", "How to reproduce this", "References"]


def test_each_exhibit_names_a_rule_code_data_and_a_file_that_exist(root):
    page = "".join(
        path.read_text(encoding="utf-8")
        for path in root.glob("results/*.html")
        if path.stem != "report"
    )
    sources = set(re.findall(r"Rule (\w+); code (\S+); data: (.*?); file (\S+?)\.<", page))
    assert len(sources) > 15
    rules = "".join(path.read_text("utf-8") for path in (root / "workflow/rules").iterdir())
    for rule, code, data, file in sources:
        assert f"rule {rule}:" in rules
        named = [f"src/tdprecision/{code}", *re.findall(r"config/\S+", data), file]
        assert [name for name in named if not (root / name).exists()] == []


def titles(page):
    return re.findall("<h2>(.*)</h2>", page)


def test_the_page_of_a_changed_paper_shows_only_our_numbers(results):
    page = (results / "replication.html").read_text(encoding="utf-8")
    assert titles(page) == [
        *OPENING,
        "What we had to infer",
        "Results of the replication",
        "What we found beyond the paper",
        "Discussion",
        *CLOSING,
    ]
    assert "No number is compared" in page
    assert "<small>" not in page
    assert "As published" not in page
    assert f"<td>{pd.read_csv(results / 'table3.csv')['mean'][0]:.2f}</td>" in page


@pytest.fixture
def rewritten(root, results, tmp_path):
    """The page of another `build`, as if each number were the paper's but for `ours`."""
    paper = root / "config/published"
    shutil.copytree(results, tmp_path, dirs_exist_ok=True)

    def page(build, ours):
        numbers = published.numbers(paper)
        values = dict(zip(numbers["id"], numbers["published"].astype(float), strict=True)) | ours
        found = {name: Statistic(x, 0.01, 500, [x - 1, x + 1]) for name, x in values.items()}
        shown = shown_runs(published.figure1_chains(paper))
        write_csv(tmp_path / "comparison.csv", comparison.compare(numbers, found, [], shown))
        write_article(tmp_path / "page.html", results.parent / "figures", paper, build, [])
        return html.unescape((tmp_path / "page.html").read_text(encoding="utf-8"))

    return page


def test_the_page_sets_the_papers_values_beside_ours_and_shows_a_miss(rewritten):
    page = rewritten(["paper"], {})
    headline = '(?s)"verdict {}">.*?<p>Of 281 published results: {}, 2 not judged.'
    assert re.search(headline.format("caution", "277 reproduced, 2 differ"), page)
    assert "No setting that was tried" in page
    assert "Not explained." not in page
    assert "Those that differ are in Figure 1's caption." in page
    assert len(re.findall("<small>", page)) == 8 + 40 + 110
    page = rewritten(["paper"], {"table2.KM98.A.mean": 40})
    assert re.search(headline.format("bad", "276 reproduced, 3 differ"), page)
    assert "Those that differ are in Figure 1's caption." not in page
    assert "as chance predicts" not in page
    assert re.search(r'<span class="bad">[\d.]+</span> <small>49.28</small>', page)
    assert "Not explained." in page


def test_the_calibration_alone_has_a_page(rewritten):
    assert titles(rewritten(["calibration"], {})) == [*OPENING, *CLOSING]


def test_the_ranking_alone_leaves_the_article(project, results):
    alone = ("--dry-run", *QUICK, "--config", "build=[calibration]")
    assert "page" not in project.jobs(*alone)
    assert "page" in project.jobs(*alone, "output=elsewhere")


def test_the_target_paper_needs_the_paper(project):
    output = project.run("paper", "--dry-run", "--config", "build=[calibration]", succeeds=False)
    assert "`build` lists paper" in output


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
