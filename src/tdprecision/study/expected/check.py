"""Checking a study's results against its `expected` file.

Under the seed, the replications and the version with which a number was frozen, it must be the same
apart from rounding. Otherwise it may differ by Monte Carlo error, by the rule that checks the
paper's numbers, with a limit that grows with the count of numbers.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from scipy.special import stdtrit

from tdprecision.common.text import counted
from tdprecision.study.config.conditions import Study
from tdprecision.study.expected import agreement, numbers
from tdprecision.study.expected.agreement import DIFFERS, MATCHES, NOT_COMPARED
from tdprecision.study.expected.file import StatedNumber, comparable, read_expected
from tdprecision.study.expected.numbers import RANKING, Record
from tdprecision.study.measures import Statistic
from tdprecision.study.tables.files import write_csv
from tdprecision.study.tables.names import condition_name, method_name

EXACT, TOO_FEW = "exact", "too few runs"
# The chance that a faultless run fails, if every error is normal. Those of SDs have heavier tails,
# so this is well below the 1 in 20 that is promised.
_FALSE_ALARMS = 0.005
# With ten runs the limit is about seven Monte Carlo errors, which still catches an SD that is half
# what it was. With three it is over a hundred, and catches nothing.
_FEWEST_RUNS = 10
_MOST_NAMED = 8


def check(studies: Sequence[Study], folders: Sequence[Path]) -> str:
    """Write each study's comparison.csv, and say that all agree, or raise and say which do not."""
    stated = [read_expected(study) for study in studies]
    count = sum(map(len, stated))
    lines, has_failed = [], False
    for study, folder, entries in zip(studies, folders, stated, strict=True):
        rows = _rows_meant(study, folder, entries)
        table = pd.DataFrame(
            _compared(study, entry, row, count) for entry, row in zip(entries, rows, strict=True)
        )
        write_csv(folder / "comparison.csv", table.rename(columns={"published": "expected"}))
        failure = list(_failure(study, table, entries, folder))
        lines += failure or [_success(study, table)]
        lines += [_rule(study, entries), *_unguarded(study, folder, entries, rows)]
        has_failed |= bool(failure)
    if has_failed:
        raise ValueError("\n".join(lines))
    return "\n".join(lines)


def _rows_meant(study: Study, folder: Path, entries: Sequence[StatedNumber]) -> list[Record]:
    """For each stated number, its row of the results. That is empty if the results have none."""
    summary, keys = numbers.summary_rows(study, folder), list(entries[0].key)
    measures = ["mean", *(name for name in summary[0] if f"{name}_mcse" in summary[0])]
    by_key: dict[tuple[Any, ...], list[Record]] = {}
    for row in summary + (numbers.ranking_rows(study, folder) if "kind" in keys else []):
        by_key.setdefault(tuple(comparable(row[key]) for key in keys), []).append(row)

    meant = []
    for entry in entries:
        place = f"{study.expected}, line {entry.line}"
        if entry.measure not in measures and not entry.stamp:
            raise ValueError(
                f"{place}: there is no measure {entry.measure}. There are {', '.join(measures)}."
            )
        found = by_key.get(tuple(map(comparable, entry.key.values())), [])
        if "kind" not in keys:  # A model is meant, rather than a size or a variable of its name.
            found = [row for row in found if row["kind"] == "probability"] or found
        if len(found) > 1:
            lacking = next(k for k in numbers.key_columns(study) if found[0][k] != found[1][k])
            raise ValueError(
                f"{place} fits {len(found)} rows of the summary. Add the column {lacking}"
                + (", or use --freeze." if entry.stamp else ".")
            )
        meant.append(found[0] if found else {})
    return meant


def _is_exact(study: Study, entry: StatedNumber) -> bool:
    return entry.stamp == numbers.stamp_of(study) and study.tolerance == EXACT


