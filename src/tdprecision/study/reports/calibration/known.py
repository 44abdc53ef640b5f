"""What an estimate from known posteriors gains over the plain frequencies of the same runs."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tdprecision.checks.diagnostics import MISMATCH
from tdprecision.study import measures
from tdprecision.study.jobs.outcomes import Outcome
from tdprecision.study.reports.calibration.ranks import Sections
from tdprecision.study.reports.performance import Row, with_errors
from tdprecision.study.reports.writers import read_csv, with_error

TITLE = "Known posteriors"
_KINDS = {"probability": "best models", "inclusion": "variables"}
_FIGURES = {
    "squared_error_falls": "plain squared error ÷ ours",
    "score_ratio": "our interval score ÷ plain",
    "coverage": "coverage",
    "false_alarms": "false alarms",
}
COLUMNS = [
    "case",
    "method",
    "quantities",
    *(f"{n}{end}" for n in _FIGURES for end in ("", "_mcse")),
]


def gains(outcome: Outcome, plain: Outcome) -> Iterator[Row]:
    """`plain` is the calibrated method. Every stated posterior is right, so any alarm is false."""
    for kind, title in _KINDS.items():
        targets = [target for target in outcome.truth.followed if target[0] == kind]
        if not targets:
            continue
        ours, theirs = outcome.of_several(targets), plain.of_several(targets)
        frequencies = outcome.frequencies(targets)
        squares = [((own - ours.truth) ** 2).sum(axis=1) for own in (frequencies, ours.estimate)]
        scores = [measures.charged_scores(own, frequencies).sum(axis=1) for own in (ours, theirs)]
        warnings = outcome.runs["warnings" if kind == "probability" else "inclusion_warnings"]
        yield {"quantities": title} | with_errors(
            squared_error_falls=measures.ratio_of_means(*squares),
            score_ratio=measures.ratio_of_means(*scores),
            coverage=measures.pooled_share(measures.covers(ours), np.isfinite(frequencies)),
            false_alarms=measures.mean([MISMATCH in str(codes) for codes in warnings]),
        )


def sections(folder: Path) -> Sections:
    table = read_csv(folder / "calibration_known.csv", as_text=["case"])
    if table.empty:
        return {}
    text = (
        "The cross-fitted estimate against the plain frequencies and their calibrated 90% "
        "intervals, summed over the quantities. The exact probabilities stand in for logged ones. "
        "A false alarm is the warning that the visits disagree with them. Both methods are ours, "
        "and were tuned on these runs."
    )
    figures = {h: list(map(with_error, table[n], table[f"{n}_mcse"])) for n, h in _FIGURES.items()}
    return {TITLE: (text, table[["case", "quantities"]].assign(**figures))}
