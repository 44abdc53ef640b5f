"""Running a user's code in a process of its own, so that a crash or a hang can be named.

The job writes its calls into a temporary folder, and starts this module. The worker answers there
call by call, so what it finished is known even if it dies.
"""

import faulthandler
import gc
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from tdprecision.study import whereabouts

_PATIENCE = 20  # Seconds in one replication before it is named. Each reminder waits twice as long.
# Snakemake sets these for a job. Other threads could round otherwise outside one.
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}


class WorkerCall(NamedTuple):
    """`title` says whose code runs, as in "the method mine". `arguments` must be fit for JSON."""

    title: str
    arguments: Mapping[str, Any]


class WorkerReport(NamedTuple):
    """What the calls returned until one failed, why that one did, and what they printed."""

    returned: list[Any]
    fault: str
    printed: str


def run_apart(function: Callable[..., Any], calls: Sequence[WorkerCall]) -> WorkerReport:
    """Call a module-level `function` with each call's arguments, in one new process."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        request = [function.__module__, function.__name__, [call.arguments for call in calls]]
        (folder / "request").write_text(json.dumps(request), encoding="utf-8")
        for file in ("returned", "whereabouts", "error"):
            (folder / file).touch()
        # With -P, no file in the study's folder can hide a module that we import.
        command = [sys.executable, "-P", "-u", "-m", __name__, name]
        with (folder / "printed").open("wb") as printed:
            worker = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=printed, env=_ONE_THREAD | os.environ
            )
        try:
            _wait(worker, folder, calls)
        finally:
            worker.kill()
        returned, fault = _returned(folder), ""
        if len(returned) < len(calls):
            place, cause = _read(folder, "whereabouts"), _read(folder, "error")
            fault = (
                f"{_capitalised(calls[len(returned)].title)} stopped{place and ' in ' + place}: "
                f"{cause or _death(worker.returncode)}"
            )
        return WorkerReport(returned, fault, _read(folder, "printed"))


def _wait(worker: subprocess.Popen[bytes], folder: Path, calls: Sequence[WorkerCall]) -> None:
    """A slow replication cannot be told from one that hangs, so it is named and never ended."""
    seen, since, patience = (0, ""), time.monotonic(), _PATIENCE
    while True:
        try:
            worker.wait(timeout=1)
            return
        except subprocess.TimeoutExpired:
            done, place = now = len(_returned(folder)), _read(folder, "whereabouts")
        if now != seen:
            seen, since, patience = now, time.monotonic(), _PATIENCE
        elif time.monotonic() - since >= patience and done < len(calls):
            text = (
                f"Still running after {patience} s: {calls[done].title}{place and ', in ' + place}."
            )
            for stream in (sys.stdout, sys.stderr):  # The job's log, and the terminal.
                print(text, file=stream, flush=True)
            patience *= 2


def _returned(folder: Path) -> list[Any]:
    """A last line without its end is still being written."""
    *lines, _ = (folder / "returned").read_text(encoding="utf-8").split("\n")
    return list(map(json.loads, lines))


def _read(folder: Path, name: str) -> str:
    return (folder / name).read_text(encoding="utf-8", errors="replace").strip()


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def _death(status: int) -> str:
    if status >= 0:
        return f"it ended its process, with status {status}."
    return f"its process was killed by signal {-status} ({signal.strsignal(-status)})."


def _serve(folder: Path) -> None:
    gc.set_threshold(50_000)  # As in `logs.logged`.
    faulthandler.enable(sys.stdout)
    whereabouts.keep_in(folder / "whereabouts")
    module, name, calls = json.loads((folder / "request").read_text(encoding="utf-8"))
    function = getattr(import_module(module), name)
    for arguments in calls:
        whereabouts.working_on([])
        try:
            answer = function(**arguments)
        except Exception as error:
            traceback.print_exc(file=sys.stdout)
            (folder / "error").write_text(f"{type(error).__name__}: {error}", encoding="utf-8")
            return
        with (folder / "returned").open("a", encoding="utf-8") as file:
            file.write(json.dumps(answer) + "\n")
    gc.freeze()


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