def _compared(study: Study, entry: StatedNumber, row: Record, count: int) -> Record:
    """A row of comparison.csv. `by_monte_carlo` has that rule's verdict in any case."""
    ours = numbers.statistic(row, entry.measure)
    judged = _by_monte_carlo(study, entry, ours, count)
    judged["by_monte_carlo"] = judged["verdict"]
    if _is_exact(study, entry):
        margin = agreement.rounding_of(ours.value)
        low, high = ours.value - margin, ours.value + margin
        verdict = MATCHES if low <= entry.value <= high else DIFFERS
        return judged | {"verdict": verdict, "rule": EXACT, "low": low, "high": high}
    return judged


def _by_monte_carlo(study: Study, entry: StatedNumber, ours: Statistic, count: int) -> Record:
    theirs = {
        "id": condition_name(entry.key | {"measure": entry.measure}, [*entry.key, "measure"]),
        "published": repr(float(entry.value)),
        "rule": "proportion" if numbers.is_share(entry.measure) else "statistic",
        "sd": "" if entry.mcse is None else repr(float(entry.mcse)),
        "runs": entry.runs,
    }
    fewest = min(ours.runs, entry.runs or math.inf)
    # Bonferroni's limit, with Student's t because the errors are estimated from the runs too.
    errors = -stdtrit(max(fewest - 1, 1), _FALSE_ALARMS / 2 / count)
    rounding = max(entry.rounding, agreement.rounding_of(entry.value))
    judged = agreement.judge(theirs, ours, errors, rounding)

    if entry.key.get("kind") == RANKING and entry.stamp:
        # A score's unit is estimated from the runs too, and its Monte Carlo error leaves that out.
        return judged | {"verdict": NOT_COMPARED}
    is_gone = math.isnan(ours.value) and (entry.runs or math.inf) >= _FEWEST_RUNS
    is_clearly_off = judged["verdict"] == DIFFERS and not math.isnan(ours.value + ours.mcse)
    if fewest >= _FEWEST_RUNS or is_gone or is_clearly_off or _is_the_same(entry, ours):
        return judged
    # A rare model may give few intervals however sound the study is. Its coverage is still judged.
    is_rare = numbers.needs_interval(entry.measure) and study.replications >= _FEWEST_RUNS
    return judged | {"verdict": NOT_COMPARED if is_rare and entry.mcse is not None else TOO_FEW}


def _is_the_same(entry: StatedNumber, ours: Statistic) -> bool:
    """The very runs that were frozen need no Monte Carlo rule, however few they are."""
    if entry.mcse is None or entry.runs != ours.runs:
        return False
    pairs = ((entry.value, ours.value), (entry.mcse, ours.mcse))
    return all(abs(theirs - now) <= agreement.rounding_of(now) for theirs, now in pairs)


def _success(study: Study, table: pd.DataFrame) -> str:
    judged = table[table["verdict"] == MATCHES]
    how = "exactly" if (judged["rule"] == EXACT).all() else "within Monte Carlo error"
    said = f"All {len(judged):,} numbers of {study.expected} are reproduced {how}."
    if len(judged) == len(table):
        return said
    return (
        f"{said} That leaves out {len(table) - len(judged):,}, which this rule cannot judge: the "
        f"ranking's scores, and what rests on fewer than {_FEWEST_RUNS} intervals."
    )


def _failure(
    study: Study, table: pd.DataFrame, entries: Sequence[StatedNumber], folder: Path
) -> Iterator[str]:
    """Nothing if the check passes."""
    moved, unjudged = table[table["verdict"] == DIFFERS], (table["verdict"] == TOO_FEW).sum()
    of_all = f"of the {len(table):,} numbers of {study.expected}"
    if unjudged or not table["verdict"].isin([MATCHES, DIFFERS]).any():
        yield (
            f"There are too few runs to judge {unjudged or len(table):,} {of_all}. The Monte Carlo "
            f"rule needs {_FEWEST_RUNS} on both sides, so raise replications, or use --freeze."
        )
    if moved.empty:
        return
    beyond = moved[(moved["by_monte_carlo"] == DIFFERS) | moved["replicated"].isna()]
    if len(beyond) == len(moved):
        yield f"{len(moved):,} {of_all} have moved beyond Monte Carlo error:"
    elif len(beyond):
        yield (
            f"{len(moved):,} {of_all} have changed, and {len(beyond):,} have moved beyond Monte "
            "Carlo error:"
        )
    else:
        yield f"{len(moved):,} {of_all} have changed, though all within Monte Carlo error:"
    shown = sorted((beyond if len(beyond) else moved).to_dict("records"), key=_excess, reverse=True)
    for row in shown[:_MOST_NAMED]:
        now = f"{row['replicated']:.6g} ± {row['mcse']:.2g}"
        now = "missing" if math.isnan(row["replicated"]) else now
        yield f"{study.name}, {row['id']}: expected {row['published']:.6g}, now {now}"
    yield from _change_of_order(study, table, entries)
    advice = (
        "Look for the change in your code, data or packages."
        if len(beyond)
        else "The same seed must give the same numbers, so some code, data or package has changed, "
        "unless the file was saved with fewer than six digits. To allow that, give the study the "
        "key tolerance: monte_carlo."
    )
    is_frozen = any(entry.mcse is not None for entry in entries)
    mend = "use --freeze" if is_frozen else f"correct {study.expected}"
    yield f"{folder / 'comparison.csv'} lists all. {advice} If the change is meant, {mend}."


