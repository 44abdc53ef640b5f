"""Times as text."""

import pandas as pd

from tdprecision.study.documents.cells import markdown_table


def duration(seconds: float) -> str:
    unit, size = next(
        u for u in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 0)) if seconds >= u[1]
    )
    three_digits = float(f"{seconds / (size or 1e-9):.3g}")
    return f"{three_digits:,g} {unit}"


def against(theirs: float | None, ours: float) -> str | None:
    """None for a peer that is not installed."""
    if theirs is None:
        return None
    ratio = theirs / ours
    return f"{duration(theirs)} ({ratio:,.{0 if ratio >= 10 else 1 if ratio >= 2 else 2}f}×)"


def table(rows: list[dict]) -> str:
    """Absent peers are left out: a column that has no figure at all, and then a row with none."""
    frame = pd.DataFrame(rows).dropna(axis=1, how="all")
    timed = frame.columns.intersection(["Time", "Its time"])
    return markdown_table(frame.dropna(subset=timed).fillna(""), ".0f")
