"""Which replication a user's code is working on, kept where it outlives a crash.

A worker process (`jobs/worker.py`) keeps this in a file, which the job that started it reads. In
any other process nothing is kept.
"""

import os
from collections.abc import Sequence
from pathlib import Path

_WIDTH = 80  # Every entry is as long, so that it overwrites the last one whole.
_open_files: list[int] = []


def keep_in(path: Path) -> None:
    _open_files.append(os.open(path, os.O_WRONLY))


def working_on(replications: Sequence[int]) -> None:
    """With no replications, the code is being loaded or its results are being stored."""
    if not _open_files:
        return
    if len(replications) > 1:
        text = f"replications {replications[0]} to {replications[-1]}"
    else:
        text = f"replication {replications[0]}" if replications else ""
    os.lseek(_open_files[0], 0, os.SEEK_SET)
    os.write(_open_files[0], text.ljust(_WIDTH).encode())
