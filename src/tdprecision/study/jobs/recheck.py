"""Whether the user's code still gives the stored numbers, found by making some of them again.

No reading of the code can see all that it depends on: a file that it opens, R's `source`, a tool on
the path, an upgraded package. But any such change shows in what it computes. So before a run, one
replication of each stored batch is made again, and if it differs, all that this code made is
redone.
"""

import random
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from tdprecision.study.config.conditions import to_plain
from tdprecision.study.config.work_items import Task, UserProgram, task_from
from tdprecision.study.jobs import receipts
from tdprecision.study.jobs.tasks import NamedFiles, is_current
from tdprecision.study.jobs.worker import WorkerCall, run_apart

# A run with nothing to do must stay quick. Each program's oldest batch is always checked, unless
# one replication takes over a minute. Its other batches share a few seconds, and are drawn by lot.
_LONGEST_REPLICATION = 60.0
_SHARED_SECONDS = 3.0
_DEPENDS_ON = "List the files that it reads under depends_on."


def recheck(jobs: Mapping[str, list[Task]], work: Path) -> Iterator[str]:
    """Retire the batches of each program whose numbers have changed. Yields notes for the user."""
    named, chosen = NamedFiles(), []
    stored = [task for tasks in jobs.values() for task in tasks if task.program]
    by_program = _by_program([task for task in stored if is_current(task, named)])
    for tasks in by_program:
        title, costs = _program(tasks[0]).title, _costs(tasks)
        if costs is None:
            yield f"Warning: {receipts.does_not_repeat(title)}"
        elif min(costs.values(), default=0) > _LONGEST_REPLICATION:
            yield f"Note: {title} is too slow to check against its stored numbers. {_DEPENDS_ON}"
        elif costs:
            own = _within_budget(tasks, costs, _SHARED_SECONDS / len(by_program))
            chosen += own
            checked, conditions = ({Path(task.path).parent for task in t} for t in (own, tasks))
            if checked != conditions:
                yield (
                    f"Note: {title} was checked against its stored numbers in {len(checked):,} of "
                    f"{len(conditions):,} conditions, drawn by lot. {_DEPENDS_ON}"
                )
    for program in _changed_programs(chosen):
        _retire(program, work)
        yield (
            f"Note: {program.title} no longer gives its stored numbers, so it runs again. "
            "Something that it reads, calls or imports has changed."
        )


def still_comes_out(fields: dict[str, Any]) -> bool:
    """Runs in a worker. A stored failure is tried again too, as its cause may have passed."""
    task = task_from(fields)
    rule = "analyse" if "cell" in task.arguments else "simulate"
    job = import_module(f"tdprecision.study.jobs.{rule}")
    return bool(job.comes_out_again(Path(task.path), with_failure=True, **task.arguments))


def _program(task: Task) -> UserProgram:
    assert task.program is not None
    return task.program


def _by_program(tasks: list[Task]) -> list[list[Task]]:
    groups: dict[str, list[Task]] = {}
    for task in tasks:
        groups.setdefault(_program(task).identity, []).append(task)
    return list(groups.values())


def _costs(tasks: list[Task]) -> dict[Path, float] | None:
    """By a condition's folder, the seconds that a check takes. None if the code does not repeat."""
    costs = {}
    for task in (task for task in tasks if task.is_first_batch):
        receipt = receipts.read_receipt(task.path)
        if receipt is None or not receipt.repeats:
            return None
        costs[Path(task.path).parent] = receipt.seconds or 0.0
    return costs


def _within_budget(tasks: list[Task], costs: dict[Path, float], seconds: float) -> list[Task]:
    """The oldest batch, and then as many others as fit, with each condition's first one leading."""

    def cost(task: Task) -> float:
        return costs.get(Path(task.path).parent, max(costs.values()))

    quick = [task for task in tasks if cost(task) <= _LONGEST_REPLICATION]
    chosen = [min(quick, key=lambda task: Path(task.path).stat().st_mtime)]
    others = [task for task in random.sample(quick, len(quick)) if task is not chosen[0]]
    for task in sorted(others, key=lambda task: not task.is_first_batch):
        if cost(task) <= seconds:
            chosen.append(task)
            seconds -= cost(task)
    return chosen


def _changed_programs(tasks: list[Task]) -> list[UserProgram]:
    """Code that now crashes has changed too. Its job will then name the cause."""
    changed: dict[str, UserProgram] = {}
    while tasks:
        calls = [WorkerCall(_program(task).title, {"fields": to_plain(task)}) for task in tasks]
        answers = run_apart(still_comes_out, calls).returned
        for task, is_same in zip(tasks, [*answers, False], strict=False):
            if not is_same:
                changed[_program(task).identity] = _program(task)
        tasks = [task for task in tasks[len(answers) :] if _program(task).identity not in changed]
    return list(changed.values())


def _retire(program: UserProgram, work: Path) -> None:
    """Also the batches that this config does not use, since another may come back to them."""
    for pattern in ("*/chains/*.json", "*/fits/*/*.json"):
        for file in work.glob(pattern):
            receipt = receipts.read_receipt(file)
            if receipt is not None and receipt.program == program.identity:
                file.unlink()
