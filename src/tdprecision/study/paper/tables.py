"""The CSV files of the paper's tables, of those that go beyond it, and of the comparison."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from tdprecision.study.jobs.outcomes import Outcome, pick, require_no_failure
from tdprecision.study.paper import (
    comparison,
    published,
    section3_mixtures,
    section4_healy,
    section5_heart,
)
from tdprecision.study.tables.files import write_csv


def write_healy_tables(outcomes: list[Outcome], folder: Path) -> None:
    require_no_failure(outcomes)
    write_csv(folder / "table1.csv", section4_healy.table1(outcomes))
    rows = (section4_healy.table2(*pair)[0] for _, *pair in section4_healy.samplers(outcomes))
    write_csv(folder / "table2.csv", pd.DataFrame(row for some in rows for row in some))


def write_heart_table(outcomes: list[Outcome], folder: Path) -> list[str]:
    """Returns the interactions that all its models share, which its rows leave unnamed."""
    require_no_failure(outcomes)
    (markov,), (iid,) = pick(outcomes, "markov"), pick(outcomes, "iid")
    write_csv(folder / "table3.csv", pd.DataFrame(section5_heart.table3(markov, iid)[0]))
    return section5_heart.leading_models(markov)[1]


def write_comparison(
    studies: dict[str, list[Outcome]], folder: Path, paper: Path, changed: Collection[str]
) -> None:
    """And the tables that go beyond the paper. `paper` is the folder of the published numbers."""
    for outcomes in studies.values():
        require_no_failure(outcomes)
    _write_beyond_the_paper(studies, folder)
    found = section3_mixtures.results(studies["traces"], studies["autocorrelation"])
    found |= section4_healy.results(studies["healy"]) | section5_heart.results(studies["heart"])
    numbers, drawn = published.numbers(paper), published.figure1_chains(paper)
    table = comparison.compare(numbers, found, changed, section3_mixtures.shown_runs(drawn))
    write_csv(folder / "comparison.csv", table)
    write_csv(folder / "figure1_ess.csv", comparison.compare_own_chains(numbers, drawn, found))


def _write_beyond_the_paper(studies: dict[str, list[Outcome]], folder: Path) -> None:
    both = pick([*studies["heart"], *studies["heart_own_mode"]], "markov")
    starts, runs = section5_heart.starts_table(both), section5_heart.runs_table(both)
    ess = pd.DataFrame(
        {
            "study": outcome.study.name,
            "condition": " ".join(map(str, outcome.cell.varied.values())),
            "runs": outcome.runs["ess"].count(),
            "median_converged": outcome.runs["ess"].median(),
            "median_stopped_early": outcome.runs["ess_early"].median(),
        }
        for name in ("healy", "heart", "heart_own_mode")
        for outcome in pick(studies[name], "markov")
    )
    write_csv(folder / "heart_starts.csv", starts)
    write_csv(folder / "heart_runs.csv", runs)
    write_csv(folder / "ess.csv", ess)
