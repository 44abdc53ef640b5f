"""Exit with status 1 unless the results are the committed ones, apart from rounding.

The comparison with the paper allows for Monte Carlo error, since the paper had another seed. Under
our own seed that would only hide a fault. So every number in every table and page must be the same.

Usage: python -m tdprecision.study.paper.regression COMMITTED_FOLDER NEW_FOLDER
"""

import math
import re
import sys
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path

import pandas as pd

from tdprecision.study.expected.agreement import ERRORS, rounding_of

_TEXT_FILES = (".csv", ".md", ".tex", ".txt", ".html")
_NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[-+]?\d+)?)")
# A page's pictures are drawn from its tables, and the versions and the costs are the machine's own.
_NO_RESULT = re.compile(r"<svg.*?</svg>|<p>Computed by tdprecision .*?</p>|>[\d.]+ ms<", re.DOTALL)
_TIMINGS = "calibration_timings.csv"
_MOST_NAMED = 3  # For each file.


def main(committed_folder: str, new_folder: str) -> int:
    committed, new = Path(committed_folder), Path(new_folder)
    names = sorted(
        file.name
        for file in committed.glob("*")
        if file.suffix in _TEXT_FILES and file.name != _TIMINGS
    )
    if not names:
        print(f"{committed} holds no results to compare with.")
        return 1
    changes = {name: list(differences(committed / name, new / name)) for name in names}
    uncommitted = {file.name for file in new.glob("*.csv")} - {*names, _TIMINGS}
    changes |= {name: ["it is not among the committed results"] for name in sorted(uncommitted)}
    changes = {name: found for name, found in changes.items() if found}
    if not changes:
        print(f"All numbers in {len(names)} files are the committed ones, apart from rounding.")
        return 0
    for name, found in changes.items():
        print(f"{new / name}: {len(found):,} lines differ.", *found[:_MOST_NAMED], sep="\n  ")
    tables = [name for name in changes if name in names and name.endswith(".csv")]
    print(
        f"{len(changes)} of the {len(names)} files differ from the committed results. "
        f"{_size([(committed / name, new / name) for name in tables])} The same seed must give the "
        "same numbers, so the code, the config or a package has changed. If that is meant, commit "
        "results/ and figures/."
    )
    return 1


def differences(committed: Path, new: Path) -> Iterator[str]:
    """For each line that differs, its first difference."""
    if not new.is_file():
        yield "it was not made"
        return
    lines = zip_longest(_lines(committed), _lines(new), fillvalue="")
    for number, (old_line, new_line) in enumerate(lines, 1):
        # Splitting on a group leaves the text at the even places, and the numbers at the odd ones.
        parts = zip_longest(_NUMBER.split(old_line), _NUMBER.split(new_line), fillvalue="")
        for place, (was, now) in enumerate(parts):
            if was != now and not (place % 2 and was and now and _is_same(float(was), float(now))):
                yield f"line {number}: {was[:60]!r} is now {now[:60]!r}, in {new_line[:60]!r}"
                break


def _lines(file: Path) -> list[str]:
    return _NO_RESULT.sub("", file.read_text(encoding="utf-8")).splitlines()


def _is_same(was: float, now: float) -> bool:
    return abs(was - now) <= rounding_of(was)


def _size(tables: list[tuple[Path, Path]]) -> str:
    """Whether another seed could make such changes, for the numbers that have an error."""
    shifts = [shift for old, new in tables if new.is_file() for shift in _shifts(old, new)]
    if not shifts:
        return "No number with a Monte Carlo error could be compared."
    beyond = sum(shift > ERRORS for shift in shifts)
    where = f"{beyond:,} beyond" if beyond else "all within"
    return f"Of those with a Monte Carlo error, {len(shifts):,} numbers moved, {where} that error."


def _shifts(committed: Path, new: Path) -> Iterator[float]:
    """Each changed number's shift, in the errors of a difference between independent runs."""
    was, now = pd.read_csv(committed), pd.read_csv(new)
    if list(was) != list(now):
        return
    labels = [
        name for name in ("id", "case", "samplers", "method", "kind", "target") if name in was
    ]
    was, now = (table.sort_values(labels, kind="stable") for table in (was, now))
    errors = {name: f"{name}_mcse" for name in was} | {"replicated": "mcse", "value": "mcse"}
    for name, error in errors.items():
        if name in was and error in was and len(was) == len(now):
            for a, b, *both in zip(was[name], now[name], was[error], now[error], strict=True):
                if math.isfinite(a + b) and not _is_same(a, b):
                    yield abs(a - b) / max(math.hypot(*both), 1e-300)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
