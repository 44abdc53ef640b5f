"""Reading and writing a study's `expected` file.

The file has a row for each number. Its first columns say which row of summary.csv is meant, and
may be any that pick exactly one. Then come `measure` and `value`, and if they are known `mcse` and
`runs`. A row that `--freeze` wrote ends with `frozen_with`: the seed, the replications and the
package's version. Version 0.1.0 wrote no such column.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from tdprecision.common.text import counted, for_spreadsheet
from tdprecision.inputs.data_files import number_column, read_table
from tdprecision.study.config.conditions import Study, factor_name
from tdprecision.study.config.schema import did_you_mean
from tdprecision.study.expected.numbers import (
    key_columns,
    numbers_to_freeze,
    stamp_of,
    statistic,
)
from tdprecision.study.tables.files import write_csv

_STAMP = "frozen_with"
_NUMBERS = ("measure", "value", "mcse", "runs", _STAMP)
_AS_FROZEN = re.compile(r"-?\d+\.\d{10}")
_UNTYPED_DECIMALS = 6  # No paper prints a Monte Carlo error to so many.
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})([.,]\d+)?([eE][-+]?\d+)?")


@dataclass(frozen=True)
class StatedNumber:
    """One row of the file.

    Attributes:
        key: The cells that pick its row of the results, by column.
        rounding: How far the value may have been rounded when it was written down.
        stamp: Its `frozen_with`, or an empty text.
    """

    line: int
    key: dict[str, str]
    measure: str
    value: float
    mcse: float | None
    runs: float | None
    rounding: float
    stamp: str


def read_expected(study: Study) -> list[StatedNumber]:
    assert study.expected is not None
    table, keys = read_table(study.expected), key_columns(study)
    known = {**{factor_name(name): name for name in keys}, **{n: n for n in (*keys, *_NUMBERS)}}
    by_case = {name.casefold(): name for name in known}
    table = table.rename(
        columns=lambda name: name if name in known else by_case.get(name.casefold(), name)
    )
    for name in table.columns.difference(list(known)):
        raise ValueError(
            f"{study.expected}: {study.name} has no column {name}.{did_you_mean(name, known)} "
            f"The columns may be {', '.join([*keys, *_NUMBERS])}."
        )
    if not {"measure", "value"} <= set(table):
        raise ValueError(f"{study.expected} needs the columns measure and value.")
    values = number_column(table, "value")
    errors, runs = _optional(table, "mcse", least=0), _optional(table, "runs", least=1)
    return [
        StatedNumber(
            line=line,
            key={known[name]: cell for name, cell in row.items() if name not in _NUMBERS},
            measure=row["measure"],
            value=values[line],
            mcse=errors.get(line),
            runs=runs.get(line),
            rounding=_rounding(row["value"], row.get("mcse", ""), row.get(_STAMP, "")),
            stamp=row.get(_STAMP, "").replace(",", "."),
        )
        for line, row in table.to_dict("index").items()
    ]


def _optional(table: pd.DataFrame, name: str, least: int) -> dict[int, float]:
    """By line, the numbers of a column that may be absent or have empty cells."""
    if name not in table:
        return {}
    numbers = number_column(table[table[name] != ""], name)
    for line, number in numbers[numbers < least].items():
        raise ValueError(
            f"{table.attrs['file']}, line {line}: {name} must be at least {least}, not {number:g}."
        )
    return dict(numbers.items())


def _rounding(value: str, mcse: str, stamp: str) -> float:
    """Half a unit of the last digit, for a number that was typed in.

    A spreadsheet drops the trailing zeros of a frozen number, and that must not loosen its check.
    A bare 0 or 1 is exact too, since as a rounded number it would match half of all probabilities.
    """
    is_frozen = bool(stamp) or (bool(mcse) and _decimals(mcse) >= _UNTYPED_DECIMALS)
    return 0.0 if is_frozen or value in ("0", "1", "-0") else 10.0 ** -_decimals(value) / 2


def _decimals(cell: str) -> int:
    """Of a cell that is known to be a number: 3 for 0,125, and 6 for 1.5e-5."""
    digits, _, exponent = cell.lower().partition("e")
    fraction = re.search(r"[.,](\d*)$", digits)
    return len(fraction[1] if fraction else "") - int(exponent or 0)


def comparable(cell: str) -> Any:
    """0.80, 0,8 and 0.8 are one level. A label such as 0110 is no number."""
    text = cell[1:] if cell == for_spreadsheet(cell[1:]) else cell
    if _NUMBER.fullmatch(text):
        return float(text.replace(",", "."))
    return text.capitalize() if text in ("TRUE", "FALSE") else "".join(text.split())


def is_typed_in(study: Study) -> bool:
    """Whether the study's file exists, and `--freeze` wrote none of it."""
    path = Path(str(study.expected))
    if not path.exists() or not path.read_bytes().strip():
        return False
    table = _as_text(path)
    return _STAMP not in table and not _has_frozen_digits(table)


def freeze_all(studies: Sequence[Study], folders: Sequence[Path]) -> str:
    """Say what was done. It is an error if there was nothing to do."""
    has_work = not all(map(is_typed_in, studies))
    said = "\n".join(map(freeze, studies, folders))
    if not has_work:
        raise ValueError(f"Nothing was frozen. {said}")
    return said


def freeze(study: Study, folder: Path) -> str:
    """Write the study's `expected` file from its results in `folder`, and say what was done."""
    path = Path(str(study.expected))
    if is_typed_in(study):
        return (
            f"Kept {path}, which --freeze did not write. To freeze {study.name} in its place, "
            "move that file away, or name another under expected."
        )
    rows = []
    for row, measure in numbers_to_freeze(study, folder):
        ours = statistic(row, measure)
        numbers = measure, f"{ours.value:.10f}", f"{ours.mcse:.10f}", ours.runs, stamp_of(study)
        key = {name: row[name] for name in key_columns(study)}
        rows.append(key | dict(zip(_NUMBERS, numbers, strict=True)))
    if not rows:
        raise ValueError(f"{study.name} gave no numbers to freeze, so {path} is as it was.")
    table, old = pd.DataFrame(rows), path.read_bytes() if path.exists() else b""
    # Nothing shows whether someone has edited a frozen number, so every old file is kept.
    names = (path.with_stem(f"{path.stem}.before{number}") for number in count(1))
    kept = next(name for name in names if not name.exists())
    if old.strip():
        path.rename(kept)
    levels = table[list(study.columns)].map(comparable).select_dtypes("number")
    write_csv(path, table, as_is=[*levels, "value", "mcse"])
    said = f"Wrote {counted(len(rows), 'number')} of {study.name} to {path}."
    if path.read_bytes() == old:
        kept.unlink()
    return said + (f" The old file differs, and is now {kept}." if kept.exists() else "")


def _as_text(path: Path) -> pd.DataFrame:
    """A file that is no table has no columns, and so counts as the user's own."""
    try:
        return read_table(path)
    except ValueError:
        return pd.DataFrame()


def _has_frozen_digits(table: pd.DataFrame) -> bool:
    """Every release has written exactly ten decimals, which nobody types."""
    if not {"value", "mcse"} <= set(table):
        return False
    return all(_AS_FROZEN.fullmatch(cell) for cell in (*table["value"], *table["mcse"]))
