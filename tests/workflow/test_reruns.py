"""Reruns are exact. These tests follow one project through its edits, in order."""

import json
import os
import re
import shutil
import signal
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tdprecision

pytestmark = pytest.mark.slow

SAMPLER = """
import pathlib, time

def sample(rng, models):
    hold = pathlib.Path("hold")
    while hold.exists():
        hold.write_text("waiting")
        time.sleep(0.05)
    if rng.random() < 0.3:
        raise RuntimeError("diverged")
    return rng.integers(models, size=200)
"""
FIRST = {
    "name": "first",
    "sampler": "custom",
    "function": "sampler.py:sample",
    "settings": {"models": 3},
    "replications": 8,
    "draws": 100,
}
MORE = {**FIRST, "replications": 12}
TABLE = {
    "name": "table",
    "sampler": "loglinear",
    "data": "table.csv",
    "iterations": 500,
    "truth_tolerance": None,
    "replications": 2,
    "draws": 50,
}
REPORTS = {"study_tables": 1, "study_figures": 1}
EVERYTHING = {"simulate": 1, "analyse": 1, **REPORTS}


@pytest.fixture(scope="module", autouse=True)
def first_run(project):
    (project.folder / "sampler.py").write_text(SAMPLER)
    (project.folder / "table.csv").write_text("a,b,count\nx,x,30\nx,y,12\ny,x,14\ny,y,20\n")
    assert project.jobs(*project.with_studies([FIRST])) == EVERYTHING


@pytest.fixture(scope="module")
def both_built(project):
    """What the first study left, and the jobs that adding the second then ran."""
    before = project.contents("work/**/*.npz", "results/**/*", "figures/**/*")
    return before, project.jobs(*project.with_studies([TABLE, FIRST]))


def planned_after_edit(project, name, old, new, *arguments):
    path = project.folder / name
    text, stat = path.read_text(), path.stat()
    assert old in text
    path.write_text(text.replace(old, new, 1))
    try:
        return project.jobs("--dry-run", *arguments, *project.with_studies([TABLE, FIRST]))
    finally:
        path.write_text(text)
        os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))


def test_a_run_ends_with_the_verdict_and_the_page_also_if_nothing_is_to_be_done(project):
    first = (project.folder / "output.txt").read_text()
    again = project.run(*project.with_studies([FIRST]))
    assert "5 of 5 jobs done" in first
    assert len(first.splitlines()) < 35
    assert "Nothing to be done" in again
    for output in (first, again):
        *_, failed, page = output.splitlines()
        assert re.fullmatch(r"\d of the 8 runs failed. They count as misses.", failed)
        assert page == "Open results/studies/first/summary.html"
    assert "Open" not in project.run("results/studies/first/runs.csv", "--configfile", "test.yaml")


def test_a_failure_is_kept_and_its_seed_repeats_it(project):
    folder = project.folder / "results/studies/first"
    failures, runs = pd.read_csv(folder / "failures.csv"), pd.read_csv(folder / "runs.csv")
    assert runs["replication"].tolist() == list(range(8))
    assert set(failures["error"]) == {"RuntimeError: diverged"}
    assert f"{len(failures)} of the 8 runs" in (folder / "summary.md").read_text()
    stream = eval(failures["stream"][0], {"SeedSequence": np.random.SeedSequence})
    keys = [(stream.spawn_key[0], replication, 1) for replication in range(8)]
    generators = [np.random.default_rng(np.random.SeedSequence(2019, spawn_key=k)) for k in keys]
    expected = [k for k, rng in enumerate(generators) if rng.random() < 0.3]
    assert failures["replication"].tolist() == expected
    assert stream.spawn_key == keys[expected[0]]


def test_stored_results_say_what_made_them(project):
    records = [json.loads((project.folder / "results/studies/first/provenance.json").read_text())]
    for path in project.folder.glob("work/**/*.npz"):
        with np.load(path) as archive:
            records.append(json.loads(archive["about"].item()))
    assert len(records) >= 3
    for record in records:
        assert (record["format_version"], record["package_version"]) == (1, tdprecision.__version__)
        assert '"sampler.py:sample"' in json.dumps(record["settings"])


def test_adding_a_condition_runs_only_that(project, both_built):
    before, jobs = both_built
    assert jobs == EVERYTHING
    assert all(path.read_bytes() == content for path, content in before.items())
    wider = {**FIRST, "settings": {}, "grid": {"models": [4, 3]}}
    assert project.jobs("--dry-run", *project.with_studies([wider])) == EVERYTHING


