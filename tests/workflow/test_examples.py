"""The example that runs JAGS. tests/study/config/test_examples.py has the others."""

import shutil

import pandas as pd
import pytest
import yaml

pytestmark = pytest.mark.slow


@pytest.mark.skipif(not shutil.which("jags"), reason="JAGS is not installed")
def test_jags_is_run_once_and_samples_the_stated_truth(project, root):
    (study,) = yaml.safe_load((root / "config/examples/jags.yaml").read_text())["studies"]
    command = study["command"].replace("200000", "20000")
    small = study | {"command": command, "replications": 10, "method": "markov", "draws": 50}
    assert project.jobs(*project.with_studies([small]))["record"] == 1
    summary = pd.read_csv(project.folder / "results/studies/jags/summary.csv")
    models = summary[summary["kind"] == "probability"]
    assert len(models) == 5
    assert (models["bias"].abs() < 4 * models["bias_mcse"]).all()
    shorter = project.with_studies([small | {"iterations": 1000}])
    assert "record" not in project.jobs("--dry-run", *shorter)
