"""A method in any language: a command that reads a file of series and writes a file of answers.

Both are CSV files with a header, which R reads and writes with no package. A series is given as its
runs of equal values, since sticky chains would otherwise fill gigabytes:

    replication,series,chain,value,repeats,kind,target

The answer has the column `series`, and `sd` or `lower` and `upper`. It may have `df` for Student's
t, its own `estimate`, and a row for each `level`. NA declines.
"""

import shlex
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd

from tdprecision.study.keys import Settings
from tdprecision.study.methods._base import Answer, Apply, Estimands, IntervalRequest
from tdprecision.study.methods._replies import ANY_LEVEL, Reply, answer_with
from tdprecision.study.methods._series import as_given, series_by_model
from tdprecision.study.project import located
from tdprecision.study.truth.sets import Target
from tdprecision.study.whereabouts import working_on

_LAST_LINES = 3  # Of a failed command's output, which become the cause.
_SEEDS = 2**31 - 1  # R takes no larger one.


def from_command(command: str) -> Apply:
    """The command runs once a batch. It gets the files' names as {input} and {output}.

    One that asks for a {seed} runs once a replication, so that no result depends on the batches.
    """

    def apply(batch: Sequence[Estimands], request: IntervalRequest) -> Iterator[Answer]:
        is_seeded = "{seed}" in command and "seed" not in request.settings
        for part in [[estimands] for estimands in batch] if is_seeded else [batch]:
            yield from answers(part, request)

    def answers(batch: Sequence[Estimands], request: IntervalRequest) -> list[Answer]:
        try:
            return _answers(command, batch, request)
        except ValueError as error:
            if len(batch) == 1:
                return [Answer(error=str(error))]
            # One bad replication must not cost the others theirs, whatever batch they share.
            return [answer for estimands in batch for answer in answers([estimands], request)]

    return apply


def _answers(command: str, batch: Sequence[Estimands], request: IntervalRequest) -> list[Answer]:
    working_on([estimands.replication for estimands in batch])
    makes_intervals = "{levels}" in command and "levels" not in request.settings
    with tempfile.TemporaryDirectory() as folder:
        given, wanted = Path(folder, "series.csv"), Path(folder, "errors.csv")
        with given.open("w", encoding="utf-8", newline="\n") as file:
            numbers = _write_series(file, batch, request, with_constants=makes_intervals)
        replies = {}
        if any(numbers):
            seed, levels = batch[0].generator().integers(_SEEDS), ",".join(map(str, request.levels))
            files = {"input": given, "output": wanted}
            _run(command, {"seed": seed, "levels": levels, **request.settings, **files})
            replies = _read_replies(wanted, request.levels, makes_intervals)
    unanswered: dict[float | None, Any] = {ANY_LEVEL: None}
    return [
        answer_with(
            {target: replies.get(n, unanswered) for target, n in by_target.items()},
            estimands,
            request,
        )
        for estimands, by_target in zip(batch, numbers, strict=True)
    ]


def _write_series(
    file: TextIO, batch: Sequence[Estimands], request: IntervalRequest, with_constants: bool
) -> list[dict[Target, int]]:
    """Returns, for each replication, the number under which each of its series was written."""
    file.write("replication,series,chain,value,repeats,kind,target\n")
    numbers: list[dict[Target, int]] = []
    series = 0
    for estimands in batch:
        numbers.append({})
        for (kind, target), by_model in series_by_model(estimands, with_constants):
            series += 1
            numbers[-1][kind, target] = series
            end = '{},"{}"'.format(kind, target.replace('"', '""'))
            chains: Any = [by_model[codes] for codes in estimands.chains.codes]
            if estimands.chains.ensemble:
                chains = as_given(np.array(chains), estimands, request)
            for chain, x in enumerate(chains, 1):
                starts = np.flatnonzero(np.r_[True, x[1:] != x[:-1]])
                runs = zip(x[starts].tolist(), np.diff(starts, append=len(x)).tolist(), strict=True)
                start = f"{estimands.replication},{series},{chain}"
                file.write(
                    "".join(f"{start},{value!r},{repeats},{end}\n" for value, repeats in runs)
                )
    return numbers


def _run(command: str, values: Settings) -> None:
    for word in dict.fromkeys(shlex.split(command)):
        if located(word) != word:
            command = command.replace(word, shlex.quote(located(word)))
    for name, value in values.items():
        command = command.replace(f"{{{name}}}", shlex.quote(str(value)))
    done = subprocess.run(command, shell=True, capture_output=True, stdin=subprocess.DEVNULL)
    said = (done.stdout + done.stderr).decode(errors="replace").strip()
    if said:
        print(said)
    if done.returncode:
        cause = " ".join(said.splitlines()[-_LAST_LINES:])
        raise ValueError(f"The command ended with status {done.returncode}. {cause}".strip())


def _read_replies(
    path: Path, levels: Sequence[float], is_strict: bool
) -> dict[int, dict[float | None, Any]]:
    """By series, and then by level. A command that takes the levels may write no unknown column."""
    if not path.exists():
        raise ValueError("The command wrote no file to {output}.")
    table = pd.read_csv(path)
    known = {*Reply._fields, "replication", "series", "level", "kind", "target"}
    unknown = [name for name in table if name not in known and not name.startswith("Unnamed")]
    if is_strict and unknown:
        raise ValueError(
            f"The command's file has the unknown columns {', '.join(unknown)}. Beside series and "
            f"level it may have {', '.join(Reply._fields)}."
        )
    has_ends = {"lower", "upper"} <= set(table)
    keys = ["series", "level"] if "level" in table else ["series"]
    if (
        "series" not in table
        or not (has_ends or {"sd", "estimate"} & set(table))
        or table.duplicated(keys).any()
    ):
        raise ValueError(
            "The command's file needs the columns series and sd, and a row a series, or one for "
            "each level of a series. With lower and upper it needs no sd."
        )
    fields = table[[name for name in Reply._fields if name in table]]
    # Text stays as it is, so that it is named as a fault and does not pass for NA.
    numbers = fields.apply(pd.to_numeric, errors="coerce")
    rows = numbers.astype(object).mask(numbers.isna(), fields).to_dict("records")
    asked = {round(level, 9): level for level in levels}
    stated = (
        pd.to_numeric(table["level"]).fillna(0).round(9) if "level" in keys else [0] * len(table)
    )
    replies: dict[int, dict[float | None, Any]] = {}
    for series, level, row in zip(table["series"], stated, rows, strict=True):
        replies.setdefault(series, {})[asked.get(level, level) if level else ANY_LEVEL] = row
    return replies
