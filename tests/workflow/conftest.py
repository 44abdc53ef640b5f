import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml


@dataclass(frozen=True)
class Project:
    """A copy of the checkout, so that tests can edit it and cannot harm the real results."""

    folder: Path

    def start(self, *arguments, cores=2):
        command = [sys.executable, "-m", "snakemake", "--cores", str(cores), *arguments]
        return subprocess.Popen(
            command,
            cwd=self.folder,
            env={**os.environ, "PYTHONPATH": str(self.folder / "src")},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def run(self, *arguments, cores=2, succeeds=True):
        process = self.start(*arguments, cores=cores)
        output = process.communicate()[0]
        assert (process.returncode == 0) == succeeds, output
        return output

    def with_studies(self, studies, **config):
        """Arguments that build just these studies."""
        text = yaml.dump({"build": ["studies"], "studies": studies, **config}, sort_keys=False)
        (self.folder / "test.yaml").write_text(text)
        return "--configfile", "test.yaml"

    def jobs(self, *arguments):
        """Run, and count the jobs by rule."""
        table = self.run(*arguments).partition("Job stats:")[2].partition("\ntotal")[0]
        counts = re.findall(r"^(\w+) +(\d+)$", table, re.MULTILINE)
        return {rule: int(count) for rule, count in counts if rule != "all"}

    def contents(self, *patterns):
        found = (path for pattern in patterns for path in self.folder.glob(pattern))
        return {path: path.read_bytes() for path in found if path.is_file()}


@pytest.fixture(scope="module")
def project(root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    for name in ("config", "workflow", "src", "results", "figures"):
        # Another test may be writing to Numba's cache just now.
        shutil.copytree(
            root / name, folder / name, ignore=shutil.ignore_patterns("*.tmp*", "*.pyc*")
        )
    shutil.copy(root / "Snakefile", folder)
    return Project(folder)
