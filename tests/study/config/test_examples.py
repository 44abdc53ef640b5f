"""Every example runs at a small size."""

from pathlib import Path

import pandas as pd
import pytest
import yaml

pytestmark = pytest.mark.slow

EXAMPLES = sorted((Path(__file__).parents[3] / "config/examples").glob("*.yaml"))
STUDIES = [study for path in EXAMPLES for study in yaml.safe_load(path.read_text())["studies"]]


def shrunk(study):
    """Few short runs, and of most grids one point. `test_config.py` expands the full ones."""
    small = {**study, "replications": 3, "draws": 50}
    for key in ("beta", "iterations", "chains", "kernel", "pseudo_priors", "moves"):
        if isinstance(study.get(key), list):
            small[key] = study[key][:1] if key == "kernel" else study[key][-1:]
    sampler = study.get("sampler") or study["like"]
    if sampler in ("logistic", "loglinear", "paper.healy", "paper.heart"):
        small |= {"iterations": 500, "burn_in": 100}
    if sampler in ("loglinear", "paper.heart"):
        small["truth_tolerance"] = 0.01
    if "grid" in study:
        small["grid"] = {key: values[:1] for key, values in study["grid"].items()}
    return small


@pytest.mark.parametrize(
    "study",
    [study for study in STUDIES if "command" not in str(study)],
    ids=lambda study: study["name"],
)
def test_example(study, write_study, tmp_path):
    name = study["name"]
    write_study(**shrunk(study))
    summary = pd.read_csv(tmp_path / "summary.csv")
    best = summary.iloc[-1 if name == "epsilon" else 0]
    assert best["runs"] == 3
    assert best["reported_sd"] > 0
    assert best["spread"] > 0
    assert summary["coverage"].notna().all() == (name != "own_sampler")
    for figure in ("summary.png", "summary.pdf", "ess.png", "ess.pdf", "summary.html"):
        assert (tmp_path / figure).stat().st_size > 1000
    if name == "epsilon":
        conditions = pd.read_csv(tmp_path / "conditions.csv", dtype=str)
        assert conditions["epsilon"].tolist() == ["0", "default", "1"]
