"""Refusing a result whose code or data were edited while the workflow ran.

Results are named when the run starts, but a job reads its files later. If one is edited in between,
the new code's numbers would be stored under the old code's name, and come back when the edit is
undone.
"""

import os
import time
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from tdprecision.kernels.cache import PACKAGE

_START = "TDPRECISION_RUN_STARTED"  # Jobs inherit this variable of the environment.


def note_the_start() -> None:
    os.environ[_START] = repr(time.time())


def refuse_edits(files: Iterable[str] = ()) -> None:
    """Raise if one of these files, or the package's source, has changed since the start."""
    if _START not in os.environ:
        return
    start = float(os.environ[_START])
    for file in (*files, *_source()):
        # Unlike the time of modification, this one cannot be set back or lie in the future.
        if not os.path.exists(file) or os.stat(file).st_ctime > start:
            raise RuntimeError(
                f"{os.path.relpath(file)} changed while the workflow ran, so this job's result "
                "was not kept. Run the same command again."
            )


@cache
def _source() -> list[str]:
    files: Iterable[Path] = (*PACKAGE.rglob("*.py"), *PACKAGE.rglob("templates/*"))
    return list(map(str, files))