def _excess(row: Record) -> float:
    """The change in Monte Carlo errors. A number that has gone comes first."""
    share = abs(row["published"] - row["replicated"]) / max(row["mcse"], 1e-300)
    return math.inf if math.isnan(share) else float(share)


def _change_of_order(
    study: Study, table: pd.DataFrame, entries: Sequence[StatedNumber]
) -> Iterator[str]:
    """By the mean score over the frozen conditions, at the first level."""
    scores = [
        (entry.key["target"], method_name(entry.key, study), entry.value, now)
        for entry, now, rule in zip(entries, table["replicated"], table["rule"], strict=True)
        if rule == EXACT and entry.key.get("kind") == RANKING and not math.isnan(now)
    ]
    if scores:
        found = pd.DataFrame(scores, columns=["level", "method", "before", "now"])
        means = found[found["level"] == scores[0][0]].groupby("method")[["before", "now"]].mean()
        before, now = ("; ".join(means[side].sort_values(kind="stable").index) for side in means)
        if before != now:
            yield f"The ranking has changed. It was: {before}. It is now: {now}."


def _rule(study: Study, entries: Sequence[StatedNumber]) -> str:
    """Which rule was used, and why."""
    stamp, stamps = numbers.stamp_of(study), [entry.stamp for entry in entries if entry.stamp]
    exact = sum(_is_exact(study, entry) for entry in entries)
    if exact:
        others = len(entries) - exact
        rest = f" The Monte Carlo rule applied to {counted(others, 'other row')}." * bool(others)
        return f"The exact rule applied, since this run too has {stamp}.{rest}"
    if study.tolerance != EXACT:
        cause = "the study has tolerance: monte_carlo"
    elif stamps:
        cause = f"the file was frozen with {stamps[0]}, and this run has {stamp}"
    else:
        cause = "the file does not say with which seed it was frozen"
    return f"The Monte Carlo rule applied, since {cause}."


def _unguarded(
    study: Study, folder: Path, entries: Sequence[StatedNumber], rows: Sequence[Record]
) -> Iterator[str]:
    """What `--freeze` would write now and the file lacks, as after a method was added."""

    def identity(row: Record, measure: str) -> tuple[Any, ...]:
        return (*(row.get(column) for column in numbers.key_columns(study)), measure)

    guarded = {identity(row, entry.measure) for entry, row in zip(entries, rows, strict=True)}
    every = list(numbers.numbers_to_freeze(study, folder))
    left = [row for row, measure in every if identity(row, measure) not in guarded]
    if not left:
        return
    places = Counter(
        "the ranking" if row["kind"] == RANKING else condition_name(row, study.columns)
        for row in left
    )
    named = [f"{n:,} of {place}" for place, n in places.most_common(_MOST_NAMED)]
    rest = ["more"] * (len(places) > _MOST_NAMED)
    advice = " --freeze adds them." * any(entry.mcse is not None for entry in entries)
    yield (
        f"{len(left):,} of the {len(every):,} numbers of {study.name} are not guarded by "
        f"{study.expected}: {'; '.join([*named, *rest])}.{advice}"
    )
