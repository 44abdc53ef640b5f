"""A method in any language: a command that reads a file of series and writes a file of SDs.

Both are CSV files with a header, which R reads and writes with no package. A series is given as its
runs of equal values, since sticky chains would otherwise fill gigabytes:

    replication,series,chain,value,repeats

The answer has the columns `series` and `sd`, and `df` if the interval is to use Student's t. An
`sd` of NA declines that series.
"""

import math
import shlex
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd

from tdprecision.study.keys import Settings
from tdprecision.study.methods._base import Answer, Apply, Demand, Estimands
from tdprecision.study.methods._series import answer_with, series_by_model
from tdprecision.study.project import located
from tdprecision.study.truth.sets import Target
from tdprecision.study.whereabouts import working_on

_LAST_LINES = 3  # Of a failed command's output, which become the cause.
_SEEDS = 2**31 - 1  # R takes no larger one.


def from_command(command: str) -> Apply:
    """The command runs once a batch. It gets the files' names as {input} and {output}.

    One that asks for a {seed} runs once a replication, so that no result depends on the batches.
    """

    def apply(batch: Sequence[Estimands], demand: Demand) -> Iterator[Answer]:
        is_seeded = "{seed}" in command and "seed" not in demand.settings
        for part in [[estimands] for estimands in batch] if is_seeded else [batch]:
            yield from answers(part, demand)

    def answers(batch: Sequence[Estimands], demand: Demand) -> list[Answer]:
        try:
            return _answers(command, batch, demand)
        except ValueError as error:
            if len(batch) == 1:
                return [Answer(error=str(error))]
            # One bad replication must not cost the others theirs, whatever batch they share.
            return [answer for estimands in batch for answer in answers([estimands], demand)]

    return apply


def _answers(command: str, batch: Sequence[Estimands], demand: Demand) -> list[Answer]:
    working_on([estimands.replication for estimands in batch])
    with tempfile.TemporaryDirectory() as folder:
        given, wanted = Path(folder, "series.csv"), Path(folder, "errors.csv")
        with given.open("w", encoding="ascii", newline="\n") as file:
            numbers = _write_series(file, batch)
        errors = {}
        if any(numbers):
            seed = batch[0].generator().integers(_SEEDS)
            _run(command, {"seed": seed, **demand.settings, "input": given, "output": wanted})
            errors = _read_errors(wanted)
    return [
        answer_with({target: errors.get(n) for target, n in by_target.items()}, estimands, demand)
        for estimands, by_target in zip(batch, numbers, strict=True)
    ]


def _write_series(file: TextIO, batch: Sequence[Estimands]) -> list[dict[Target, int]]:
    """Returns, for each replication, the number under which each of its series was written."""
    file.write("replication,series,chain,value,repeats\n")
    numbers: list[dict[Target, int]] = []
    series = 0
    for estimands in batch:
        numbers.append({})
        for target, by_model in series_by_model(estimands):
            series += 1
            numbers[-1][target] = series
            for chain, codes in enumerate(estimands.chains.codes, 1):
                x = by_model[codes]
                starts = np.flatnonzero(np.r_[True, x[1:] != x[:-1]])
                runs = zip(x[starts].tolist(), np.diff(starts, append=len(x)).tolist(), strict=True)
                start = f"{estimands.replication},{series},{chain}"
                file.write("".join(f"{start},{value!r},{repeats}\n" for value, repeats in runs))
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


def _read_errors(path: Path) -> dict[int, tuple[Any, float]]:
    if not path.exists():
        raise ValueError("The command wrote no file to {output}.")
    table = pd.read_csv(path)
    if not {"series", "sd"} <= set(table) or table["series"].duplicated().any():
        raise ValueError("The command's file needs the columns series and sd, and a row a series.")
    dof = table["df"].fillna(math.inf) if "df" in table else [math.inf] * len(table)
    # Text stays as it is, so that it is named as a fault and does not pass for NA.
    numbers = pd.to_numeric(table["sd"], errors="coerce")
    sds = numbers.astype(object).mask(numbers.isna(), table["sd"])
    return dict(zip(table["series"], zip(sds, dof, strict=True), strict=True))
