"""Every example runs at a small size."""

from pathlib import Path

import pandas as pd
import pytest
import yaml

EXAMPLES = sorted((Path(__file__).parents[2] / "config/examples").glob("*.yaml"))
STUDIES = [study for path in EXAMPLES for study in yaml.safe_load(path.read_text())["studies"]]


def shrunk(study):
    """Few short runs, and of most grids one point. `test_config.py` expands the full ones."""
    small = {**study, "replications": 3, "draws": 50}
    for key in ("beta", "iterations", "chains", "method", "kernel", "pseudo_priors"):
        if isinstance(study.get(key), list):
            small[key] = study[key][:1] if key == "kernel" else study[key][-1:]
    if study["sampler"] in ("logistic", "loglinear"):
        small |= {"iterations": 500, "burn_in": 100}
    if study["sampler"] == "loglinear":
        small["truth_tolerance"] = 0.01
    if "grid" in study:
        small["grid"] = {key: values[:1] for key, values in study["grid"].items()}
    return small


@pytest.fixture(scope="module")
def folder(project):
    project.run(*project.with_studies([shrunk(study) for study in STUDIES]))
    return project.folder


@pytest.mark.parametrize("name", [study["name"] for study in STUDIES])
def test_example(folder, name):
    summary = pd.read_csv(folder / f"results/studies/{name}/summary.csv")
    best = summary.iloc[-1 if name == "epsilon" else 0]
    assert best["runs"] == 3
    assert best["reported_sd"] > 0
    assert best["spread"] > 0
    assert summary["coverage"].notna().all() == (name != "own_sampler")
    for figure in ("summary.png", "summary.pdf", "ess.png", "ess.pdf"):
        assert (folder / f"figures/studies/{name}/{figure}").stat().st_size > 1000


def test_a_grid_labels_its_rows(folder):
    conditions = pd.read_csv(folder / "results/studies/epsilon/conditions.csv", dtype=str)
    assert conditions["epsilon"].tolist() == ["0", "default", "1"]
