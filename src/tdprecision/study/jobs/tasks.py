"""Running the tasks of one job. `config.plan` says what those are."""

import json
import time
from collections.abc import Callable, Iterable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from tdprecision.study.config.work_items import Task, task_from
from tdprecision.study.jobs import receipts
from tdprecision.study.jobs.edits import refuse_edits
from tdprecision.study.jobs.store import whole_or_nothing
from tdprecision.study.jobs.worker import WorkerCall, run_apart
from tdprecision.study.user_files import named_files


def run_tasks(tasks: str, run: Callable[..., bool], marker: str) -> None:
    """`run(path, **arguments)` makes one file, and says whether any replication in it succeeded.

    The built-in code runs first. Then each program of the user's gets a process of its own, so that
    a fault in one costs the others nothing.
    """
    listed, named = json.loads(tasks), NamedFiles()
    by_program: dict[str, list[WorkerCall]] = {}
    for fields in listed:
        task = task_from(fields)
        if is_current(task, named):
            continue
        if task.program is None:
            _make(task, run)
        else:
            arguments = {"module": run.__module__, "function": run.__name__, "fields": fields}
            call = WorkerCall(task.program.title, arguments)
            by_program.setdefault(task.program.identity, []).append(call)
    faults = []
    for calls in by_program.values():
        report = run_apart(make_with_receipt, calls)
        print(report.printed)
        faults += [report.fault] if report.fault else []
    if faults:
        raise RuntimeError("\n".join(faults))
    with whole_or_nothing(marker) as partial:
        partial.write_text(_marker_text(map(task_from, listed)), encoding="utf-8")


def _make(task: Task, run: Callable[..., bool]) -> None:
    path = Path(task.path)
    refuse_edits(task.reads)
    # Until the mark is gone the file does not count, so a job may die at any point in between.
    path.parent.mkdir(parents=True, exist_ok=True)
    _failure_mark(path).touch()
    has_succeeded = run(path, **task.arguments)
    refuse_edits(task.reads)
    if has_succeeded:
        _failure_mark(path).unlink()


def make_with_receipt(module: str, function: str, fields: dict[str, Any]) -> None:
    """Runs in a worker. The first batch of a condition also shows whether the code repeats."""
    task, job = task_from(fields), import_module(module)
    assert task.program is not None
    receipts.receipt_file(task.path).unlink(missing_ok=True)
    before = receipts.times_changed(named_files(task.program.texts))
    _make(task, getattr(job, function))
    repeats = seconds = None
    if task.is_first_batch:
        began = time.monotonic()
        repeats = job.comes_out_again(Path(task.path), with_failure=False, **task.arguments)
        seconds = time.monotonic() - began
    inputs = receipts.inputs_among(before)
    receipts.write_receipt(
        task.path, receipts.Receipt(task.program.identity, inputs, repeats, seconds)
    )


class NamedFiles(dict[tuple[str, ...], dict[str, str]]):
    """The digests of the files that a program's texts name, looked up once for all its tasks."""

    def __missing__(self, texts: tuple[str, ...]) -> dict[str, str]:
        self[texts] = receipts.file_digests(named_files(texts))
        return self[texts]


def is_current(task: Task, named: NamedFiles) -> bool:
    """A batch in which all failed is tried again, since a missing program looks like that."""
    path = Path(task.path)
    if not path.exists() or _failure_mark(path).exists():
        return False
    if task.program and not receipts.still_holds(path, named[tuple(task.program.texts)]):
        return False
    made = path.stat().st_mtime
    return all(Path(need).exists() and Path(need).stat().st_mtime <= made for need in task.needs)


def reopen_unfinished(jobs: Mapping[str, list[Task]]) -> None:
    """Take the marker from each job that has work to do, so that Snakemake runs it again.

    So too if another config has made one of its files again, since its tables are then out of date.
    """
    named = NamedFiles()
    for name, tasks in jobs.items():
        marker = Path(name)
        if marker.exists() and not (
            all(is_current(task, named) for task in tasks)
            and marker.read_text(encoding="utf-8") == _marker_text(tasks)
        ):
            marker.unlink()


def discard(tasks: Iterable[Task]) -> None:
    """For a job that the user forces. It would otherwise skip all of its tasks."""
    for task in tasks:
        Path(task.path).unlink(missing_ok=True)


def _marker_text(tasks: Iterable[Task]) -> str:
    """It holds each file's time, because Snakemake ignores a newer input with the same content."""
    return "".join(f"{task.path} {Path(task.path).stat().st_mtime:.0f}\n" for task in tasks)


def _failure_mark(path: Path) -> Path:
    return path.with_suffix(".failed")
