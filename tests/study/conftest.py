import re
import shutil
import subprocess

import pytest

from tdprecision.study.config.conditions import to_json
from tdprecision.study.config.design import read_design
from tdprecision.study.config.plan import Plan
from tdprecision.study.config.yaml_files import read_yaml
from tdprecision.study.documents.study import write_for_print, write_study_page
from tdprecision.study.figures.study import draw_figures
from tdprecision.study.jobs.analyse import analyse_task
from tdprecision.study.jobs.outcomes import load_studies
from tdprecision.study.jobs.simulate import simulate_task
from tdprecision.study.jobs.tasks import run_tasks
from tdprecision.study.jobs.truth import truth_task
from tdprecision.study.tables.files import write_provenance
from tdprecision.study.tables.results import read_results
from tdprecision.study.tables.study import write_tables

TASKS = {"simulate": simulate_task, "truth": truth_task, "analyse": analyse_task}


@pytest.fixture(scope="session")
def run_jobs():
    """The outcomes of a design's studies by name, through the jobs' functions and no Snakemake."""

    def run(design, plan=None):
        plan = plan or Plan(design)
        for rule, task in TASKS.items():
            for marker in (marker for marker in plan.jobs if f"/jobs/{rule}/" in marker):
                run_tasks(to_json(plan.jobs[marker]), task, marker)
        return load_studies(plan.describe(design.all_studies))

    return run


@pytest.fixture
def design_of(tmp_path, monkeypatch):
    """The design with one study of these keys, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def read(seed=2019, **keys):
        study = {"name": "mine", "draws": 50, **keys}
        return read_design({"build": ["studies"], "studies": [study], "seed": seed})

    return read


@pytest.fixture
def outcomes_of(design_of, run_jobs):
    return lambda **keys: next(iter(run_jobs(design_of(**keys)).values()))


@pytest.fixture
def results_of(outcomes_of, tmp_path):
    """Write a study's tables into `tmp_path`, and read them back."""

    def write(**keys):
        outcomes = outcomes_of(**keys)
        write_tables(outcomes, tmp_path)
        results = read_results(outcomes[0].study, tmp_path)
        write_for_print(results, tmp_path)
        return results

    return write


@pytest.fixture
def results_in(root, run_jobs, tmp_path, monkeypatch):
    """The results of each study in a copy of a folder of tests/data/studies."""
    monkeypatch.chdir(tmp_path)

    def write(name):
        shutil.copytree(root / "tests/data/studies" / name, tmp_path, dirs_exist_ok=True)
        write.design, results = read_design({"build": ["studies"], **read_yaml("study.yaml")}), []
        for study, outcomes in run_jobs(write.design).items():
            write_tables(outcomes, tmp_path / study)
            results.append(read_results(outcomes[0].study, tmp_path / study))
        return results

    return write


@pytest.fixture
def write_study(results_of, design_of, tmp_path):
    """The same, with its figures and its page."""

    def write(**keys):
        results = results_of(**keys)
        draw_figures(results, tmp_path)
        description = Plan(design_of(**keys)).describe([results.study])
        write_provenance(tmp_path / "provenance.json", description)
        write_study_page(tmp_path / "summary.html", results, tmp_path, None)
        return results

    return write


@pytest.fixture
def fits_a_page(tmp_path):
    """Where LaTeX is installed, holds these files of `tmp_path` to the article class's margins."""

    def check(*names):
        if shutil.which("pdflatex"):
            inputs = "".join(rf"\input{{{name}}}" for name in names)
            (tmp_path / "main.tex").write_text(
                r"\documentclass{article}\usepackage{booktabs,longtable}"
                rf"\begin{{document}}{inputs}\end{{document}}"
            )
            command = ["pdflatex", "-halt-on-error", "main"]
            log = subprocess.check_output(command, cwd=tmp_path, text=True)
            assert "Overfull" not in log
            assert int(re.search(r"\((\d+) pages?", log)[1]) <= 5

    return check
