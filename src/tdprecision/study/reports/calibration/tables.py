"""The CSV files of the calibration study, and its summary in Markdown."""

import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from tdprecision.checks.diagnostics import CODES
from tdprecision.common.text import for_markdown
from tdprecision.study.config.conditions import USUAL_LEVEL, Study
from tdprecision.study.jobs.outcomes import Outcome, require_no_failure
from tdprecision.study.reports import ranking
from tdprecision.study.reports.calibration import cases, decisions, known, recorded
from tdprecision.study.reports.calibration.ranks import (
    BUILT_IN,
    GROUPS,
    KNOWN,
    RECORDED,
    disclosure,
)
from tdprecision.study.reports.calibration.text import OURS, case_by_case, sections, standings
from tdprecision.study.reports.names import factor_name
from tdprecision.study.reports.performance import Row, by_condition, performance, run_summary
from tdprecision.study.reports.stopping import stopping_summary
from tdprecision.study.reports.writers import markdown, write_csv, write_text


def write_tables(studies: dict[str, list[Outcome]], folder: Path) -> None:
    """Recorded runs have a coarser truth, so their coverage has a table of its own, by groups."""
    stopped = [outcome for own in studies.values() for outcome in own if outcome.study.stops]
    studies = {name: own for name, own in studies.items() if not own[0].study.stops}
    outcomes = [outcome for own in studies.values() for outcome in own]
    study = outcomes[0].study
    outcomes.sort(key=lambda outcome: list(study.looks).index(outcome.method))
    _write_failures(outcomes + stopped, folder)
    outcomes = [outcome for outcome in outcomes if not outcome.look.needs_posteriors]
    of_recorded = [outcome for outcome in outcomes if _is_recorded(outcome)]
    built_in = [outcome for outcome in outcomes if not _is_recorded(outcome)]
    checked = [outcome for outcome in outcomes if outcome.look.has_checks]

    measured: dict[Outcome, list[Row]] = {}
    for own in studies.values():
        measured |= {} if _is_recorded(own[0]) else performance(own)
    cells = [_key(outcome) | row for outcome in built_in for row in measured[outcome]]
    rates = [_key(outcome) | run_summary(outcome) for outcome in checked if outcome in built_in]
    groups = [_key(own) | row for own in of_recorded for row in recorded.group_rows(own)]
    warned = [_key(own) | row for own in checked for row in decisions.rows_by_warning(own)]
    ends = [_key(own) | row for own in outcomes for row in decisions.rows_by_end(own)]
    of_rates = ["case", "method", "runs", *CODES, "any_warning", "any_warning_mcse"]
    tables = {
        "": pd.DataFrame(cells),
        "_cases": pd.DataFrame(
            {"case": _key(rivals[0])["case"], **cases.about(rivals)}
            for own in studies.values()
            for rivals in by_condition(own)
        ),
        "_warnings": pd.DataFrame(rates, columns=of_rates),
        "_recorded": pd.DataFrame(groups, columns=recorded.COLUMNS),
        "_by_warning": pd.DataFrame(warned, columns=decisions.WARNED_COLUMNS),
        "_ends": pd.DataFrame(ends, columns=decisions.END_COLUMNS),
        "_ranking": pd.DataFrame(_ranking_rows(studies)),
        "_known": pd.DataFrame(_known_posterior_rows(studies), columns=known.COLUMNS),
        "_stopping": pd.DataFrame(
            map(_stopping_row, stopped), columns=None if stopped else ["case"]
        ),
    }
    for ending, table in tables.items():
        write_csv(folder / f"calibration{ending}.csv", table)
    _write_markdown(study, folder)


def _is_recorded(outcome: Outcome) -> bool:
    return outcome.cell.condition.sampler == "recorded"


def _key(outcome: Outcome) -> Row:
    varied = outcome.cell.varied.items()
    values = (v if isinstance(v, str) else f"{factor_name(key)}={v}" for key, v in varied)
    return {"case": " ".join([outcome.study.name, *values]), "method": outcome.method}


def _stopping_row(outcome: Outcome) -> Row:
    chains, rule = outcome.cell.condition.settings["chains"], outcome.cell.analysis.stopping or {}
    about = {"runs": len(outcome.runs), "chains": chains, "is_sequential": "first" in rule}
    return _key(outcome) | about | stopping_summary(outcome)


def _write_failures(outcomes: list[Outcome], folder: Path) -> None:
    """A built-in method that fails is a fault of ours. A user's own counts as a miss."""
    require_no_failure([own for own in outcomes if own.cell.analysis.method.form == "built_in"])
    rows = [
        _key(outcome) | {"replication": replication, "stream": run["stream"], "error": run["error"]}
        for outcome in outcomes
        for replication, run in outcome.runs[outcome.runs["error"] != ""].iterrows()
    ]
    columns = ["case", "method", "replication", "stream", "error"]
    write_csv(folder / "calibration_failures.csv", pd.DataFrame(rows, columns=columns))
    for doubt in dict.fromkeys(doubt for outcome in outcomes for doubt in outcome.doubts):
        print(f"Warning: {doubt}", file=sys.stderr)
    if rows:
        print(f"Warning: {len(rows):,} runs failed; see calibration_failures.csv.", file=sys.stderr)


def _ranking_rows(studies: dict[str, list[Outcome]]) -> Iterator[Row]:
    """Over all cases, over each of the two kinds, and then case by case.

    A method that needs the posteriors has more to go on than the others, so it is ranked apart.
    """
    contested = []
    for rivals in (rivals for own in studies.values() for rivals in by_condition(own)):
        counting = [outcome for outcome in rivals if not outcome.look.needs_posteriors]
        groups = {RECORDED if _is_recorded(rivals[0]) else BUILT_IN: counting}
        groups |= {KNOWN: rivals} if counting != rivals else {}
        for kind, entrants in groups.items():
            contest = ranking.contest_of(entrants, USUAL_LEVEL)
            contested += [(_key(rivals[0])["case"], kind, contest)] if contest else []
    for group, kinds in GROUPS.items():
        contests = [contest for _, kind, contest in contested if kind in kinds]
        for row in ranking.ranked(ranking.averaged(contests)) if contests else ():
            yield {"case": ranking.OVER_ALL, "samplers": group, **row}
    for case, kind, contest in contested:
        for row in ranking.ranked(contest):
            yield {"case": case, "samplers": kind, **row}


def _known_posterior_rows(studies: dict[str, list[Outcome]]) -> Iterator[Row]:
    """What knowing the posteriors gains over the calibrated error bars on plain frequencies."""
    for rivals in (rivals for own in studies.values() for rivals in by_condition(own)):
        plain = next((outcome for outcome in rivals if outcome.method == OURS), None)
        for outcome in (outcome for outcome in rivals if outcome.look.needs_posteriors and plain):
            assert plain is not None
            yield from (_key(outcome) | row for row in known.gains(outcome, plain))


def _write_markdown(study: Study, folder: Path) -> None:
    opening = [*standings(study, folder), disclosure(study)], case_by_case(study, folder)
    parts = ["# Calibration\n", *(for_markdown(" ".join(own)) + "\n" for own in opening)]
    for title, (text, rows) in sections(study, folder).items():
        parts += [f"## {for_markdown(title)}\n", *([for_markdown(text) + "\n"] if text else [])]
        parts.append(markdown(rows, ".3f"))
    write_text(folder / "calibration.md", "\n".join(parts))
