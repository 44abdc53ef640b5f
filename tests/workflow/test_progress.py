"""The logger, on a terminal and after an outside program's failure."""

import io
import logging
from types import SimpleNamespace

import pytest
from snakemake_interface_logger_plugins.common import LogEvent

from snakemake_logger_plugin_tdprecision import LogHandler


@pytest.fixture
def handler():
    handler = LogHandler(SimpleNamespace(stdout=False, dryrun=False, verbose=False), None)
    handler.stream = io.StringIO(newline="")
    handler.stream.isatty = lambda: True
    return handler


def test_progress_is_one_line_that_leaves_no_trace_among_the_messages(handler):
    def screen_after(**fields):
        handler.emit(logging.makeLogRecord({"levelno": logging.INFO, **fields}))
        return [line.rpartition("\r")[2] for line in handler.stream.getvalue().split("\n")]

    screen_after(event=LogEvent.RUN_INFO, msg="Two jobs", stats={"total": 2})
    for job, rule in enumerate(("simulate", "truth")):
        screen_after(event=LogEvent.JOB_INFO, jobid=job, rule_name=rule)
    assert screen_after(msg="Take care") == [
        "Two jobs", "Take care", "[0:00] 0 of 2 jobs done; running simulate, truth"
    ]  # fmt: skip
    for job in range(2):
        screen_after(event=LogEvent.JOB_FINISHED, job_id=job)
        screen = screen_after(event=LogEvent.PROGRESS, done=job + 1, total=2)
    assert screen == ["Two jobs", "Take care", "[0:00] 2 of 2 jobs done", ""]


def test_a_log_without_a_traceback_gives_its_last_lines_once(handler, tmp_path):
    log = tmp_path / "record.log"
    log.write_text("Compiling\n" * 99 + "Unknown variable z\n")
    job = {"jobid": 1, "rule_name": "record", "rule_msg": None, "log": [str(log)]}
    for _ in range(2):  # Snakemake may repeat a failure as it stops.
        handler.emit(logging.makeLogRecord({"event": LogEvent.JOB_ERROR, **job}))
    handler.close()
    shown = handler.stream.getvalue()
    assert shown.endswith(f"  Unknown variable z\n  Its log is {log}\n")
    assert shown.count("Compiling") == 4


def test_progress_names_the_study_and_the_time_left_and_announces_the_paper(handler):
    def emit(**fields):
        handler.emit(logging.makeLogRecord({"levelno": logging.INFO, **fields}))

    emit(find_seconds=lambda: {"results/replication.html": 10, "a.done": 50}, stats={"total": 2})
    emit(event=LogEvent.JOB_INFO, jobid=0, rule_name="page", output=["results/replication.html"])
    job = {"wildcards": {"job": "calibration.jags_cars-1f2e"}, "output": ["a.done"]}
    emit(event=LogEvent.JOB_INFO, jobid=1, rule_name="analyse", **job)
    handler.began -= 60
    emit(event=LogEvent.JOB_FINISHED, job_id=0)
    shown = handler.stream.getvalue()
    assert "The paper is done. You can open results/replication.html" in shown
    assert shown.endswith("about 5 min left; running calibration.jags_cars")
