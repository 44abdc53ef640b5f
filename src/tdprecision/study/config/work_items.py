"""What the plan hands to a job. A job imports this, and not the planner with all that it needs."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class UserProgram:
    """A user's function or command.

    Attributes:
        title: What a message calls it, as in "the method mine".
        identity: A digest that is the same for all its settings and versions.
        texts: Its command and its settings, any word of which may name a file that it reads.
    """

    title: str
    identity: str
    texts: Sequence[str]


@dataclass(frozen=True)
class Task:
    """The making of one file.

    Attributes:
        arguments: For the rule's function in `jobs`.
        needs: The files of other jobs that it reads.
        reads: The user's code and data that its name stands for.
        program: The user's code that it runs, if any.
    """

    path: str
    arguments: dict[str, Any]
    needs: Sequence[str] = ()
    reads: Sequence[str] = ()
    program: UserProgram | None = None

    @property
    def is_first_batch(self) -> bool:
        return Path(self.path).name.startswith("0-")


def task_from(fields: dict[str, Any]) -> Task:
    """The inverse of `to_json`, after `json.loads`."""
    program = fields["program"] and UserProgram(**fields["program"])
    return Task(**{**fields, "program": program})


@dataclass(frozen=True)
class Recording:
    """An outside sampler's `command`, which fills `folder`. `reads` is its `depends_on`."""

    command: str
    folder: str
    seed: int
    reads: Sequence[str]

    @property
    def shell_command(self) -> str:
        command = self.command.replace("{seed}", str(self.seed))
        return command.replace("{folder}", shlex.quote(self.folder))
