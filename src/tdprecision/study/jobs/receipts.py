"""What is known about the user's code behind a stored batch, beyond the batch's name.

A batch is named after the code that following imports can find. Its receipt, a small JSON file
beside it, has a digest of each file that the code's command and settings name. A file that the code
itself changed, such as a log, is no input and is left out.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

from tdprecision.study.jobs.store import whole_or_nothing

_LARGE = 50_000_000  # Bytes. Every run asks, so a larger file is known by its size and its time.


@dataclass(frozen=True)
class Receipt:
    """`repeats` and `seconds` are only measured for the first batch of a condition.

    Attributes:
        program: The identity of the user's function or command.
        files: The `file_digests` of its inputs.
        repeats: Whether one replication came out the same when it was made a second time.
        seconds: How long that took. For an outside sampler, the CPU time of its command.
        written: For an outside sampler, the other files that it names. Any further one is new.
    """

    program: str
    files: Mapping[str, str]
    repeats: bool | None = None
    seconds: float | None = None
    written: list[str] | None = None


def receipt_file(batch: str | Path) -> Path:
    return Path(batch).with_suffix(".json")


def read_receipt(batch: str | Path) -> Receipt | None:
    try:
        return Receipt(**json.loads(receipt_file(batch).read_text(encoding="utf-8")))
    except FileNotFoundError:
        return None


def write_receipt(batch: str | Path, receipt: Receipt) -> None:
    with whole_or_nothing(receipt_file(batch)) as partial:
        partial.write_text(json.dumps(asdict(receipt)), encoding="utf-8")


def still_holds(batch: str | Path, files_now: Mapping[str, str]) -> bool:
    receipt = read_receipt(batch)
    if receipt is None or not receipt.files.items() <= files_now.items():
        return False
    return receipt.written is None or files_now.keys() <= {*receipt.files, *receipt.written}


def does_not_repeat(title: str) -> str:
    return (
        f"{title} does not repeat: it gave other numbers for the same replication and seed. So "
        "these results cannot be made again, and a change to what it reads would go unseen. It "
        "must take all its randomness from rng, or in a command from {seed}."
    )


def file_digests(files: Iterable[Path]) -> dict[str, str]:
    """By a name that stays the same if the study's folder is moved."""
    here, digests = Path.cwd(), {}
    for file in filter(Path.is_file, files):
        stat = file.stat()
        name = str(file.relative_to(here)) if file.is_relative_to(here) else f".../{file.name}"
        digests[name] = _digest(file, stat.st_size, stat.st_mtime_ns)
    return digests


def times_changed(files: Iterable[Path]) -> dict[Path, int]:
    return {file: file.stat().st_mtime_ns for file in files if file.is_file()}


def inputs_among(before: Mapping[Path, int]) -> dict[str, str]:
    """The digests of those files that nothing has written to since `times_changed` was taken."""
    after = times_changed(before)
    return file_digests(file for file, moment in before.items() if after.get(file) == moment)


@cache
def _digest(file: Path, size: int, changed: int) -> str:
    if size > _LARGE:
        return f"{size}-{changed}"
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()[:16]
