"""Compact progress for the workflow, which ends with the verdict or with the cause of a failure.

Snakemake finds a logger plugin by this package's name, and `profiles/default` selects it. The
full record of a run still goes to `.snakemake/log`.
"""

import logging
import os
import sys
import textwrap
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

_CHATTER = ("Assuming unrestricted", "Building DAG", "Select jobs", "Using shell")
_STEPS = 10  # Off a terminal, progress takes this many lines.
_ENOUGH_TO_FORECAST = 0.1  # The work that is done, as a share of what is left.
_MOST_FAILURES = 3
_CAUSE_LINES = 5
_ERROR_LINES = 40
_STATUS_WIDTH = 79  # A line that wraps cannot be overwritten.


class LogHandler(LogHandlerBase):
    """Snakemake's filter and formatter stay, so `--quiet` and its own messages are as ever."""

    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        self.stream = sys.stdout if self.common_settings.stdout else sys.stderr
        self.began = time.monotonic()
        self.find_pages: Callable[[], list[Path]] = list  # The workflow sends its own.
        self.find_seconds: Callable[[], dict[str, float]] = dict  # The same.
        self.seconds: dict[str, float] | None = None  # By a job's first output, its expected time.
        self.work_done = 0.0
        self.running: dict[int, tuple[str, str]] = {}  # By job, its study and its first output.
        self.failures: dict[int, str] = {}
        self.executing = self.stopped = False
        self.done = self.total = 0
        self.status = ""  # The terminal's last line, while it shows the progress.

    def emit(self, record: logging.LogRecord) -> None:
        fields = vars(record)
        event = fields.get("event")
        self.find_pages = fields.get("find_pages", self.find_pages)
        self.find_seconds = fields.get("find_seconds", self.find_seconds)
        if self.common_settings.dryrun or self.common_settings.verbose:
            self._print(self.format(record))
        elif event == LogEvent.WORKFLOW_STARTED:
            self.executing = True
        elif event == LogEvent.JOB_INFO:
            self.executing = True
            self.seconds = self.find_seconds() if self.seconds is None else self.seconds
            study = fields.get("wildcards", {}).get("job", "").rpartition("-")[0]
            output = next(map(str, fields.get("output", ())), "")
            self.running[fields["jobid"]] = study or fields["rule_name"], output
        elif event == LogEvent.JOB_FINISHED:
            _, output = self.running.pop(fields["job_id"], ("", ""))
            self.work_done += (self.seconds or {}).pop(output, 0)
            if Path(output).name == "replication.html" and self.seconds:
                self._print(f"The paper is done. You can open {output} while the rest is built.")
            self.failures.pop(fields["job_id"], None)  # A retry succeeded.
        elif event == LogEvent.JOB_ERROR:
            self.running.pop(fields["jobid"], None)
            self.failures[fields["jobid"]] = _failure(fields)
        elif event == LogEvent.PROGRESS:
            before, self.done, self.total = self.done, fields["done"], fields["total"]
            self.stopped &= self.done < self.total  # Retries may have mended every error.
            new_step = _STEPS * self.done // self.total > _STEPS * before // self.total
            if self.done == self.total or (new_step and not self.stream.isatty()):
                self._print(self._progress())
        elif event not in (LogEvent.JOB_STARTED, LogEvent.RESOURCES_INFO):
            self.total = fields.get("stats", {}).get("total", self.total)
            self.stopped |= record.levelno >= logging.ERROR
            if not record.getMessage().startswith(_CHATTER):
                self._print(self.format(record))
        if self.running and self.stream.isatty():
            self._print(status=self._progress()[:_STATUS_WIDTH])

    def close(self) -> None:
        failures = list(self.failures.values())
        for failure in failures[:_MOST_FAILURES]:
            self._print("\n" + failure)
        if len(failures) > _MOST_FAILURES:
            self._print(f"\nIn all, {len(failures)} jobs failed.")
        if self.executing and not self.stopped:
            for page in filter(Path.exists, self.find_pages()):
                self._print("\n" + _verdict(page))
        self.failures, self.executing = {}, False  # Handlers are closed once more at exit.
        super().close()

    def _progress(self) -> str:
        minutes, seconds = divmod(int(time.monotonic() - self.began), 60)
        line = f"[{minutes}:{seconds:02}] {self.done} of {self.total} jobs done"
        left = sum((self.seconds or {}).values())
        if left and self.work_done >= _ENOUGH_TO_FORECAST * left:
            pace = (time.monotonic() - self.began) / self.work_done
            minutes = round(left * pace / 60)
            line += f", about {minutes} min left" if minutes else ", under a minute left"
        studies = ", ".join(sorted({study for study, _ in self.running.values()}))
        return f"{line}; running {studies}" if studies else line

    def _print(self, text: str = "", status: str = "") -> None:
        erase = f"\r{' ' * len(self.status)}\r" if self.status else ""
        self.stream.write(erase + (text and text + "\n") + status)
        self.stream.flush()
        self.status = status


def _failure(job: Mapping[str, Any]) -> str:
    lines = [f"A job of the rule {job['rule_name']} failed.", *filter(None, [job["rule_msg"]])]
    for log in filter(Path.is_file, map(Path, job["log"])):
        text = log.read_text(encoding="utf-8", errors="replace")
        _, found, end = text.rpartition("Traceback (most recent call last):\n")
        if found:  # The frames are indented, and the exception is not.
            lines += [line for line in end.splitlines() if not line.startswith(" ")][:_ERROR_LINES]
        else:  # An outside program's last words.
            lines += end.strip().splitlines()[-_CAUSE_LINES:]
        lines.append(f"Its log is {log}")
    return "\n  ".join(lines)


def _verdict(page: Path) -> str:
    file = page.with_name(
        "calibration_verdict.txt" if page.stem == "calibration" else "verdict.txt"
    )
    lines = file.read_text(encoding="utf-8").splitlines() if file.exists() else []
    wrapped = [textwrap.fill(line, 100, subsequent_indent="  ") for line in lines]
    return "\n".join([*wrapped, f"Open {os.path.relpath(page)}"])
