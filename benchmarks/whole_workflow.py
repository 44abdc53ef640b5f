"""The default workflow and the tests from nothing, on two cores, in a copy of a checkout."""

import contextlib
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

# A shared machine's speed drifts by a third within minutes, but hardly within one such turn.
_TURN_SECONDS = 3
_POLL_SECONDS = 0.25


@dataclass
class Run:
    """Wall seconds count only while it has the machine. The memory is summed over its processes."""

    process: psutil.Popen
    seconds: float = 0
    peak_mb: float = 0
    cpu_seconds: float = 0


def _environment(folder: Path) -> dict[str, str]:
    environment = os.environ | {"PYTHONPATH": str(folder / "src")}
    environment.pop("XLA_FLAGS", None)  # Our own setting must not speed up another checkout.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # Or every job would compile its imports.
    return environment


def _started(folder: Path, command: list[str]) -> Run:
    """Paused, in a process group of its own."""
    process = psutil.Popen(command, cwd=folder, env=_environment(folder), start_new_session=True)
    os.killpg(process.pid, signal.SIGSTOP)
    return Run(process)


def _take_a_turn(run: Run) -> None:
    os.killpg(run.process.pid, signal.SIGCONT)
    start = time.perf_counter()
    while run.process.poll() is None and time.perf_counter() - start < _TURN_SECONDS:
        with contextlib.suppress(psutil.Error):
            family = [run.process, *run.process.children(recursive=True)]
            run.peak_mb = max(run.peak_mb, sum(own.memory_info().rss for own in family) / 1e6)
            run.cpu_seconds = max(run.cpu_seconds, sum(sum(own.cpu_times()[:4]) for own in family))
        time.sleep(_POLL_SECONDS)
    if run.process.poll() is None:
        os.killpg(run.process.pid, signal.SIGSTOP)
    elif run.process.returncode:
        raise subprocess.CalledProcessError(run.process.returncode, run.process.args)
    run.seconds += time.perf_counter() - start


def snakemake_in_turns(folders: list[Path], *arguments: str) -> list[Run]:
    """The checkouts take turns with the whole machine, so that its drift affects them alike."""
    return jobs_in_turns([(folder, arguments) for folder in folders])


def jobs_in_turns(jobs: Sequence[tuple[Path, Sequence[str]]]) -> list[Run]:
    """Each job is a folder, and Snakemake's arguments there."""
    command = [sys.executable, "-m", "snakemake", "--quiet", "all", "--cores", "2"]
    runs = [_started(folder, [*command, *arguments]) for folder, arguments in jobs]
    try:
        while unfinished := [run for run in runs if run.process.poll() is None]:
            for run in unfinished:
                _take_a_turn(run)
    finally:
        for run in runs:
            if run.process.poll() is None:
                os.killpg(run.process.pid, signal.SIGKILL)
    return runs


@contextlib.contextmanager
def fresh_copy(checkout: Path) -> Iterator[Path]:
    """As a clone has it: without stored batches, compiled kernels or an environment."""

    def left_out(folder: str, names: list[str]) -> list[str]:
        # The source has a folder called `runs` too.
        at_top = [".git", ".venv", ".snakemake", "build", "work", "runs"]
        return ["__pycache__", *(at_top if Path(folder) == checkout else [])]

    with tempfile.TemporaryDirectory() as name:
        yield shutil.copytree(checkout, Path(name, "copy"), ignore=left_out)


def seconds_of_tests(checkout: Path, target: str = "test") -> float:
    """The checkout's own `make test` or `make test-fast`, in this environment."""
    makefile = (checkout / "Makefile").read_text(encoding="utf-8")
    (options,) = re.findall(rf"^{target}:.*\n\t\.venv/bin/pytest (.*)", makefile, re.MULTILINE)
    with fresh_copy(checkout) as folder:
        start = time.perf_counter()
        command = [sys.executable, "-m", "pytest", "--quiet", *shlex.split(options)]
        subprocess.run(command, cwd=folder, env=_environment(folder), check=True)
        return time.perf_counter() - start


def build_afresh(checkouts: list[Path], *arguments: str) -> list[Run]:
    """Run Snakemake with these arguments in a fresh copy of each checkout."""
    with contextlib.ExitStack() as stack:
        folders = [stack.enter_context(fresh_copy(checkout)) for checkout in checkouts]
        return snakemake_in_turns(folders, *arguments)
