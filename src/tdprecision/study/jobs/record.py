"""The job that runs an outside sampler's command.

That is too costly to do again for a check. So every local file that the command names counts as its
code, and so does every file that the scripts among those name.
"""

import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from tdprecision.study.config.work_items import Recording
from tdprecision.study.jobs import receipts
from tdprecision.study.jobs.clock import cpu_seconds
from tdprecision.study.jobs.edits import refuse_edits
from tdprecision.study.user_files import SCRIPT, named_files


def record(recording: Recording, log: str) -> None:
    """What the command prints goes to `log`, which then ends with the cause of any failure."""
    before = receipts.times_changed(_files_of(recording))
    Path(recording.folder).mkdir(parents=True, exist_ok=True)
    # As Snakemake runs a shell command: any step that fails ends it.
    command = ["bash", "-c", f"set -euo pipefail; {recording.shell_command}"]
    began = cpu_seconds()
    with open(log, "wb") as output:
        status = subprocess.call(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
    seconds = cpu_seconds() - began
    if status:
        sys.exit(f"The command ended with status {status}: {recording.command}")
    # A script that changed meanwhile was edited. Any other file may be the command's own output.
    refuse_edits([*recording.reads, *(str(file) for file in before if SCRIPT.fullmatch(file.name))])
    inputs = receipts.inputs_among(before)
    for name in sorted(receipts.file_digests(before).keys() - inputs.keys()):
        print(
            f"Warning: {name} changed while this command ran, so it is taken for its output and "
            f"is not watched: {recording.command}\nIf you edited it, pass --forcerun record.",
            file=sys.stderr,
        )
    written = sorted(receipts.file_digests(_files_of(recording)).keys() - inputs.keys())
    receipt = receipts.Receipt(recording.command, inputs, seconds=seconds, written=written)
    receipts.write_receipt(recording.folder, receipt)


def reopen_changed(recordings: Iterable[Recording]) -> None:
    """Take the receipt from each recording whose files have changed, so that it is made again."""
    for recording in recordings:
        if not receipts.still_holds(recording.folder, receipts.file_digests(_files_of(recording))):
            receipts.receipt_file(recording.folder).unlink(missing_ok=True)


def _files_of(recording: Recording) -> list[Path]:
    return named_files([recording.command], within_scripts=True)