@pytest.mark.usefixtures("both_built")
@pytest.mark.parametrize("edit", [("table.csv", "30", "31"), ("sampler.py", "200", "201")])
def test_an_edit_of_a_users_file_reruns_what_depends_on_it(project, edit):
    assert planned_after_edit(project, *edit) == EVERYTHING


@pytest.mark.usefixtures("both_built")
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("samplers/loglinear/jump.py", EVERYTHING),
        ("study/methods/markov.py", {"analyse": 2, **dict.fromkeys(REPORTS, 2)}),
        ("study/methods/spectral.py", {}),
        ("chains.py", dict.fromkeys(EVERYTHING, 2)),
        ("messages/__init__.py", dict.fromkeys(EVERYTHING, 2)),
        ("messages/on_results.py", dict.fromkeys(REPORTS, 2)),
        ("study/figures/layouts.py", {"study_figures": 2}),
        ("report/pages/templates/page.css", dict.fromkeys(REPORTS, 2)),
    ],
)
def test_an_edit_of_the_source_reruns_what_depends_on_it(project, name, expected):
    """In a copy of the source, which by itself reruns nothing."""
    copy = project.folder / "src"
    if not copy.exists():
        shutil.copytree(project.source, copy, ignore=shutil.ignore_patterns("__pycache__"))
    edit = (f"src/tdprecision/{name}", "\n\n", "\n\nEDITED = 1\n\n")
    if name.endswith(".py"):
        edit = (edit[0], '"""\n\n', '"""\n\nEDITED = 1\n')
    assert planned_after_edit(replace(project, source=copy), *edit) == expected


@pytest.mark.usefixtures("both_built")
def test_a_comment_or_a_docstring_reruns_nothing(project):
    """The test above has made the copy of the source."""
    edit = ("src/tdprecision/chains.py", '"""', '# A comment.\n"""More words. ')
    assert planned_after_edit(replace(project, source=project.folder / "src"), *edit) == {}


def test_a_setting_of_the_analysis_reruns_no_simulation(project):
    changed = project.with_studies([{**FIRST, "epsilon": 1}])
    assert project.jobs("--dry-run", *changed) == {"analyse": 1, **REPORTS}


def test_more_replications_reuse_the_finished_ones(project):
    before = {path: path.stat().st_mtime_ns for path in project.folder.glob("work/**/*.npz")}
    assert project.jobs(*project.with_studies([MORE])) == EVERYTHING
    assert all(path.stat().st_mtime_ns == moment for path, moment in before.items())
    batches = {path.stem for path in project.folder.glob("work/custom-*/chains/*.npz")}
    assert batches == {"0-7", "8-11"}


def test_a_killed_run_with_other_batches_and_cores_resumes_to_the_same_bytes(project):
    project.run(*project.with_studies([MORE]))
    hold = project.folder / "hold"
    hold.touch()
    arguments = project.with_studies([{**MORE, "batch": 12}], output="again")
    process = project.start(*arguments)
    while process.is_alive() and not hold.read_text():
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGKILL)
    process.join()
    hold.unlink()
    # What a job would leave if it died while writing.
    (finished,) = project.folder.glob("work/custom-*/chains")
    chains = project.folder / "again" / finished.relative_to(project.folder)
    chains.mkdir(parents=True, exist_ok=True)
    (chains / ".0-11.npz.partial").write_bytes(b"PK")

    project.run("--unlock", *arguments)
    project.run("--rerun-incomplete", *arguments, cores=1)
    resumed = project.contents("again/*/studies/first/*")
    # Timings are the one result that no seed fixes.
    resumed = {path: content for path, content in resumed.items() if path.name != "timings.csv"}
    assert len(resumed) == 22
    for path, content in resumed.items():
        assert (project.folder / path.relative_to(project.folder / "again")).read_bytes() == content


def test_a_failure_ends_with_its_cause_and_its_log(project):
    project.run(*project.with_studies([TABLE], output="again"))
    (chains,) = project.folder.glob("again/work/loglinear-*/chains/*.npz")
    chains.write_bytes(b"PK\x03\x04")
    more_draws = project.with_studies([{**TABLE, "draws": 101}], output="again")
    output = project.run(*more_draws, succeeds=False)
    *_, failed, cause, log = output.splitlines()
    assert failed == "A job of the rule analyse failed."
    assert f"{chains.relative_to(project.folder)} is damaged" in cause
    assert "Traceback" in (project.folder / log.removeprefix("  Its log is ")).read_text()
