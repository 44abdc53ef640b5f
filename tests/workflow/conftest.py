import compileall
import multiprocessing
import re
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml

# Snakemake takes seconds to import, so each run is forked from a server that has done so once.
# The server holds nothing of this package, which a run imports from its project's `source`.
FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(
    ["snakemake.cli", "snakemake.workflow", "pandas", "numba", "scipy.sparse", "scipy.special"]
)
RUN_SNAKEMAKE = """
import os, sys
from snakemake.cli import main

os.setsid()
os.chdir(folder)
os.environ["PYTHONPATH"] = source
sys.path.insert(0, source)
output = os.open("output.txt", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
os.dup2(output, 1)
os.dup2(output, 2)
main(arguments)
"""


@dataclass(frozen=True)
class Project:
    """A copy of the checkout, so that tests can edit it and cannot harm the real results.

    The source is the checkout's own, and with it the cache of compiled kernels.
    """

    folder: Path
    source: Path

    def start(self, *arguments, cores=2):
        names = {"folder": self.folder, "source": str(self.source)}
        names["arguments"] = ["--cores", str(cores), *arguments]
        process = FORKS.Process(target=exec, args=(RUN_SNAKEMAKE, names))
        process.start()
        return process

    def run(self, *arguments, cores=2, succeeds=True):
        process = self.start(*arguments, cores=cores)
        process.join()
        output = (self.folder / "output.txt").read_text(encoding="utf-8")
        assert (process.exitcode == 0) == succeeds, output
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
    # Where Python may not write bytecode by itself, every job would compile the package again.
    compileall.compile_dir(root / "src", quiet=2)
    folder = tmp_path_factory.mktemp("project")
    for name in ("config", "workflow", "profiles", "results", "figures"):
        shutil.copytree(root / name, folder / name)
    shutil.copy(root / "Snakefile", folder)
    return Project(folder, root / "src")
