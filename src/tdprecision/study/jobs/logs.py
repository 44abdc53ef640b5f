"""A job's log file."""

import gc
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

from tdprecision.study.jobs.edits import refuse_edits


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Send what the job prints to its log. An error goes there too, and ends it in one line."""
    # Half of a job's start would go on searching the modules that it imports for garbage, and its
    # end on doing so again. So short jobs make their imports within this block.
    gc.set_threshold(50_000)
    with open(path, "w", encoding="utf-8") as log, redirect_stdout(log):
        try:
            yield
            refuse_edits()
        except Exception as error:
            traceback.print_exc(file=log)
            sys.exit(f"{type(error).__name__}: {error}")
    gc.freeze()
